"""Seeking in a recording, with every relay and contact as it stood."""
