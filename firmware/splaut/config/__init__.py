"""The files that users write, and the circular's formulas."""
