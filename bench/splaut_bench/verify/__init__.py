"""Verification: rule checks, exploration, a fault campaign and a random search."""
