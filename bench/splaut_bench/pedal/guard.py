"""A second process, which releases the actuators if the tester is killed outright.

A Pi keeps a line at its last level when its owner dies, and a solenoid left on burns out. The guard
waits on a pipe from the tester, which closes however the tester ends.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from splaut.commissioning.safe import make_safe
from splaut.files.mistakes import InputError

RELEASE_ATTEMPTS = 50
RETRY_PAUSE_S = 0.02


class ActuatorGuard:
    """A handle on the watchdog process that switches the actuators off if the tester dies."""

    def __init__(self, pipe_descriptor: int) -> None:
        self._pipe_descriptor = pipe_descriptor

    def arm(self) -> None:
        """Tell the watchdog process to switch the outputs off when the tester ends.

        Call this once the GPIO lines are claimed. Before that there is nothing to release.
        """
        os.write(self._pipe_descriptor, b"armed")


@contextmanager
def start_guard(wiring_path: Path) -> Iterator[ActuatorGuard]:
    """Start a process that, once armed, switches a wiring's outputs off when this one ends.

    Waits until that process is ready.
    """
    command = [sys.executable, "-P", "-m", __name__, str(wiring_path.resolve())]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
    ) as process:
        assert process.stdin and process.stdout
        if not process.stdout.readline():
            raise InputError("the process that guards the actuator did not start")
        yield ActuatorGuard(process.stdin.fileno())


def _release_outputs_when_tester_ends(wiring_path: Path) -> None:
    """Wait for the tester's pipe to close and, if armed, switch the wiring's outputs off.

    This is the main function of the guard process.
    """
    print("ready", flush=True)
    was_armed = bool(sys.stdin.read())  # this returns when the run ends, or when the tester dies
    if not was_armed:
        return
    for _ in range(RELEASE_ATTEMPTS):  # the kernel may free its lines a moment later
        failures = [failure for _, failure in make_safe(wiring_path) if failure]
        if not failures:
            return
        time.sleep(RETRY_PAUSE_S)
    sys.exit("NOT SAFE: the pedal tester's actuator could not be released")


if __name__ == "__main__":
    _release_outputs_when_tester_ends(Path(sys.argv[1]))
