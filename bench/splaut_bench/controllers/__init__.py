"""What a rig tests: the interface of a controller, and splaut's own logic behind it."""
