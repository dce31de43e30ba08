"""`splaut`, with a thread that presses a mock pedal again and again and times the lamp."""

import json
import os
import signal
import sys
import threading
import time

from splaut.cli.main import main
from splaut.hardware.pins import Pins
from splaut.runtime import start_up
from tests.support.mock_pins import devices, drive

PRESSES = 300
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
        if self.pressed_ns and levels.get("lamp_left"):
            self.taken_ms.append((time.monotonic_ns() - self.pressed_ns) / 1e6)
            self.pressed_ns = None

    def _press_for_a_while(self):
        try:
            sys.stdin.readline()  # until everything is attached
            for _ in range(PRESSES):
                while not devices(self)["MS"].value:  # until the road is open
                    for level, for_s in ((True, 0.08), (False, 0.107)):
                        drive(self, "reset", level)
                        time.sleep(for_s)
                self.pressed_ns = time.monotonic_ns()
                drive(self, "odd.pc2", False)
                while self.pressed_ns:  # so that a slow answer is counted, and not lost
                    time.sleep(0.04)
                drive(self, "odd.pc2", True)
                time.sleep(0.09)
            os.write(1, f"taken_ms {json.dumps(self.taken_ms)}\n".encode())
        finally:
            os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    start_up.Pins = TimedPins
    main()
