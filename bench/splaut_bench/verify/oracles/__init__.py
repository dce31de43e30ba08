"""What `verify` holds every run to, worked out apart from the firmware."""
