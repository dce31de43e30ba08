"""Circolare IE.89, section VIII: the recorder."""

DEFAULT_LIMIT_MB = 64
