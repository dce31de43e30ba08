"""Checking a rig, trying it line by line, and making it safe."""
