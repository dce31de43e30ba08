"""The pydantic models of site, station and wiring files, and the names of all signals.

Each field's `description` is shown to users, in starter files and in docs/reference/keys.md.
"""
