"""The two messages that a firmware sends on its control socket: its description and its status.

The description holds what never changes, and is sent once to each client. A status is one moment.
"""

from splaut.logic.snapshot import Snapshot
from splaut.logic.when import OwnOutputs
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.runtime.client import Message
from splaut.stand_ins.feed import InputFeed


def firmware_name(config: Site | Station | None) -> str:
    """Return the name of the site or the station. `config` is None for a post."""
    return config.name if config else "Control post"


def description_message(config: Site | Station | None, wiring: Wiring) -> Message:
    """Return the facts about a firmware that never change. `config` is None for a post."""
    return {
        "kind": _firmware_kind(config),
        "name": firmware_name(config),
        "mock": wiring.is_mock,
        "when": wiring.when_expressions,
        "config": config.model_dump(mode="json", exclude_unset=True) if config else None,
    }


def _firmware_kind(config: Site | Station | None) -> str:
    """Return "crossing", "station" or, if there is no configuration, "post"."""
    if config is None:
        return "post"
    return "crossing" if isinstance(config, Site) else "station"


def status_message(snapshot: Snapshot, feed: InputFeed, own_outputs: OwnOutputs) -> Message:
    """Return the firmware's present state as the message that `splaut status` receives.

    Besides the snapshot, it has the extra outputs that the wiring defines, the inputs that are
    simulated or overridden, and the angles of simulated barriers.
    """
    own_levels = own_outputs.levels(snapshot.inputs, snapshot.outputs)
    return snapshot.as_data() | {
        "out": {**snapshot.outputs, **own_levels},
        "stand_ins": feed.stand_ins,
        "workable": feed.by_hand.overridable,
        "playing": bool(feed.by_hand.played),
        "by_hand": list(feed.by_hand.held),
        "angles_deg": _simulated_barrier_angles_deg(feed),
    }


def _simulated_barrier_angles_deg(feed: InputFeed) -> dict[str, float]:
    """Return the angle of each simulated barrier. A real barrier's angle is not known."""
    return {
        name: round(barrier.angle_deg, 1)
        for name, barrier in feed.parts.barriers.items()
        if f"{name}.up" in feed.stand_ins and f"{name}.down" in feed.stand_ins
    }
