"""Everything live: the rig in one process, and what shows it in another."""
