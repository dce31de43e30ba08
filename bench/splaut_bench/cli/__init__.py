"""The splaut-bench command."""
