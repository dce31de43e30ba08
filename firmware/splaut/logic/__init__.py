"""The parts that crossing and post share. Nothing here does I/O or reads a clock."""
