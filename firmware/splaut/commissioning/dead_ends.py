"""Finding inputs that leave a rig unable to unlock, to open, or to work without an alarm.

A small rig declares some inputs as `fixed`, or joins several to one sensor. The wiring loads all
the same, but the crossing may then be stuck for a reason that is hard to see.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from splaut.crossing.handles import VALID_POSITIONS
from splaut.design.design import Design
from splaut.files.mistakes import Problem
from splaut.models.names import (
    AM_CONTACTS,
    APPROACH_DETECTOR_KINDS,
    JP_CONTACTS,
    ROAD_DETECTOR_KINDS,
    DeviceKind,
    detector_of,
    is_of_kind,
    stand_in_group_of,
    track_of,
)
from splaut.models.wiring import Wiring

HANDLE_CONTACTS = JP_CONTACTS + AM_CONTACTS


def dead_end_problems(design: Design, wiring: Wiring) -> Iterator[Problem]:
    """Yield a problem for each way in which a wiring's inputs keep the crossing from working."""
    fixed = _FixedInputs(design, wiring)
    if design.site.startup_hold_s is None:
        yield from _problem_if_any("error", "can never be unlocked", fixed.preventing_reset())
    yield from _problem_if_any("error", "can never open the road", fixed.preventing_opening())
    for track in design.layouts:
        names = fixed.preventing_release(track)
        yield from _problem_if_any("warning", "cannot reopen behind a train", names)
    names = fixed.raising_alarms()
    yield from _problem_if_any("warning", "will raise an alarm whenever it works", names)
    yield from _shared_sensor_problems(design, wiring)
    yield from _mock_start_problems(design, wiring)


class _FixedInputs:
    """The inputs of a site that its wiring holds at one level, and what each of them prevents."""

    def __init__(self, design: Design, wiring: Wiring) -> None:
        self._design = design
        self._levels: dict[str, bool] = {}
        for name in design.inputs:
            wire = wiring.inputs.get(name)
            if wire is not None and wire.fixed is not None:
                self._levels[name] = wire.fixed

    def preventing_reset(self) -> list[str]:
        """Return the fixed inputs that keep an attendant from resetting the crossing."""
        names = self._fixed_among(["reset"])
        if all(jp == "jp.unattended" for jp, _ in self._reachable_handle_positions()):
            names += self._fixed_among(HANDLE_CONTACTS)
        return names

    def preventing_opening(self) -> list[str]:
        """Return the fixed inputs that keep the road closed for ever."""
        design = self._design
        must_be_true = ["a.up", "b.up", "cranks_out", *design.signals(DeviceKind.SIGNAL_REQUEST)]
        must_be_true += [
            name for name in design.detectors if not is_of_kind(name, *APPROACH_DETECTOR_KINDS)
        ]
        names = self._fixed_at(False, must_be_true)
        names += self._fixed_at(True, ["a.down", "b.down"])
        if all(am != "am.auto" for _, am in self._reachable_handle_positions()):
            names += self._fixed_among(HANDLE_CONTACTS)
        return names

    def preventing_release(self, track: str) -> list[str]:
        """Return a track's detectors at the road that the wiring fixes at "no train".

        They keep the road from reopening behind a train. The list is empty if every approach
        detector is fixed too, since no train is then ever seen.
        """
        detectors = [name for name in self._design.detectors if track_of(name) == track]
        at_the_road = [name for name in detectors if is_of_kind(name, *ROAD_DETECTOR_KINDS)]
        before_the_road = [name for name in detectors if name not in at_the_road]
        if all(name in self._levels for name in before_the_road):
            return []
        return self._fixed_at(True, at_the_road)

    def raising_alarms(self) -> list[str]:
        """Return the fixed inputs that the crossing's supervision will take for a failure."""
        names = self._fixed_at(True, ["a.up", "b.up"])
        names += self._fixed_at(False, ["a.down", "b.down", "barriers_intact"])
        names += self._fixed_among(self._design.lamp_sensors)
        names += self._fixed_among(self._design.proving_contacts.values())
        return names

    def _reachable_handle_positions(self) -> list[tuple[str, str]]:
        """Return the valid positions of the JP and AM handles that agree with the fixed inputs."""
        fixed_contacts = self._fixed_among(HANDLE_CONTACTS)
        positions = []
        for made_contacts in VALID_POSITIONS:
            if all(self._levels[name] == (name in made_contacts) for name in fixed_contacts):
                positions.append(made_contacts)
        return positions

    def _fixed_among(self, names: Iterable[str]) -> list[str]:
        """Return those of the named inputs that the wiring fixes, at either level."""
        return [name for name in names if name in self._levels]

    def _fixed_at(self, level: bool, names: Iterable[str]) -> list[str]:
        """Return those of the named inputs that the wiring fixes at this level."""
        return [name for name in names if self._levels.get(name) is level]


def _problem_if_any(
    level: Literal["error", "warning"], consequence: str, fixed_names: list[str]
) -> Iterator[Problem]:
    """Yield a problem that blames inputs which the wiring holds constant, if any are named."""
    if not fixed_names:
        return
    groups = ", ".join(dict.fromkeys(f'"{stand_in_group_of(name)}"' for name in fixed_names))
    if len(fixed_names) == 1:
        cause = f"{fixed_names[0]} is fixed"
        remedy = f"Wire it, or leave it out and add {groups} to stand_ins"
    else:
        cause = f"{', '.join(fixed_names)} are fixed"
        remedy = f"Wire them, or leave them out and add {groups} to stand_ins"
    yield Problem(level, f"this rig {consequence}, because {cause}. {remedy}")


def _shared_sensor_problems(design: Design, wiring: Wiring) -> Iterator[Problem]:
    """Yield a warning where several track circuits of one track are wired to the same sensor.

    TRK-3 and TRK-10 need the circuits to clear one after another.
    """
    circuits_by_track_and_sensor = defaultdict(set)
    for name in design.signals(DeviceKind.COMMAND_CIRCUIT, DeviceKind.ROAD_CIRCUIT):
        if name in wiring.inputs:
            sensor = wiring.source_of(name)
            circuits_by_track_and_sensor[track_of(name), sensor].add(detector_of(name))
    for (_, sensor), circuits in circuits_by_track_and_sensor.items():
        if len(circuits) > 1:
            cause = f"{' and '.join(sorted(circuits))} share the sensor of {sensor} through same_as"
            remedy = "Give cb1, cb2 and cb3 a block and a sensor each"
            yield Problem("warning", f"this rig cannot reopen behind a train, as {cause}. {remedy}")


def _mock_start_problems(design: Design, wiring: Wiring) -> Iterator[Problem]:
    """Yield a warning if a detector is on a mock pin that starts false, which means a train."""
    sensors = wiring.sensors
    worked = [name for name in wiring.mock_pins_for(design.detectors) if not sensors[name].start]
    if worked:
        cause = f"a mock pin starts false, which reads as a train on {', '.join(worked)}"
        yield Problem("warning", f"{cause}. Add start = true")
