"""The properties of one track's detection."""

from collections.abc import Iterator

from splaut.crossing.detection.pedals import PedalTrack
from splaut.crossing.detection.track import Detected, PairCheck
from splaut.crossing.detection.track_circuits import CircuitTrack
from splaut.crossing.reasons import Why, reasons_to_display
from splaut.crossing.relays import circuits_of, track_is_free
from splaut.design.design import Design, design_of
from splaut.logic.network import Levels
from splaut.logic.scan import Reason
from splaut.logic.timing import Clock
from splaut.models.site import Site
from splaut_bench.verify.exploration.explorer import (
    AtRest,
    Inputs,
    Study,
    Subject,
    combined,
    now,
    studied,
)

MOST_TRAINS = 2
EXIT_TOWARDS = {"departure1": "cb1", "departure2": "cb3"}


class TracksPartOfV:
    """A track's part of V's circuit, with its direction relays."""

    def __init__(self, design: Design, track: str) -> None:
        self.circuits, self.network = circuits_of(design), track_is_free(design, track)
        self.relays = [name for name in (f"{track}.s", f"{track}.d") if name in self.circuits]

    def work(self, detected: Detected) -> tuple[tuple[Reason, ...], Levels]:
        """Why it is open, and the levels."""
        levels = dict(detected.contacts)
        levels |= self.circuits.work(levels, *self.relays)
        return reasons_to_display(self.network.open_meanings(levels), detected.trains), levels


class Pedals(Subject):
    def __init__(self, design: Design, track: str) -> None:
        self.unit, self.circuit = PedalTrack(design, track), TracksPartOfV(design, track)
        self.trains = (0, 0)
        self.release_pedals_seen = (False, False)
        self.on_pa, self.pa_workings = False, 0

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        worked = {name.partition(".")[2] for name, at_rest in inputs.items() if not at_rest}
        detected, before = self.unit.step(now(), inputs), self.trains
        commands, _ = self.circuit.work(detected)
        counts = {each.where[-1]: each.trains for each in commands if each.why is Why.COUNTED}
        self.trains = counts.get("1", 0), counts.get("2", 0)
        if not commands and worked - {"pa"}:
            yield "a worked detector commands closure"
        if worked & {"pl1", "pl2"} and not (any(before) or _has_fault(detected)):
            yield "a release pedal worked with no train counted is a fault"
        if self.trains[0] < before[0] or self.trains[1] < before[1]:
            if not all(self.release_pedals_seen) or not worked.isdisjoint(("pl1", "pl2", "cb2")):
                yield "no timer alone ends a train's command"
            if sum(before) - sum(self.trains) > 1:
                yield "one release takes off one train"
            self.release_pedals_seen = (False, False)
        # Only wheels that came after the command can release it.
        counted, (one, two) = any(before), self.release_pedals_seen
        self.release_pedals_seen = (
            counted and (one or "pl1" in worked),
            counted and (two or "pl2" in worked),
        )
        if not detected.approaching:
            self.pa_workings = 0
        elif "pa" in worked and not self.on_pa:
            self.pa_workings += 1
        self.on_pa = "pa" in worked

    @property
    def beyond_bounds(self) -> bool:
        return max(*self.trains, self.pa_workings) > MOST_TRAINS

    @property
    def is_witness(self) -> bool:
        return MOST_TRAINS in self.trains

    def recovers(self) -> bool:
        return _recovers(self)


