"""Scenario files: their model, and the bundled ones."""
