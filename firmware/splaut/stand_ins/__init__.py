"""What sits between the pins and the logic. It does no I/O and reads no clock."""
