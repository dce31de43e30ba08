"""The instants at which something happens in a run with no fault."""

from collections.abc import Mapping
from typing import NamedTuple

from splaut.models.names import LAMP_SENSORS
from splaut.models.site import Site
from splaut_bench.verify.trial import Keys, Trial

FLASHING = frozenset(("flasher", "lamp_left", "lamp_right", "reds.flash", *LAMP_SENSORS))


class Instant(NamedTuple):
    at_ms: int
    levels: Mapping[str, bool]
    """Of every input, relay and contact, as the logic has them from then on."""
    change: frozenset[str]
    """What came up or down, or started or stopped running. "road" is a train's being on it."""
    situation: frozenset[str]
    """All that is then up or running."""


def instants_of(keys: Keys, site: Site) -> list[Instant]:
    instants: list[Instant] = []

    def note(trial: Trial) -> bool:
        world, before = trial.rig.world, instants[-1].situation if instants else frozenset()
        if world.now_ms >= 0 and (crossing := trial.rig.snapshots().get("crossing")):
            up = {name for name, level in crossing.contacts.items() if level}
            timers = {f"timer {name}" for name in crossing.timers_s if name not in FLASHING}
            on_road = {what for what, _ in world.plant.active if what == "road"}
            trains = {f"train {run.number}" for run in world.plant.runs}
            if (situation := frozenset(up - FLASHING | timers | on_road | trains)) != before:
                instants.append(
                    Instant(world.now_ms, crossing.contacts, situation ^ before, situation)
                )
        return world.now_ms < world.end_ms

    Trial(keys, site).run(note)
    return instants
