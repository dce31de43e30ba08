"""The properties of one track's detection."""

from collections.abc import Iterator

from splaut.crossing.circuits import CircuitTrack
from splaut.crossing.detection import PairCheck
from splaut.crossing.pedals import PedalTrack
from splaut.crossing.release import Passage
from splaut.design.design import design_of
from splaut.logic.timing import Edge
from splaut.models.site import SIDES, Site
from splaut_bench.verify.explorer import AtRest, Inputs, Study, Subject, combined, now

MOST_TRAINS = 2


class Pedals(Subject):
    def __init__(self, site: Site, track: str) -> None:
        self.unit = PedalTrack(design_of(site), track)
        self.release_pedals_seen = (False, False)

    def step(self, inputs: Inputs) -> Iterator[str]:
        unit = self.unit
        worked = {name.partition(".")[2] for name, at_rest in inputs.items() if not at_rest}
        before = dict(unit.trains)
        commands = unit.step(now(), inputs).commands
        if not commands and (any(unit.trains.values()) or worked - {"pa"}):
            yield "a counted train or a worked detector commands closure"
        if any(unit.trains[side] < before[side] for side in SIDES):
            if not all(self.release_pedals_seen) or not worked.isdisjoint(("pl1", "pl2", "cb2")):
                yield "no timer alone ends a train's command"
            if sum(before.values()) - sum(unit.trains.values()) > 1:
                yield "one release takes off one train"
            self.release_pedals_seen = (False, False)
        # Only wheels that came after the command can release it.
        counted, (one, two) = any(before.values()), self.release_pedals_seen
        self.release_pedals_seen = (
            counted and (one or "pl1" in worked),
            counted and (two or "pl2" in worked),
        )
        self._forget_what_decides_nothing()

    def _forget_what_decides_nothing(self) -> None:
        unit, release = self.unit, self.unit.release
        unit.release_edges = {side: Edge() for side in SIDES}  # they only restart TemA
        release.unannounced_side = None  # it only raises the alarm
        release.rest_ms = release.rest_max_ms
        release.side = 1 if release.state is Passage.IDLE else release.side

    @property
    def beyond_bounds(self) -> bool:
        return max(*self.unit.trains.values(), self.unit.approaching_trains) > MOST_TRAINS

    @property
    def is_witness(self) -> bool:
        return MOST_TRAINS in self.unit.trains.values()

    def recovers(self) -> bool:
        return _recovers(self)


class Circuits(Subject):
    def __init__(self, site: Site, track: str, with_relay_a: bool) -> None:
        self.unit = CircuitTrack(design_of(site), track)
        self.with_relay_a = with_relay_a
        self.direction_up = False

    def step(self, inputs: Inputs) -> Iterator[str]:
        unit, track = self.unit, self.unit.track
        down = {name.partition(".")[2].partition("_")[0] for name, up in inputs.items() if not up}
        held = dict(unit.held)
        detected = unit.step(now(), inputs)
        s, d = detected.relays[f"{track}.s"], detected.relays[f"{track}.d"]
        on_cb2 = unit.circuits["cb2"].up
        if s and d:
            yield "s and d are never up together"
        if (s or d) and not (self.direction_up or "cb2" in down):
            yield "a direction relay picks only with a train on cb2"
        unmasked = down & {"cb1" if not s else "", "cb2", "cb3" if not d else ""}
        if not detected.commands and (unmasked or any(unit.held.values())):
            yield "a held command or an unmasked circuit commands closure"
        if any(held[name] and not unit.held[name] for name in held) and not on_cb2:
            yield "no timer alone ends a train's command"
        coming_in = not (self.direction_up or on_cb2 or unit.direction.exits)
        if coming_in and any(name in down and not unit.held[name] for name in held):
            yield "a train that comes in is held"
        self.direction_up = s or d
        unit.unannounced = False  # it only raises the alarm
        if not self.with_relay_a:
            unit.relays_a = {name: PairCheck() for name in unit.relays_a}

    @property
    def is_witness(self) -> bool:
        return self.direction_up

    def recovers(self) -> bool:
        return _recovers(self)


def _recovers(subject: Pedals | Circuits) -> bool:
    subject.settle(AtRest())
    subject.unit.reset()
    detected = subject.unit.step(now(), AtRest())
    return not (detected.commands or detected.approaching or detected.faults)


def detection_studies(site: Site) -> Iterator[Study]:
    # The two tracks run the same code, and differ only where TemLd or a departure signal does.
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
            plain = site.model_copy(update={"pedal_check": False})
            cap = f"counts stop at {MOST_TRAINS}"
            choices = varying("pc1", "pc2", "pl1", "pl2", "cb2")
            yield Study("pedals", Pedals(plain, track), choices, f"{cap}; no Pa, no check contacts")
            if site.approach:
                choices = varying("pa", "pc1", "pl1", "pl2")
                yield Study("approach", Pedals(plain, track), choices, f"{cap}; side 1 only")
            for side in design_of(site).checked_sides:
                choices = varying(f"pc{side}", f"pc{side}_check")
                yield Study(
                    f"pedal check {side}", Pedals(site, track), choices, f"{cap}; one pedal"
                )
        else:
            choices = varying(
                "cba", "cb1", "cb2", "cb3", "departure1_at_danger", "departure2_at_danger"
            )
            subject = Circuits(site, track, with_relay_a=False)
            yield Study(f"circuits {track}", subject, choices, "duplicated relays move together")
            for name in ("cb1", "cb3"):
                choices = varying(f"{name}_i", f"{name}_ii", "cb2")
                subject = Circuits(site, track, with_relay_a=True)
                yield Study(
                    f"relay a {track}.{name}", subject, choices, "that circuit and cb2 only"
                )