class TrackCircuits(Subject):
    def __init__(self, design: Design, track: str) -> None:
        self.unit, self.track = CircuitTrack(design, track), track
        self.circuit = TracksPartOfV(design, track)
        self.direction_up = self.commanded = False
        self.left_by: tuple[str, ...] = ()
        """The exit of the last train, for as long as a circuit has been occupied."""
        self.came_in: tuple[str, ...] = ()

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        down = {name.partition(".")[2].partition("_")[0] for name, up in inputs.items() if not up}
        detected = self.unit.step(now(), inputs)
        commands, levels = self.circuit.work(detected)
        s, d = (levels[f"{self.track}.{relay}"] for relay in "sd")
        commanding = {each.where.partition(".")[2] for each in commands}
        if (s or d) and not (self.direction_up or "cb2" in down):
            yield "a direction relay picks only with a train on cb2"
        if down & {"cb1" if not s else "", "cb2", "cb3" if not d else ""} - commanding:
            yield "an unmasked circuit commands closure"
        on_cb2 = bool(detected.at_road)
        if "cb2" in down and not (
            self.commanded or len(commanding) > 1 or s or d or _has_fault(detected)
        ):
            yield "cb2 with no command before it is a fault"
        self.commanded = bool(commanding)
        if not (on_cb2 or commanding.issuperset(self.came_in)):
            yield "no timer alone ends a train's command"
        self.left_by = ("cb1",) if s else ("cb3",) if d else (self.left_by if commanding else ())
        if on_cb2:  # a departure signal can drop a relay in the very step that picks it
            cut = [name for signal, name in EXIT_TOWARDS.items() if signal in down]
            self.left_by = tuple(sorted({*self.left_by, *cut}))
        coming = () if on_cb2 else {*self.came_in, *down & {"cb1", "cb3"} - {*self.left_by}}
        self.came_in, self.direction_up = tuple(sorted(coming)), s or d

    @property
    def is_witness(self) -> bool:
        return self.direction_up

    def recovers(self) -> bool:
        return _recovers(self)


class Agreeing(PairCheck):
    """For two relays that move together. It holds no state, which makes a study far quicker."""

    def __init__(self) -> None:
        pass

    def step(self, clock: Clock, down: tuple[bool, bool], within_ms: int) -> bool:
        return False


def _has_fault(detected: Detected) -> bool:
    return any(detected.faults.values())


def _recovers(subject: Pedals | TrackCircuits) -> bool:
    subject.settle(AtRest())
    subject.unit.reset()
    detected = subject.unit.step(now(), AtRest())
    return not (subject.circuit.work(detected)[0] or detected.approaching or _has_fault(detected))


def detection_studies(site: Site) -> Iterator[Study]:
    # All tracks run the same code, and differ only where TemLd or a departure signal does.
    alike = site.has_pedals or not (
        design_of(site).figures.tem_ld or design_of(site).railway_signals
    )
    for track in site.track_names[:1] if alike else site.track_names:
        own = [name for name in design_of(site).inputs if name.startswith(f"{track}.")]

        def varying(*contacts: str, own: list[str] = own, track: str = track) -> list[Inputs]:
            """A circuit's name moves both of its relays together."""
            groups = [
                [n for n in own if n in (f"{track}.{c}", f"{track}.{c}_i", f"{track}.{c}_ii")]
                for c in contacts
            ]
            options = [[dict.fromkeys(g, level) for level in (True, False)] for g in groups if g]
            return combined([dict.fromkeys(own, True)], *options)

        if site.has_pedals:
            plain = studied(site.model_copy(update={"pedal_check": False}))
            cap = f"counts stop at {MOST_TRAINS}"
            # cb2 multiplies the states, so with it the two sides are taken one at a time.
            for pedals in (["pc1"], ["pc2"]) if plain.has_cb2 else (["pc1", "pc2"],):
                left_out = "no Pa, no check contacts" + (
                    "; one side at a time" if plain.has_cb2 else ""
                )
                choices = varying(*pedals, "pl1", "pl2", "cb2")
                yield Study("pedals", Pedals(plain, track), choices, f"{cap}; {left_out}")
            if site.approach:
                choices = varying("pa", "pc1", "pl1", "pl2")
                yield Study("approach", Pedals(plain, track), choices, f"{cap}; side 1 only")
            for side in design_of(site).checked_sides:
                choices = varying(f"pc{side}", f"pc{side}_check")
                yield Study(
                    f"pedal check {side}",
                    Pedals(studied(site), track),
                    choices,
                    f"{cap}; one pedal",
                )
        else:
            extras = [["cba"]] if site.approach else []
            extras += [[name.partition(".")[2]] for name in own if "departure" in name]
            for extra in extras or [[]]:
                left_out = "duplicated relays move together"
                if len(extras) > 1:
                    left_out += "; cba and the departure signals one at a time"
                subject = TrackCircuits(studied(site), track)
                subject.unit.relay_checks = dict.fromkeys(subject.unit.relay_checks, Agreeing())
                choices = varying("cb1", "cb2", "cb3", *extra)
                yield Study(f"circuits {track}", subject, choices, left_out)
            for name in ("cb1", "cb3"):
                choices = varying(f"{name}_i", f"{name}_ii", "cb2")
                subject = TrackCircuits(studied(site), track)
                yield Study(
                    f"relay a {track}.{name}", subject, choices, "that circuit and cb2 only"
                )
