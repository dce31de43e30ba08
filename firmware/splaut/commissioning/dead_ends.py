"""Inputs that leave a rig unable to unlock, to open, or to work without an alarm."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from splaut.crossing.handles import VALID_POSITIONS
from splaut.design.design import Design
from splaut.files.mistakes import Problem
from splaut.models.names import AM_CONTACTS, DETECTOR_OF, JP_CONTACTS, group_of
from splaut.models.wiring import Wiring

HANDLES = JP_CONTACTS + AM_CONTACTS


def dead_ends(design: Design, wiring: Wiring) -> Iterator[Problem]:
    wires = {name: wiring.inputs[name] for name in design.inputs if name in wiring.inputs}
    fixed = {name: wire.fixed for name, wire in wires.items() if wire.fixed is not None}

    def at(level: bool, names: Iterable[str]) -> list[str]:
        return [name for name in names if fixed.get(name) is level]

    positions = [
        made
        for made in VALID_POSITIONS
        if all(fixed.get(n, n in made) == (n in made) for n in HANDLES)
    ]
    handles = [name for name in HANDLES if name in fixed]
    cannot_reset = ["reset"] if "reset" in fixed else []
    if all(jp == "jp.unattended" for jp, _ in positions):
        cannot_reset += handles
    if design.site.startup_hold_s is None:
        yield from _problem("error", "can never be unlocked", cannot_reset)

    holding = [name for name in design.railway_signals if name.endswith("not_asked")]
    holding += [name for name in design.detectors if not name.endswith((".pa", ".cba"))]
    cannot_open = at(False, ("a.up", "b.up", "cranks_out", *holding)) + at(
        True, ("a.down", "b.down")
    )
    if all(am != "am.auto" for _, am in positions):
        cannot_open += handles
    yield from _problem("error", "can never open the road", cannot_open)

    for track in design.layouts:
        own = [name for name in design.detectors if name.startswith(f"{track}.")]
        releasing = [name for name in own if name.endswith((".pl1", ".pl2", ".cb2"))]
        if any(name not in fixed for name in own if name not in releasing):
            yield from _problem("warning", "cannot reopen behind a train", at(True, releasing))
    alarming = at(True, ("a.up", "b.up")) + at(False, ("a.down", "b.down", "barriers_intact"))
    alarming += [n for n in (*design.lamp_sensors, *design.proving_contacts.values()) if n in fixed]
    yield from _problem("warning", "will raise an alarm whenever it works", alarming)
    yield from _shared_sensors(design, wiring)
    yield from _mock_trains(design, wiring)


def _shared_sensors(design: Design, wiring: Wiring) -> Iterator[Problem]:
    """TRK-3 and TRK-10 need the circuits to clear one after another."""
    circuits_on = defaultdict[tuple[str, str], set[str]](set)
    for name in (name for name in design.detectors if name in wiring.inputs):
        track, _, contact = name.partition(".")
        if (circuit := DETECTOR_OF[contact]) in ("cb1", "cb2", "cb3"):
            circuits_on[track, wiring.source_of(name)].add(f"{track}.{circuit}")
    for (_, sensor), circuits in circuits_on.items():
        if len(circuits) > 1:
            cause = f"{' and '.join(sorted(circuits))} share the sensor of {sensor} through same_as"
            remedy = "Give cb1, cb2 and cb3 a block and a sensor each"
            yield Problem("warning", f"this rig cannot reopen behind a train, as {cause}. {remedy}")


def _mock_trains(design: Design, wiring: Wiring) -> Iterator[Problem]:
    sensors = wiring.sensors
    if worked := [
        name for name in wiring.mock_pins_for(design.detectors) if not sensors[name].start
    ]:
        cause = f"a mock pin starts false, which reads as a train on {', '.join(worked)}"
        yield Problem("warning", f"{cause}. Add start = true")


def _problem(level: Literal["error", "warning"], what: str, names: list[str]) -> Iterator[Problem]:
    if names:
        groups = ", ".join(dict.fromkeys(f'"{group_of(name)}"' for name in names))
        it, verb = ("it", "is") if len(names) == 1 else ("them", "are")
        remedy = f"Wire {it}, or leave {it} out and add {groups} to stand_ins"
        yield Problem(level, f"this rig {what}, because {', '.join(names)} {verb} fixed. {remedy}")
