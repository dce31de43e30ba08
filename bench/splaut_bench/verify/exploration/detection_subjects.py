"""The properties of one track's train detection, by pedals or by track circuits."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.crossing.detection.pedals import PedalTrack
from splaut.crossing.detection.track import Detected
from splaut.crossing.detection.track_circuits import CircuitTrack
from splaut.crossing.reasons import Why, reasons_to_display
from splaut.crossing.relays import crossing_circuits, track_is_free
from splaut.design.design import Design
from splaut.logic.network import Levels
from splaut.logic.scan import Reason
from splaut.models.names import TRACK_SIGNALS
from splaut_bench.verify.exploration.subject import Inputs, Subject, stopped_clock

MAX_TRAINS = 2
"""The most trains that a study lets a pedal count."""
COMMAND_CIRCUITS = frozenset({"cb1", "cb3"})
EXIT_BY_DEPARTURE_SIGNAL = {"departure1_at_danger": "cb1", "departure2_at_danger": "cb3"}


class InputsAtRest(dict[str, bool]):
    """A dict of detector inputs in which a missing key reads true, which means "no train"."""

    def __missing__(self, name: str) -> bool:
        return True


class TrackCommand(NamedTuple):
    """Whether and why one track commands closure, with the levels that decided it."""

    reasons: tuple[Reason, ...]
    """Why the track commands closure. Empty if it does not."""
    levels: Levels
    """The detection's contacts and the direction relays."""


class TrackCommandCircuit:
    """One track's part of relay V's circuit, with the track's direction relays."""

    def __init__(self, design: Design, track: str) -> None:
        self.circuits = crossing_circuits(design)
        self.network = track_is_free(design, track)
        self.relays = [name for name in (f"{track}.s", f"{track}.d") if name in self.circuits]

    def evaluate(self, detected: Detected) -> TrackCommand:
        """Update the direction relays, and return the track's reasons for dropping relay V."""
        levels = dict(detected.contacts)
        levels |= self.circuits.work(levels, *self.relays)
        reasons = reasons_to_display(self.network.open_meanings(levels), detected.trains)
        return TrackCommand(reasons, levels)


class DetectionSubject(Subject):
    """The base class for model-checking one track's pedals or track circuits."""

    unit: PedalTrack | CircuitTrack
    circuit: TrackCommandCircuit

    def try_recovery(self) -> bool:
        """Reset the track's detectors at rest, and return whether they show no train or fault."""
        self.settle(InputsAtRest())
        self.unit.reset()
        detected = self.unit.step(stopped_clock(), InputsAtRest())
        commands_closure = bool(self.circuit.evaluate(detected).reasons)
        return not (commands_closure or detected.approaching or _has_fault(detected))


class PedalsSubject(DetectionSubject):
    """Checks that pedals count each train in, and that only its own wheels count it out."""

    def __init__(self, design: Design, track: str) -> None:
        self.unit = PedalTrack(design, track)
        self.circuit = TrackCommandCircuit(design, track)
        self.trains = [0, 0]
        """The trains counted from side 1 and from side 2."""
        self.pl1_seen = False
        self.pl2_seen = False
        """Whether each release pedal has been worked since the command, or the last release."""
        self.pa_was_worked = False
        self.trains_approaching = 0

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step one track's pedal logic once, and yield each property that it broke."""
        worked = {TRACK_SIGNALS[name].contact for name, at_rest in inputs.items() if not at_rest}
        detected = self.unit.step(stopped_clock(), inputs)
        reasons = self.circuit.evaluate(detected).reasons
        trains_before = self.trains
        had_trains = any(trains_before)
        self.trains = _trains_by_side(reasons)

        if not reasons and worked - {"pa"}:
            yield "a worked detector commands closure"
        if worked & {"pl1", "pl2"} and not had_trains and not _has_fault(detected):
            yield "a release pedal worked with no train counted is a fault"
        was_released = self.trains[0] < trains_before[0] or self.trains[1] < trains_before[1]
        if was_released:
            yield from self._check_release(worked, sum(trains_before) - sum(self.trains))

        if was_released or not had_trains:
            self.pl1_seen = False
            self.pl2_seen = False
        if had_trains:  # only wheels that came after the command can release it
            self.pl1_seen |= "pl1" in worked
            self.pl2_seen |= "pl2" in worked
        self._count_approaching_trains(detected, pa_is_worked="pa" in worked)

    def _check_release(self, worked: set[str], trains_released: int) -> Iterator[str]:
        """Yield the text of each safety rule broken by a step that counted a train out."""
        is_road_clear = worked.isdisjoint(("pl1", "pl2", "cb2"))
        if not (self.pl1_seen and self.pl2_seen and is_road_clear):
            yield "no timer alone ends a train's command"
        if trains_released > 1:
            yield "one release takes off one train"

    def _count_approaching_trains(self, detected: Detected, pa_is_worked: bool) -> None:
        """Count the trains over the approach pedal, so that the search can stop at a limit."""
        if not detected.approaching:
            self.trains_approaching = 0
        elif pa_is_worked and not self.pa_was_worked:
            self.trains_approaching += 1
        self.pa_was_worked = pa_is_worked

    @property
    def is_out_of_bounds(self) -> bool:
        """Whether more than `MAX_TRAINS` trains are counted from one side, or as approaching."""
        return max(self.trains) > MAX_TRAINS or self.trains_approaching > MAX_TRAINS

    @property
    def is_in_goal_state(self) -> bool:
        """Whether the pedals have counted in `MAX_TRAINS` trains from one side."""
        return MAX_TRAINS in self.trains


