"""`splaut`, with a thread that presses a mock pedal again and again and times the lamp.

The presses start when a line arrives on standard input. The delays are printed as a JSON list.
"""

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
    """Mock pins that press their own pedal, and time how long the lamp takes to light."""

    def __enter__(self):
        self._pressed_ns = None  # set while a press awaits its lamp
        self._delays_ms = []
        threading.Thread(target=self._run_presses_and_stop, daemon=True).start()
        return super().__enter__()

    def write(self, levels):
        super().write(levels)
        if self._pressed_ns and levels.get("lamp_left"):
            self._delays_ms.append((time.monotonic_ns() - self._pressed_ns) / 1e6)
            self._pressed_ns = None

    def _run_presses_and_stop(self):
        try:
            sys.stdin.readline()  # until every watcher is attached
            for _ in range(PRESSES):
                self._reset_until_road_is_open()
                self._press_pedal()
            os.write(1, f"{json.dumps(self._delays_ms)}\n".encode())
        finally:
            os.kill(os.getpid(), signal.SIGTERM)

    def _reset_until_road_is_open(self):
        while not devices(self)["MS"].value:
            drive(self, "reset", True)
            time.sleep(0.08)
            drive(self, "reset", False)
            time.sleep(0.107)

    def _press_pedal(self):
        self._pressed_ns = time.monotonic_ns()
        drive(self, "odd.pc2", False)
        while self._pressed_ns:  # so that a slow answer is counted, and not lost
            time.sleep(0.04)
        drive(self, "odd.pc2", True)
        time.sleep(0.09)


if __name__ == "__main__":
    start_up.Pins = TimedPins
    main()
