"""A first crossing controller for the site double-pedal, with a flaw that beginners really make.

Find it with: splaut-bench verify --controller "python3 timer_controller.py" --no-faults
"""

import json
import sys

PEDALS = ["odd.pc1", "odd.pc2", "even.pc1", "even.pc2"]
PREWARNING_MS, CLOSED_MS, RISING_MS = 5_000, 50_000, 10_000
NEVER_MS = 2**53

print(json.dumps({"inputs": PEDALS, "outputs": ["lights", "lower"]}), flush=True)
lower_ms = raise_ms = -NEVER_MS
for line in sys.stdin:
    request = json.loads(line)
    now_ms = request["t"]
    if not all(request.get("in", {}).values()):  # a pedal reads false under a train
        if now_ms >= raise_ms:
            lower_ms = now_ms + PREWARNING_MS
        raise_ms = now_ms + CLOSED_MS  # the flaw: by then, surely, the train has gone
    out = {
        "lights": now_ms < raise_ms + RISING_MS,
        "lower": lower_ms <= now_ms < raise_ms,
    }
    coming_ms = [ms for ms in (lower_ms, raise_ms, raise_ms + RISING_MS) if ms > now_ms]
    next_ms = min(coming_ms, default=NEVER_MS)
    print(json.dumps({"t": now_ms, "out": out, "next_ms": next_ms}), flush=True)
