"""Servos that follow the barriers. A thread writes to them, so that no scan waits for sysfs.

What is wrong with a wiring's servos, found without moving them.
"""

import os
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.fault import HardwareFault
from splaut.hardware.pwm import PwmServo, clashes, find_channel, open_servos
from splaut.logic.scan import Watcher
from splaut.models.wiring import Wiring
from splaut.stand_ins.barrier import Barrier


def servo_problems(wiring: Wiring) -> Iterator[Problem]:
    yield from (Problem("error", clash) for clash in clashes(wiring))
    for name, servo in wiring.servos.items():
        if servo.up_us == servo.down_us:
            yield Problem("error", f"servo {name}: up_us equals down_us, so it would never move")
        try:
            chip, channel = find_channel(name, servo)
        except InputError as error:
            yield Problem("error", str(error))
            continue
        yield from (Problem("error", f"servo {name}: {text}") for text in _refusals(chip, channel))


def _refusals(chip: Path, channel: int) -> Iterator[str]:
    with suppress(OSError, ValueError):
        if channel >= (count := int((chip / "npwm").read_text())):
            yield f"{chip} has channels 0 to {count - 1}, not {channel}"
    paths = (chip / f"pwm{channel}/duty_cycle", chip / f"pwm{channel}", chip / "export")
    path = next(filter(os.path.exists, paths), None)
    if path is None:
        yield f"{chip} is not a PWM controller"
    elif not os.access(path, os.W_OK):
        yield f"no permission to write {path}; join the gpio group, and log in again"


PULSE_S = 0.02
FALL_AT_STOP_MS = 1000
STOP_WAIT_S = 3


@contextmanager
def servos_following(wiring: Wiring, barriers: Mapping[str, Barrier]) -> Iterator[Watcher]:
    """At the end the barriers come down, as real ones fall, and then the pulses stop."""
    if not wiring.servos:
        yield lambda *_: None
        return
    with ExitStack() as stack:
        mover = _Mover(open_servos(wiring, stack), barriers)
        thread = threading.Thread(target=mover.run, name="servos", daemon=True)
        thread.start()
        try:
            yield mover.watch
        finally:
            mover.stop()
            thread.join(STOP_WAIT_S)
        if mover.fault:
            raise mover.fault
        if thread.is_alive():
            raise HardwareFault("cannot lower the servos: their PWM controller does not answer")


class _Mover:
    def __init__(self, servos: Mapping[str, PwmServo], barriers: Mapping[str, Barrier]) -> None:
        self.fault: HardwareFault | None = None
        self._servos, self._barriers = dict(servos), barriers
        self._changed = threading.Event()
        self._stopping = False
        self._seen: tuple[float, dict[str, Barrier]] = time.monotonic(), {}
        """Copies of the barriers, and when they stood so. It is only ever replaced whole."""

    def watch(self, *_: object) -> None:
        if self.fault:
            raise self.fault
        seen = self._seen[1]
        if any(
            name not in seen
            or (b.angle_deg, b.heading) != (seen[name].angle_deg, seen[name].heading)
            for name, b in self._barriers.items()
        ):
            self._show({name: replace(barrier) for name, barrier in self._barriers.items()})

    def stop(self) -> None:
        self._show(
            {
                name: replace(barrier, heading=-1, fall_ms=min(barrier.fall_ms, FALL_AT_STOP_MS))
                for name, barrier in self._now().items()
            }
        )
        self._stopping = True
        self._changed.set()

    def run(self) -> None:
        while True:
            self._changed.wait()
            self._changed.clear()
            stopping, barriers = self._stopping, self._now()
            for name in self._servos.keys() & barriers.keys():
                try:
                    self._servos[name].follow(barriers[name].angle_deg)
                except HardwareFault as fault:  # the other one must still come down
                    self.fault = self.fault or fault
                    del self._servos[name]
            if any(barrier.moving for barrier in barriers.values()):
                self._changed.set()
            elif stopping:
                return
            time.sleep(PULSE_S)

    def _show(self, barriers: dict[str, Barrier]) -> None:
        self._seen = time.monotonic(), barriers
        self._changed.set()

    def _now(self) -> dict[str, Barrier]:
        """Scans may be 50 ms apart, so the barriers are moved on from the last one."""
        seen_s, seen = self._seen
        barriers = {name: replace(barrier) for name, barrier in seen.items()}
        for barrier in barriers.values():
            barrier.advance(barrier.at_ms + round(1000 * (time.monotonic() - seen_s)))
        return barriers
