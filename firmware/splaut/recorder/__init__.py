"""Circolare IE.89, section VIII: the recorder."""
