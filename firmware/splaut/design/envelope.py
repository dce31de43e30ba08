"""The bounds within which P1 to P7 are promised, as docs/background/safety.md states them."""

SLOWEST_KMH = 5
FASTEST = 1.1
"""As a multiple of the line speed."""
SHORTEST_TRAIN_M = 10
LONGEST_AXLE_GAP_M = 19
LEAST_SPEED_KEPT = 0.75
"""The share of its speed that a train must keep if it brakes at the road."""
STEADY_BEFORE_M = 5
"""A train may stop or brake as it likes until it is this far from the near release pedal."""
HEADWAY_S, REOPENING_HEADWAY_S = 30, 60
DAMPER_S = (0.1, 8)
BARRIER_S = (6, 10)
LEAST_REST = 0.9
"""PED-8: as a share of the time that a train's head should need between the release pedals."""
