"""Finds the instants of a run with no fault: the moments at which something changes in it."""

from collections.abc import Mapping
from typing import NamedTuple

from splaut.models.names import LAMP_SENSORS
from splaut.models.site import Site
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.trial import Trial

FLASHING = frozenset(("flasher", "lamp_left", "lamp_right", "reds.flash", *LAMP_SENSORS))
"""The contacts and the timer that change with every flash. Such a change makes no instant."""
TRAIN_ON_ROAD = "road"


class Instant(NamedTuple):
    """A moment at which a contact, a timer or a train's place changes."""

    at_ms: int
    levels: Mapping[str, bool]
    """The level of every input, relay and contact, as the logic has it from then on."""
    changed: frozenset[str]
    """The labels that have joined or left `active`."""
    active: frozenset[str]
    """A label for each contact that is up, each running timer, each train, and TRAIN_ON_ROAD."""


def find_instants(scenario: Scenario, site: Site) -> list[Instant]:
    """Run a scenario, and return each moment at which a contact, timer or train's place changes."""
    trial = Trial(scenario, site)
    finder = _InstantFinder(trial.rig)
    trial.run([finder])
    return finder.instants


class _InstantFinder(Observer):
    """Notes each moment of a run at which a contact, a timer or a train's place changes."""

    def __init__(self, rig: VirtualRig) -> None:
        self.instants: list[Instant] = []
        self._rig = rig
        self._active: frozenset[str] = frozenset()

    def observe(self, moment: WorldMoment) -> None:
        """Record an instant if a contact, a timer or a train's place changed in this step."""
        crossing = self._rig.snapshots().get("crossing")
        if moment.now_ms < 0 or crossing is None:
            return
        contacts_up = {name for name, level in crossing.contacts.items() if level} - FLASHING
        timers = {f"timer {name}" for name in crossing.timers_s if name not in FLASHING}
        on_road = {what for what, _ in moment.plant.active if what == TRAIN_ON_ROAD}
        trains = {f"train {run.number}" for run in moment.plant.runs}
        active = frozenset(contacts_up | timers | on_road | trains)
        changed = active ^ self._active
        if changed:
            self.instants.append(Instant(moment.now_ms, crossing.contacts, changed, active))
        self._active = active
