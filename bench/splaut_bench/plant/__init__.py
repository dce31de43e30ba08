"""The physical crossing: it sees the controller's outputs and nothing more."""
