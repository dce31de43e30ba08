"""The studies of a crossing's train detection. Each varies a few of one track's detectors."""

from collections.abc import Iterator

from splaut.crossing.detection.track import PairCheck
from splaut.design.design import design_of
from splaut.logic.timing import Clock
from splaut.models.names import TRACK_SIGNALS, DeviceKind, track_of
from splaut.models.site import Site
from splaut_bench.verify.exploration.detection_subjects import (
    MAX_TRAINS,
    PedalsSubject,
    TrackCircuitsSubject,
)
from splaut_bench.verify.exploration.explorer import Study
from splaut_bench.verify.exploration.subject import (
    Inputs,
    combine_choices,
    design_with_distinct_timers,
)

COUNT_LIMIT_NOTE = f"counts stop at {MAX_TRAINS}"


class AlwaysAgreeingPair(PairCheck):
    """A stub for `PairCheck` that never finds that a circuit's two relays disagree.

    It suits a study that moves both relays together. It holds no state, which is far quicker.
    """

    def __init__(self) -> None:
        pass

    def step(self, clock: Clock, down: tuple[bool, bool], within_ms: int) -> bool:
        """Return false, meaning that the two relays agree, whatever their positions."""
        return False


def detection_studies(site: Site) -> Iterator[Study]:
    """Yield the model-checking jobs for a site's pedals or track circuits."""
    for track in _tracks_to_study(site):
        if site.has_pedals:
            yield from _counting_studies(site, track)
            yield from _pedal_check_studies(site, track)
        else:
            yield from _track_circuit_studies(site, track)
            yield from _relay_check_studies(site, track)


def _tracks_to_study(site: Site) -> tuple[str, ...]:
    """Return the tracks to model-check: only the first, unless the tracks differ.

    All tracks run the same code, and differ only where TemLd or a departure signal does.
    """
    design = design_of(site)
    if not site.has_pedals and (design.figures.tem_ld or design.railway_signals):
        return site.track_names
    return site.track_names[:1]


def _counting_studies(site: Site, track: str) -> Iterator[Study]:
    """Yield the jobs that model-check how pedals, with no check contacts, count trains."""
    design = design_with_distinct_timers(site.model_copy(update={"pedal_check": False}))
    abstracted = f"{COUNT_LIMIT_NOTE}; no Pa, no check contacts"
    if design.has_cb2:  # which multiplies the states
        command_pedal_groups = [["pc1"], ["pc2"]]
        abstracted += "; one side at a time"
    else:
        command_pedal_groups = [["pc1", "pc2"]]

    for command_pedals in command_pedal_groups:
        yield Study(
            unit="pedals",
            subject=PedalsSubject(design, track),
            choices=_choices_varying(site, track, [*command_pedals, "pl1", "pl2", "cb2"]),
            abstracted=abstracted,
        )
    if site.approach:
        yield Study(
            unit="approach",
            subject=PedalsSubject(design, track),
            choices=_choices_varying(site, track, ["pa", "pc1", "pl1", "pl2"]),
            abstracted=f"{COUNT_LIMIT_NOTE}; side 1 only",
        )


def _pedal_check_studies(site: Site, track: str) -> Iterator[Study]:
    """Yield a model-checking job for each command pedal whose check contact may disagree."""
    for side in design_of(site).checked_sides:
        yield Study(
            unit=f"pedal check {side}",
            subject=PedalsSubject(design_with_distinct_timers(site), track),
            choices=_choices_varying(site, track, [f"pc{side}", f"pc{side}_check"]),
            abstracted=f"{COUNT_LIMIT_NOTE}; one pedal",
        )


def _track_circuit_studies(site: Site, track: str) -> Iterator[Study]:
    """Yield the jobs that model-check a track's circuits cb1, cb2 and cb3.

    The approach circuit cba and each departure signal are added in a job of their own.
    """
    extra_contacts = ["cba"] if site.approach else []
    for name in design_of(site).signals(DeviceKind.DEPARTURE_SIGNAL, track=track):
        extra_contacts.append(TRACK_SIGNALS[name].contact)
    abstracted = "duplicated relays move together"
    if len(extra_contacts) > 1:
        abstracted += "; cba and the departure signals one at a time"

    circuits = ["cb1", "cb2", "cb3"]
    if extra_contacts:
        contact_groups = [[*circuits, contact] for contact in extra_contacts]
    else:
        contact_groups = [circuits]
    for contacts in contact_groups:
        subject = TrackCircuitsSubject(design_with_distinct_timers(site), track)
        subject.unit.relay_checks = dict.fromkeys(subject.unit.relay_checks, AlwaysAgreeingPair())
        yield Study(
            unit=f"circuits {track}",
            subject=subject,
            choices=_choices_varying(site, track, contacts),
            abstracted=abstracted,
        )


def _relay_check_studies(site: Site, track: str) -> Iterator[Study]:
    """Yield a model-checking job for each command circuit, letting its two relays disagree."""
    for circuit in ("cb1", "cb3"):
        yield Study(
            unit=f"relay a {track}.{circuit}",
            subject=TrackCircuitsSubject(design_with_distinct_timers(site), track),
            choices=_choices_varying(site, track, [f"{circuit}_i", f"{circuit}_ii", "cb2"]),
            abstracted="that circuit and cb2 only",
        )


def _choices_varying(site: Site, track: str, contacts: list[str]) -> list[Inputs]:
    """Return every combination of these contacts' levels, with the track's other inputs at rest.

    A contact that the site lacks is skipped. `cb1` or `cb3` moves both of that circuit's relays.
    """
    track_inputs = [name for name in design_of(site).inputs if track_of(name) == track]
    choice_lists = [[dict.fromkeys(track_inputs, True)]]
    for contact in contacts:
        moved = [name for name in track_inputs if _is_moved_by(name, contact)]
        if moved:
            choice_lists.append([dict.fromkeys(moved, True), dict.fromkeys(moved, False)])
    return combine_choices(*choice_lists)


def _is_moved_by(input_name: str, contact: str) -> bool:
    """Return whether an input is the named contact, or a relay of the named command circuit."""
    signal = TRACK_SIGNALS[input_name]
    if signal.kind is DeviceKind.COMMAND_CIRCUIT and signal.device == contact:
        return True
    return signal.contact == contact
