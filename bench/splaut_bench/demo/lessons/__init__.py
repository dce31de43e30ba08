"""The guided lessons of the demo's tour."""
