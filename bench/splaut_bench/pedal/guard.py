"""A second process, which releases the actuators if the tester is killed outright.

A Pi keeps a line at its last level when its owner dies, and a solenoid left on burns out.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from splaut.commissioning.safe import make_safe
from splaut.files.mistakes import InputError

TRIES, PAUSE_S = 50, 0.02


@contextmanager
def guarded(wiring: Path) -> Iterator[Callable[[], object]]:
    """Call what this gives once the lines are claimed. Before that there is nothing to release."""
    command = [sys.executable, "-P", "-m", __name__, str(wiring.resolve())]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as guard:
        assert guard.stdin and guard.stdout
        if not guard.stdout.readline():
            raise InputError("the process that guards the actuator did not start")
        yield partial(os.write, guard.stdin.fileno(), b"armed")


def _guard(wiring: Path) -> None:
    print("ready", flush=True)
    if not sys.stdin.read():  # this ends when the run does, or when the tester dies
        return
    for _ in range(TRIES):  # the kernel may free its lines a moment later
        if not any(failure for _, failure in list(make_safe(wiring))):
            return
        time.sleep(PAUSE_S)
    sys.exit("NOT SAFE: the pedal tester's actuator could not be released")


if __name__ == "__main__":
    _guard(Path(sys.argv[1]))
