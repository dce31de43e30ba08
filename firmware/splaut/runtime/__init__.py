"""The scan loop and what it tells the operator."""
