"""`splaut`, with a thread that presses a mock pedal again and again and times the lamp."""

import json
import os
import signal
import sys
import threading
import time

from splaut.cli.main import main
from splaut.hardware.pins import Pins
from splaut.runtime import claim
from tests.commands import eventually

PRESSES, APART_S = 300, 0.317
# J/P stays at attended, so that `reset` undoes each press and the next lights the lamps again.
WIRING = """
factory = "mock"
stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]
[inputs]
"odd.pc2" = { line = 0, active = "high", pull = "down", start = true }
reset = { line = 1, active = "high", pull = "down" }
"jp.attended" = { fixed = true }
[outputs]
lamp_left = { line = 2, active = "high" }
MS = { line = 3, active = "high" }
"""


class TimedPins(Pins):
    def __enter__(self):
        self.pressed_ns, self.taken_ms = None, []
        threading.Thread(target=self._press_for_a_while, daemon=True).start()
        return super().__enter__()

    def write(self, levels):
        super().write(levels)
        if self.pressed_ns and levels["lamp_left"]:
            self.taken_ms.append((time.monotonic_ns() - self.pressed_ns) / 1e6)
            self.pressed_ns = None

    def _work(self, name, level, for_s):
        self.drive_mock(name, level)
        time.sleep(for_s)
        self.drive_mock(name, not level)

    def _press_for_a_while(self):
        try:
            sys.stdin.readline()  # until everything is attached
            for _ in range(PRESSES):
                self._work("reset", True, 0.08)
                eventually(lambda: self.outputs["MS"].value)  # the road is open
                time.sleep(APART_S - 0.21)
                self.pressed_ns = time.monotonic_ns()
                self._work("odd.pc2", False, 0.04)
                time.sleep(0.09)
            os.write(1, f"taken_ms {json.dumps(self.taken_ms)}\n".encode())
        finally:
            os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    claim.Pins = TimedPins
    main()
