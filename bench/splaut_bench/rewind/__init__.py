"""Seeking to any moment of a recording, with every relay and contact as it stood then."""
