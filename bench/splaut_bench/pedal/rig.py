"""Captures a real pedal on a rig.

The wiring decides how the pedal is pressed:

- With an `actuator` output, the tester drives a solenoid.
- With a `reference` input, something else presses it, and a switch shows when. The capture records
  that switch as the actuator.
- With neither, the tester prompts a person, and the contact's first edge stands for the press.

Each way is a generator of edges. The analysis and the saving run only while the generator is
paused at a `yield`, so it never yields while an actuator is on: a slow disk cannot keep it on.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from splaut.files.mistakes import InputError, match_option
from splaut.hardware.pins import Pins
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.models.names import ACTUATORS, PEDAL_CONTACTS, REFERENCES
from splaut.models.wiring import Wiring
from splaut.runtime.stop import Stop
from splaut_bench.pedal.capture import BURST_GAP_US, Capture, CapturedEdge, Origin, RunAbandoned
from splaut_bench.pedal.guard import start_guard
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.probe import Probe
from splaut_bench.pedal.run import (
    DEFAULT_PRESSES,
    DEFAULT_PRESSES_BY_HAND,
    Pace,
    RigSettings,
    RunSettings,
)

TIMEOUT_S = 60
"""How long the rig waits for a pedal, a reference switch or a person before it gives up."""
TIMEOUT_US = TIMEOUT_S * 1_000_000
SAVE_INTERVAL_US = 1_000_000
TRIAL_PRESSES = 5
"""If the contact answers none of this many first presses, something is wrong with the rig."""


class _RigWires(NamedTuple):
    """The pins of a wiring that a pedal test uses."""

    contact_input: str
    actuators: list[str]
    wire_by_input: dict[str, str]
    """The capture's name for each input that is read."""
    is_by_hand: bool


@contextmanager
def open_pedal_rig(
    wiring_name: str,
    contact_input: str,
    presses: int | None,
    pace: Pace,
    limits: Limits,
    stop: Stop,
    log: Callable[[str], None],
) -> Iterator[Capture]:
    """Claim a rig's pins, and yield a capture that makes the presses as its edges are read."""
    wiring = load_wiring(wiring_name)
    wires = _select_wires(wiring, wiring_name, contact_input)
    if len(wires.actuators) == 2 and pace.lead_ms >= pace.press_ms:
        raise InputError("--lead-ms must be less than --press-ms, so that the two arms overlap")
    if not presses:
        presses = DEFAULT_PRESSES_BY_HAND if wires.is_by_hand else DEFAULT_PRESSES

    with _claim_pins(wiring, wiring_name, wires) as pins:
        probe = Probe(pins, wires.wire_by_input)
        initial_levels = dict.fromkeys(wires.actuators or ["actuator"], False) | probe.levels
        run = _RigRun(probe, wires, presses, pace, limits, stop, log)
        if Path(wiring_name).is_file():  # so that the run can be resumed from any folder
            wiring_name = str(Path(wiring_name).resolve())
        rig_settings = RigSettings(wiring=wiring_name, signal=wires.contact_input, pace=pace)
        yield Capture(
            name=wires.contact_input,
            origin=Origin.HAND if wires.is_by_hand else Origin.RIG,
            initial_levels=initial_levels,
            edges=run.edges(),
            requested_presses=presses,
            ignores_extra_presses=True,
            settings=RunSettings(by_hand=wires.is_by_hand, rig=rig_settings),
        )


def _select_wires(wiring: Wiring, wiring_name: str, contact_input: str) -> _RigWires:
    """Find the pedal's pins in a wiring. Raise InputError if they do not make a rig."""
    inputs = [name for name, _ in wiring.wires if name in wiring.inputs]
    try:
        contact_input = match_option(
            contact_input, (name for name in inputs if name not in REFERENCES)
        )
    except ValueError as error:
        raise InputError(f"{wiring_name}: no wired input {contact_input!r}; {error}") from None

    actuators = [name for name in ACTUATORS if name in wiring.outputs]
    references = [name for name in REFERENCES if name in inputs]
    for wired, required in ((actuators, "actuator"), (references, "reference")):
        if wired and required not in wired:
            raise InputError(f"{wiring_name}: it has {wired[0]}, but no {required}")
    if actuators and references:
        raise InputError(f"{wiring_name}: it has both an actuator and a reference; keep one")
    is_by_hand = not actuators and not references

    wire_by_input = {contact_input: "contact"}
    wire_by_input.update(zip(references, ACTUATORS, strict=False))
    if contact_input == "contact" and "check" in inputs:
        wire_by_input["check"] = "check"
    elif f"{contact_input}_check" in inputs and not is_by_hand:
        wire_by_input[f"{contact_input}_check"] = "check"
    return _RigWires(contact_input, actuators, wire_by_input, is_by_hand)


