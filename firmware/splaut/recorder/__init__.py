"""The event recorder of Circolare IE.89, section VIII: stores every change, and reads it back."""

DEFAULT_LIMIT_MB = 64
