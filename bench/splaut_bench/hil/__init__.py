"""Hardware-in-the-loop tests with pytest. `Rig` is the type of the `rig` fixture."""