@contextmanager
def _claim_pins(wiring: Wiring, wiring_name: str, wires: _RigWires) -> Iterator[Pins]:
    """Open the pins, with protection against leaving a real actuator on."""
    with ExitStack() as stack:
        guard = None
        if wires.actuators and not wiring.is_mock:
            guard = stack.enter_context(start_guard(bundled.find(wiring_name, bundled.WIRINGS)))
            # Ctrl-Z would freeze the program with the actuator on.
            previous_handler = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGTSTP, previous_handler)
        pins = stack.enter_context(Pins(wiring, wires.wire_by_input, keep_edges=True))
        if guard:
            guard.arm()
        yield pins


def _format_duration(seconds: float) -> str:
    """Return a rough duration such as "83 days". It is at least 2 units, so is always plural."""
    for unit, unit_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


class _StopRequested(Exception):
    """Unwinds a run from wherever it is waiting, once the user has asked it to stop."""


class _ReferenceCounter:
    """Counts presses from the switches that sense the pedal being pressed, ignoring bounce."""

    def __init__(self, levels: dict[str, bool]) -> None:
        self.press_count = 0
        self.pressing = {wire for wire in ACTUATORS if levels.get(wire)}
        self.last_edge_us = -BURST_GAP_US

    def add(self, edge: CapturedEdge) -> None:
        if edge.wire not in ACTUATORS:
            return
        if edge.level:
            if not self.pressing and edge.at_us - self.last_edge_us >= BURST_GAP_US:
                self.press_count += 1
            self.pressing.add(edge.wire)
        else:
            self.pressing.discard(edge.wire)
        self.last_edge_us = edge.at_us


