"""Exploration: visits every state of a piece of the real logic, under every input."""
