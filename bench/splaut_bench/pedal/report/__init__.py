"""The folder that `--report` writes."""