class TrackCircuitsSubject(DetectionSubject):
    """Checks that an occupied circuit commands closure, unless a train is leaving over it."""

    unit: CircuitTrack

    def __init__(self, design: Design, track: str) -> None:
        self.unit = CircuitTrack(design, track)
        self.circuit = TrackCommandCircuit(design, track)
        self.track = track
        self.direction_was_up = False
        self.was_commanding = False
        # These two are sorted tuples, because equal sets may be pickled differently.
        self.exits: tuple[str, ...] = ()
        """The circuits that the last train left by, for as long as any circuit is occupied."""
        self.entries: tuple[str, ...] = ()
        """The circuits that a train has come in by, until it reaches cb2."""

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step the logic of one track's circuits once, and yield each property that it broke."""
        dropped = {TRACK_SIGNALS[name].device for name, is_up in inputs.items() if not is_up}
        detected = self.unit.step(stopped_clock(), inputs)
        reasons, levels = self.circuit.evaluate(detected)
        commanding = {TRACK_SIGNALS[reason.where].device for reason in reasons}
        masked = self._masked_circuits(levels)

        if masked and not self.direction_was_up and "cb2" not in dropped:
            yield "a direction relay picks only with a train on cb2"
        unmasked = {"cb1", "cb2", "cb3"}.difference(masked)
        if (dropped & unmasked) - commanding:
            yield "an unmasked circuit commands closure"
        was_announced = self.was_commanding or len(commanding) > 1 or bool(masked)
        if "cb2" in dropped and not was_announced and not _has_fault(detected):
            yield "cb2 with no command before it is a fault"
        if not detected.at_road and not commanding.issuperset(self.entries):
            yield "no timer alone ends a train's command"

        self.direction_was_up = bool(masked)
        self.was_commanding = bool(commanding)
        if masked:
            self.exits = (masked[0],)
        elif not commanding:
            self.exits = ()
        self._follow_train(dropped, is_on_cb2=bool(detected.at_road))

    def _masked_circuits(self, levels: Levels) -> list[str]:
        """Return the circuits whose direction relay is up, so that they do not command."""
        masked = []
        if levels[f"{self.track}.s"]:
            masked.append("cb1")
        if levels[f"{self.track}.d"]:
            masked.append("cb3")
        return masked

    def _follow_train(self, dropped: set[str], is_on_cb2: bool) -> None:
        """Note the circuits that a train is coming in by, or may be about to leave by."""
        if is_on_cb2:
            # A departure signal can drop a direction relay in the very step that picks it.
            exits = set(self.exits)
            for signal, circuit in EXIT_BY_DEPARTURE_SIGNAL.items():
                if signal in dropped:
                    exits.add(circuit)
            self.exits = tuple(sorted(exits))
            self.entries = ()
        else:
            entered = (dropped & COMMAND_CIRCUITS).difference(self.exits)
            self.entries = tuple(sorted(entered.union(self.entries)))

    @property
    def is_in_goal_state(self) -> bool:
        """Whether a direction relay is up, masking the circuit that a train leaves over."""
        return self.direction_was_up


def _has_fault(detected: Detected) -> bool:
    return any(detected.faults.values())


def _trains_by_side(reasons: tuple[Reason, ...]) -> list[int]:
    """Return how many trains the command pedals of side 1 and side 2 have counted."""
    trains_by_pedal = {"pc1": 0, "pc2": 0}
    for reason in reasons:
        if reason.why is Why.COUNTED:
            trains_by_pedal[TRACK_SIGNALS[reason.where].device] = reason.trains
    return list(trains_by_pedal.values())
