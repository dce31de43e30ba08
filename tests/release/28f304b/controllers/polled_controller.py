"""A controller for single-circuit that gives no `next_ms`, and relies on the bench's scans.

It exits if the first scan lacks one of its inputs, or if two scans are over 10 ms apart.
"""

import json
import sys

CIRCUITS = ["main.cb1_i", "main.cb2", "main.cb3_i"]
PREWARNING_MS, RISING_MS, SCAN_MS = 5_000, 10_000, 10

print(json.dumps({"inputs": CIRCUITS, "outputs": ["lights", "MA", "MC"]}), flush=True)
levels = {}
last_scan_ms = None
clear_ms, occupied_ms = 0, -RISING_MS
for line in sys.stdin:
    request = json.loads(line)
    now_ms = request["t"]
    if last_scan_ms is not None and now_ms - last_scan_ms > SCAN_MS:
        sys.exit(f"no scan from {last_scan_ms} to {now_ms} ms")
    last_scan_ms = now_ms
    levels.update(request.get("in", {}))
    are_clear = [levels[name] for name in CIRCUITS]
    if all(are_clear):
        clear_ms = now_ms
    else:
        occupied_ms = now_ms
    lower = now_ms - clear_ms >= PREWARNING_MS
    out = {"lights": now_ms - occupied_ms < RISING_MS, "MA": not lower, "MC": lower}
    print(json.dumps({"t": now_ms, "out": out}), flush=True)
