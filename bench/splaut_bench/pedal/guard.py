"""A second process, which releases the actuators if the tester is killed outright.

A Pi keeps a line at its last level when its owner dies, and a solenoid left on burns out.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from splaut.commissioning.safe import make_safe
from splaut.files.mistakes import InputError

TRIES, PAUSE_S = 50, 0.02


@contextmanager
def guarded(wiring: Path) -> Iterator[None]:
    command = [sys.executable, "-P", "-m", __name__, str(wiring.resolve())]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as guard:
        assert guard.stdout
        if not guard.stdout.readline():
            raise InputError("the process that guards the actuator did not start")
        yield


def _guard(wiring: Path) -> None:
    print("ready", flush=True)
    sys.stdin.read()  # this ends when the run does, or when the tester dies
    for _ in range(TRIES):  # the kernel may free its lines a moment later
        if not any(failure for _, failure in list(make_safe(wiring))):
            return
        time.sleep(PAUSE_S)
    sys.exit("NOT SAFE: the pedal tester's actuator could not be released")


if __name__ == "__main__":
    _guard(Path(sys.argv[1]))
