"""Storing each change, in a process of its own."""
