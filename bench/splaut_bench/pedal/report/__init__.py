"""The reports of a pedal test: the folder that `--report` writes, and comparisons of several."""
