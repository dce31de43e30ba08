"""Servos that follow the firmware's simulated barriers.

A thread writes to the servos, so that no scan waits for sysfs. After each scan, the loop hands that
thread a copy of the barriers if they have changed. Scans may be 50 ms apart and a servo takes a
pulse every 20 ms, so the thread works out for itself how far the barriers have moved since the
copy. If a write fails, the thread keeps the fault, and the next scan raises it.
"""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

from splaut.hardware.fault import HardwareFault
from splaut.hardware.pwm import PwmServo, open_servos
from splaut.logic.scan import Watcher
from splaut.models.wiring import Wiring
from splaut.stand_ins.barrier import Barrier

PULSE_INTERVAL_S = 0.02
FALL_AT_STOP_MS = 1000
STOP_TIMEOUT_S = 3


@contextmanager
def servos_following(wiring: Wiring, barriers: Mapping[str, Barrier]) -> Iterator[Watcher]:
    """Start the servos, and yield a per-scan callback that moves them to the barriers' angles.

    On exit the servos come down, as real barriers fall, and then their pulses stop.
    """
    if not wiring.servos:
        yield lambda *_: None
        return
    with ExitStack() as stack:
        mover = _ServoMover(open_servos(wiring, stack), barriers)
        thread = threading.Thread(target=mover.run, name="servos", daemon=True)
        thread.start()
        try:
            yield mover.after_scan
        finally:
            mover.lower_and_stop()
            thread.join(STOP_TIMEOUT_S)
        if mover.fault:
            raise mover.fault
        if thread.is_alive():
            raise HardwareFault("cannot lower the servos: their PWM controller does not answer")


class _BarrierSnapshot(NamedTuple):
    """Copies of the barriers, and when they were taken. Two threads share it, so it is frozen."""

    taken_s: float
    barriers: dict[str, Barrier]


class _ServoMover:
    """Passes the barriers' positions from the scan loop to the thread that moves the servos."""

    def __init__(self, servos: Mapping[str, PwmServo], barriers: Mapping[str, Barrier]) -> None:
        self.fault: HardwareFault | None = None
        """The first write to a servo that failed."""
        self._working_servos = dict(servos)
        self._barriers = barriers
        self._snapshot = _BarrierSnapshot(time.monotonic(), {})
        self._has_work = threading.Event()
        self._is_stopping = False

    def after_scan(self, *_: object) -> None:
        """Hand the barriers to the thread if they have changed, or raise the thread's fault."""
        if self.fault:
            raise self.fault
        if self._barriers_changed():
            self._hand_over({name: replace(barrier) for name, barrier in self._barriers.items()})

    def lower_and_stop(self) -> None:
        """Ask the thread to bring the servos down quickly, and then to end."""
        falling = {
            name: replace(barrier, heading=-1, fall_ms=min(barrier.fall_ms, FALL_AT_STOP_MS))
            for name, barrier in self._extrapolate_barriers().items()
        }
        self._hand_over(falling)
        self._is_stopping = True
        self._has_work.set()

    def run(self) -> None:
        """Update the servos at every pulse while a barrier moves. This is the thread's body."""
        while True:
            self._has_work.wait()
            self._has_work.clear()
            is_stopping = self._is_stopping  # read first, so that the barriers are then falling
            barriers = self._extrapolate_barriers()
            self._move_servos(barriers)
            if any(barrier.moving for barrier in barriers.values()):
                self._has_work.set()
            elif is_stopping:
                return
            time.sleep(PULSE_INTERVAL_S)

    def _barriers_changed(self) -> bool:
        """Return whether any barrier's angle or direction of travel is new to the servo thread."""
        copies = self._snapshot.barriers
        for name, barrier in self._barriers.items():
            copy = copies.get(name)
            if copy is None:
                return True
            if barrier.angle_deg != copy.angle_deg or barrier.heading != copy.heading:
                return True
        return False

    def _hand_over(self, copies: dict[str, Barrier]) -> None:
        """Store copies of the barriers as the new snapshot, and wake the servo thread."""
        self._snapshot = _BarrierSnapshot(time.monotonic(), copies)
        self._has_work.set()

    def _extrapolate_barriers(self) -> dict[str, Barrier]:
        """Return copies of the barriers, advanced from the last snapshot to the present."""
        snapshot = self._snapshot
        elapsed_ms = round(1000 * (time.monotonic() - snapshot.taken_s))
        barriers = {name: replace(barrier) for name, barrier in snapshot.barriers.items()}
        for barrier in barriers.values():
            barrier.advance(barrier.at_ms + elapsed_ms)
        return barriers

    def _move_servos(self, barriers: Mapping[str, Barrier]) -> None:
        for name in self._working_servos.keys() & barriers.keys():
            try:
                self._working_servos[name].move_to_angle(barriers[name].angle_deg)
            except HardwareFault as fault:  # carry on, since the other servo must still come down
                if self.fault is None:
                    self.fault = fault
                del self._working_servos[name]
