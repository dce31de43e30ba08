"""The random search: random traffic and faults, with each failure shrunk to a short scenario."""
