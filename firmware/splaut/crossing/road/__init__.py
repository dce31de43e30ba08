"""Protection of the road: the barrier sequence, the red lamps and the bell."""
