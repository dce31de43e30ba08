"""The serial protocol of docs/reference/link.md, as bytes in and bytes out."""
