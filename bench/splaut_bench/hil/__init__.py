"""Hardware-in-the-loop tests with pytest. `Rig` and `Pedal` are the types of the fixtures."""
