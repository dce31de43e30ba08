"""A real pedal, pressed by an actuator, by something that a reference input sees, or by hand."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from splaut.files.mistakes import InputError, choose
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.models.names import ACTUATORS, PEDAL_CONTACTS, REFERENCES
from splaut.runtime.stop import Stop
from splaut_bench.pedal.capture import BURST_US, Capture, Edge, GaveUp, Origin
from splaut_bench.pedal.guard import guarded
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.probe import Probe
from splaut_bench.pedal.run import PRESSES, PRESSES_BY_HAND, Pace, RigSettings, RunSettings

PATIENCE_US, SAVE_EVERY_US = 60_000_000, 1_000_000
FIRST_PRESSES = 5
"""If the contact answers none of these, something is wrong with the rig."""


@contextmanager
def open_pedal_rig(
    wiring_name: str,
    contact: str,
    presses: int | None,
    pace: Pace,
    limits: Limits,
    stop: Stop,
    say: Callable[[str], None],
) -> Iterator[Capture]:
    wiring = load_wiring(wiring_name)
    wired = [name for name, _ in wiring.wires if name in wiring.inputs]
    try:
        contact = choose(contact, (name for name in wired if name not in REFERENCES))
    except ValueError as error:
        raise InputError(f"{wiring_name}: no wired input {contact!r}; {error}") from None
    actuators = [name for name in ACTUATORS if name in wiring.outputs]
    references = {r: a for r, a in zip(REFERENCES, ACTUATORS, strict=True) if r in wired}
    for names, first in ((actuators, "actuator"), (list(references), "reference")):
        if names and first not in names:
            raise InputError(f"{wiring_name}: it has {names[0]}, but no {first}")
    if actuators and references:
        raise InputError(f"{wiring_name}: it has both an actuator and a reference; keep one")
    if len(actuators) == 2 and pace.lead_ms >= pace.press_ms:
        raise InputError("--lead-ms must be less than --press-ms, so that the two arms overlap")
    by_hand = not (actuators or references)
    wires = {contact: "contact", **references}
    if contact == "contact" and "check" in wired:
        wires["check"] = "check"
    elif f"{contact}_check" in wired and not by_hand:
        wires[f"{contact}_check"] = "check"

    with ExitStack() as stack:
        arm_the_guard = None
        if actuators and not wiring.is_mock:
            arm_the_guard = stack.enter_context(guarded(bundled.find(wiring_name, bundled.WIRINGS)))
            # Ctrl-Z would freeze the program with the actuator on.
            before = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGTSTP, before)
        pins = stack.enter_context(Pins(wiring, wires, keep_edges=True))
        if arm_the_guard:
            arm_the_guard()
        probe = Probe(pins, wires)
        start = dict.fromkeys(actuators or ["actuator"], False) | probe.levels
        presses = presses or (PRESSES_BY_HAND if by_hand else PRESSES)
        rig = _Rig(probe, contact, presses, pace, limits, stop, say)
        edges = rig.by_hand() if by_hand else rig.driven(actuators) if actuators else rig.watched()
        if Path(wiring_name).is_file():  # so that the run can be resumed from any folder
            wiring_name = str(Path(wiring_name).resolve())
        run = RunSettings(
            by_hand=by_hand, rig=RigSettings(wiring=wiring_name, signal=contact, pace=pace)
        )
        origin = Origin.HAND if by_hand else Origin.RIG
        yield Capture(
            contact, origin, start, rig.to_the_end(edges), presses, ends_at_presses=True, run=run
        )


def _duration(seconds: float) -> str:
    for unit, unit_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


class _Stopped(Exception):
    pass


class _Rig:
    def __init__(
        self,
        probe: Probe,
        name: str,
        presses: int,
        pace: Pace,
        limits: Limits,
        stop: Stop,
        say: Callable[[str], None],
    ) -> None:
        self._probe, self._name, self._presses = probe, name, presses
        self._pace, self._stop, self._say = pace, stop, say
        self._contacts = [wire for wire in PEDAL_CONTACTS if wire in probe.levels]
        self._usual_hold_ms = (limits.hold_min_ms + limits.hold_max_ms) / 2
        self._least_hold_us = round(min(limits.hold_min_ms, limits.hold_max_ms) * 1000)
        self._longest_hold_us = round(limits.hold_max_ms * 1000) + pace.rest_ms * 1000

    def to_the_end(self, run: Iterator[Edge]) -> Iterator[Edge]:
        try:
            yield from run
        except _Stopped:
            pass
        except GaveUp:
            yield from self._probe.take()
            raise
        yield from self._probe.take()

    def driven(self, actuators: list[str]) -> Iterator[Edge]:
        """Nothing is handed on while an actuator is on, so a slow disk cannot keep it on."""
        probe, hold_ms = self._probe, self._usual_hold_ms
        whole = _duration(self._presses * self._pace.period_ms(actuators, hold_ms) / 1000)
        self._say(f"The run will take about {whole}, if the pedal holds for {hold_ms / 1000:g} s.")
        yield from self._await_first_rest()
        for number in range(self._presses):
            order = actuators[:: -1 if number % 2 else 1]
            began_us = probe.now_us
            try:
                for after_ms, actuator, level in self._pace.strokes(order):
                    while (left_us := began_us + after_ms * 1000 - probe.now_us) > 0:
                        self._listen(left_us)
                    probe.drive(actuator, level)
            finally:
                for actuator in filter(probe.levels.get, actuators):
                    probe.drive(actuator, False)
            off_us = probe.now_us
            yield from probe.take()
            cooled_us = began_us + (off_us - began_us) * 100 // self._pace.duty_percent
            yield from self._await_rest(max(cooled_us, off_us + self._least_hold_us), PATIENCE_US)
            yield from probe.take()
            if number + 1 == FIRST_PRESSES and not any(map(probe.changed_us.get, self._contacts)):
                raise GaveUp(
                    f"{self._name} never left rest in {FIRST_PRESSES} presses: it is bridged, "
                    "or the actuator does not reach it"
                )

    def watched(self) -> Iterator[Edge]:
        probe, count, off_us = self._probe, 0, -BURST_US
        pressing = {wire for wire in ACTUATORS if probe.levels.get(wire)}
        self._say("Start pressing the pedal.")
        while count < self._presses or pressing or not self._rested(off_us + self._least_hold_us):
            self._listen()
            if probe.pending and probe.seen_us - probe.pending[0][0] > self._pace.rest_ms * 1000:
                for at_us, wire, level in probe.pending:
                    if wire in ACTUATORS:
                        count += level and not pressing and at_us - off_us >= BURST_US
                        (pressing.add if level else pressing.discard)(wire)
                        off_us = at_us
                yield from probe.take()
            if not count and probe.seen_us > PATIENCE_US:
                raise GaveUp(f"reference saw no press in {PATIENCE_US // 10**6} s; check its wire")
            pressed_us = max(probe.changed_us.get(wire, 0) for wire in ACTUATORS)
            if pressing and probe.seen_us - pressed_us > PATIENCE_US:
                raise GaveUp(
                    f"reference has been on for {PATIENCE_US // 10**6} s; check its switch"
                )
            self._give_up_if_stuck(pressed_us + self._longest_hold_us + PATIENCE_US)

    def by_hand(self) -> Iterator[Edge]:
        probe = self._probe
        self._say(f"Leave {self._name} at rest.")
        yield from self._await_first_rest()
        for number in range(1, self._presses + 1):
            yield from probe.take()
            count = f"{number} of {self._presses}"
            self._say(f"Press {count}: push the pedal down sharply, and let go at once.")
            asked_us = probe.now_us
            while not probe.pending:
                self._listen()
                if probe.seen_us - asked_us > PATIENCE_US:
                    raise GaveUp(
                        f"{self._name} was not pressed, or is bridged: "
                        f"nothing in {PATIENCE_US // 10**6} s"
                    )
            at_us = min(probe.pending)[0]  # the contact's first edge stands for the press
            probe.pending[:0] = (at_us, "actuator", True), (at_us, "actuator", False)
            yield from self._await_rest(0, PATIENCE_US)

    def _listen(self, at_most_us: int = PATIENCE_US) -> None:
        if self._stop.reason:
            raise _Stopped
        self._probe.listen(at_most_us)

    def _rested(self, not_before_us: int) -> bool:
        probe = self._probe
        quiet_us = probe.seen_us - max(probe.changed_us.values())
        at_rest = all(probe.levels[wire] for wire in self._contacts)
        return at_rest and quiet_us >= self._pace.rest_ms * 1000 and probe.seen_us >= not_before_us

    def _await_first_rest(self) -> Iterator[Edge]:
        try:
            yield from self._await_rest(0, 0)
        except GaveUp:
            raise GaveUp(
                f"{self._name} is stuck from the start: it stays worked, is cut, "
                "or has the wrong active level in the wiring"
            ) from None

    def _await_rest(self, not_before_us: int, patience_us: int) -> Iterator[Edge]:
        probe = self._probe
        due_us = max(not_before_us, probe.now_us + self._longest_hold_us)
        save_us = probe.now_us + self._longest_hold_us
        while not self._rested(not_before_us):
            self._listen()
            self._give_up_if_stuck(due_us + patience_us)
            if probe.seen_us > save_us and not self._rested(0):  # somebody may now pull the plug
                save_us = probe.seen_us + SAVE_EVERY_US
                yield from probe.take()

    def _give_up_if_stuck(self, due_us: int) -> None:
        if self._probe.seen_us > due_us and not self._rested(0):
            raise GaveUp(f"{self._name} does not come back to rest: it stays worked, or is cut")
