"""The envelope: the traffic and equipment for which safety properties P1 to P7 are promised.

docs/background/safety.md states the same bounds in words.
"""

KMH_PER_M_S = 3.6

SLOWEST_KMH = 5
TOP_SPEED_FACTOR = 1.1
"""The speed of the fastest train, as a multiple of the line speed."""
SHORTEST_TRAIN_M = 10
LONGEST_AXLE_GAP_M = 19
MIN_SPEED_SHARE = 0.75
"""The share of its speed that a train must keep if it brakes at the road."""
STEADY_BEFORE_M = 5
"""A train may stop or brake as it likes until it is this far from the near release pedal."""
HEADWAY_S = 30
"""The shortest time from one train's tail to the next one's head."""
REOPENING_HEADWAY_S = 60
"""The shortest gap between two trains for which the road is promised to reopen."""
DAMPER_S = (0.1, 8)
"""The shortest and longest time for which a pedal's damper holds it down after a wheel."""
BARRIER_S = (6, 10)
"""The shortest and longest time that a barrier takes to rise or fall."""
MIN_REST_SHARE = 0.9
"""The release pedals' shortest rest, as a share of a train's time between them (PED-8)."""
