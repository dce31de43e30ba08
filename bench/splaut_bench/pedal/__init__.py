"""The pedal tester: three sources of a capture, one analysis, and its reports.

A pedal is a treadle that a train's wheels push down. Its contact opens, and a damper holds it open
for some seconds after the last wheel. The tester measures how promptly and cleanly that happens.

A `Capture` is a stream of timed edges on a few wires. It comes from a rig (`rig.py`), a file
(`readers/`) or a simulated pedal (`simulated.py`). `analysis.analyse` pulls the edges through
these stages, one press at a time, so that a million presses need little memory:

1. `cycles.py` cuts the edges into one `Cycle` for each press.
2. `response.py` finds what each contact did in that cycle.
3. `presses.py` turns the responses into a `Press`, with its times and faults.
4. `result.py` adds each press to the `Result`, which compares the figures with the `Limits`.

`vcd_writer.py` saves the edges as they pass, and `report/` writes the result to a folder.
"""
