"""Evidence: exhaustive exploration of the real logic, and a campaign of single faults."""
