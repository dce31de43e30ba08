"""Listing, charting, exporting and replaying what was stored."""
