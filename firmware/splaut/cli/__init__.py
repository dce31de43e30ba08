"""The splaut command."""