class _RigRun:
    """Makes, watches or prompts for the presses of one run, and yields their edges."""

    def __init__(
        self,
        probe: Probe,
        wires: _RigWires,
        press_count: int,
        pace: Pace,
        limits: Limits,
        stop: Stop,
        log: Callable[[str], None],
    ) -> None:
        self._probe = probe
        self._wires = wires
        self._press_count = press_count
        self._pace = pace
        self._stop = stop
        self._log = log
        self._contacts = [wire for wire in PEDAL_CONTACTS if wire in probe.levels]
        self._rest_us = pace.rest_ms * 1000
        self._usual_hold_ms = (limits.hold_min_ms + limits.hold_max_ms) / 2
        self._shortest_hold_us = round(min(limits.hold_min_ms, limits.hold_max_ms) * 1000)
        self._longest_hold_and_rest_us = round(limits.hold_max_ms * 1000) + self._rest_us

    def edges(self) -> Iterator[CapturedEdge]:
        """Yield the edges of the whole run, with the last ones even if it is stopped or fails."""
        try:
            if self._wires.is_by_hand:
                yield from self._prompt_for_presses()
            elif self._wires.actuators:
                yield from self._drive_actuators(self._wires.actuators)
            else:
                yield from self._watch_references()
        except _StopRequested:
            pass
        except RunAbandoned:
            yield from self._probe.take_edges()
            raise
        yield from self._probe.take_edges()

    def _drive_actuators(self, actuators: list[str]) -> Iterator[CapturedEdge]:
        """Press the pedal with the actuators. A Forfex pedal gets each direction in turn."""
        probe = self._probe
        self._log_expected_duration(actuators)
        yield from self._wait_for_initial_rest()
        for number in range(1, self._press_count + 1):
            is_reverse = number % 2 == 0
            start_us = probe.now_us
            self._press_once(actuators[::-1] if is_reverse else actuators, start_us)
            released_us = probe.now_us
            yield from probe.take_edges()

            cooled_us = start_us + (released_us - start_us) * 100 // self._pace.duty_percent
            next_press_us = max(cooled_us, released_us + self._shortest_hold_us)
            yield from self._wait_for_rest(not_before_us=next_press_us, timeout_us=TIMEOUT_US)
            yield from probe.take_edges()
            if number == TRIAL_PRESSES:
                self._abandon_if_contact_never_moved()

    def _log_expected_duration(self, actuators: list[str]) -> None:
        hold_ms = self._usual_hold_ms
        period_ms = self._pace.period_ms(actuators, hold_ms)
        duration = _format_duration(self._press_count * period_ms / 1000)
        self._log(
            f"The run will take about {duration}, if the pedal holds for {hold_ms / 1000:g} s."
        )

    def _press_once(self, actuators: list[str], start_us: int) -> None:
        """Work the actuators in this order. All are off afterwards, whatever goes wrong."""
        probe = self._probe
        try:
            for stroke in self._pace.strokes(actuators):
                due_us = start_us + stroke.after_ms * 1000
                while (remaining_us := due_us - probe.now_us) > 0:
                    self._poll(remaining_us)
                probe.drive(stroke.actuator, stroke.is_on)
        finally:
            for actuator in self._wires.actuators:
                if probe.levels.get(actuator):
                    probe.drive(actuator, False)

    def _watch_references(self) -> Iterator[CapturedEdge]:
        """Record presses made by something else, until there are enough and the pedal rests."""
        probe = self._probe
        counter = _ReferenceCounter(probe.levels)
        self._log("Start pressing the pedal.")
        while (
            counter.press_count < self._press_count
            or counter.pressing
            or not self._has_rested(not_before_us=counter.last_edge_us + self._shortest_hold_us)
        ):
            self._poll()
            edges = probe.pending_edges
            if edges and probe.polled_until_us - edges[0].at_us > self._rest_us:
                for edge in edges:
                    counter.add(edge)
                yield from probe.take_edges()
            self._abandon_if_reference_or_contact_is_dead(counter)

    def _prompt_for_presses(self) -> Iterator[CapturedEdge]:
        """Ask a person for each press, and wait for the pedal to rest after it."""
        probe = self._probe
        self._log(f"Leave {self._wires.contact_input} at rest.")
        yield from self._wait_for_initial_rest()
        for number in range(1, self._press_count + 1):
            yield from probe.take_edges()
            self._log(
                f"Press {number} of {self._press_count}: push the pedal down sharply, and let go "
                "at once."
            )
            at_us = self._wait_for_first_edge_us()  # which stands for the press
            press_edges = [
                CapturedEdge(at_us, "actuator", True),
                CapturedEdge(at_us, "actuator", False),
            ]
            probe.pending_edges = press_edges + probe.pending_edges
            yield from self._wait_for_rest(not_before_us=0, timeout_us=TIMEOUT_US)

    def _wait_for_first_edge_us(self) -> int:
        """Wait until a contact moves, and return the time of its first edge."""
        probe = self._probe
        prompted_us = probe.now_us
        while not probe.pending_edges:
            self._poll()
            if probe.polled_until_us - prompted_us > TIMEOUT_US:
                raise RunAbandoned(
                    f"{self._wires.contact_input} was not pressed, or is bridged: "
                    f"nothing in {TIMEOUT_S} s"
                )
        return min(edge.at_us for edge in probe.pending_edges)

    def _poll(self, timeout_us: int = TIMEOUT_US) -> None:
        """Poll the pins once, unless the user has asked the run to stop."""
        if self._stop.reason:
            raise _StopRequested
        self._probe.poll(timeout_us)

    def _has_rested(self, not_before_us: int = 0) -> bool:
        """Return whether the contacts have been still and at rest long enough for a new press."""
        probe = self._probe
        quiet_us = probe.polled_until_us - max(probe.last_change_us.values())
        is_at_rest = all(probe.levels[contact] for contact in self._contacts)
        return is_at_rest and quiet_us >= self._rest_us and probe.polled_until_us >= not_before_us

    def _wait_for_initial_rest(self) -> Iterator[CapturedEdge]:
        try:
            yield from self._wait_for_rest(not_before_us=0, timeout_us=0)
        except RunAbandoned:
            raise RunAbandoned(
                f"{self._wires.contact_input} is stuck from the start: it stays worked, is cut, "
                "or has the wrong active level in the wiring"
            ) from None

    def _wait_for_rest(self, not_before_us: int, timeout_us: int) -> Iterator[CapturedEdge]:
        """Wait until the pedal has rested. Abandon the run once that is `timeout_us` overdue.

        While the pedal is overdue, its edges are yielded to be saved, since somebody may now pull
        the plug.
        """
        probe = self._probe
        due_us = probe.now_us + self._longest_hold_and_rest_us
        deadline_us = max(not_before_us, due_us) + timeout_us
        next_save_us = due_us
        while not self._has_rested(not_before_us):
            self._poll()
            self._abandon_if_stuck(deadline_us)
            if probe.polled_until_us > next_save_us and not self._has_rested():
                next_save_us = probe.polled_until_us + SAVE_INTERVAL_US
                yield from probe.take_edges()

    def _abandon_if_stuck(self, deadline_us: int) -> None:
        if self._probe.polled_until_us > deadline_us and not self._has_rested():
            raise RunAbandoned(
                f"{self._wires.contact_input} does not come back to rest: it stays worked, or is "
                "cut"
            )

    def _abandon_if_contact_never_moved(self) -> None:
        if not any(self._probe.last_change_us[contact] for contact in self._contacts):
            raise RunAbandoned(
                f"{self._wires.contact_input} never left rest in {TRIAL_PRESSES} presses: it is "
                "bridged, or the actuator does not reach it"
            )

    def _abandon_if_reference_or_contact_is_dead(self, counter: _ReferenceCounter) -> None:
        """Raise RunAbandoned if the switch that senses presses never closes, or stays closed.

        Do the same if the pedal's contact does not return to rest.
        """
        probe = self._probe
        if not counter.press_count and probe.polled_until_us > TIMEOUT_US:
            raise RunAbandoned(f"reference saw no press in {TIMEOUT_S} s; check its wire")
        last_change_us = max(probe.last_change_us.get(wire, 0) for wire in ACTUATORS)
        if counter.pressing and probe.polled_until_us - last_change_us > TIMEOUT_US:
            raise RunAbandoned(f"reference has been on for {TIMEOUT_S} s; check its switch")
        self._abandon_if_stuck(last_change_us + self._longest_hold_and_rest_us + TIMEOUT_US)
