"""The serial protocol of docs/link.md, as bytes in and bytes out."""
