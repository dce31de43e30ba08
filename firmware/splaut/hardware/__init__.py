"""Pins and serial ports."""
