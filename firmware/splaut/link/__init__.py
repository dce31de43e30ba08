"""The serial protocol between crossings and their post (docs/reference/link.md), with no I/O."""
