"""A running firmware as plain data: what is fixed, and one moment."""

from typing import Any

from splaut.crossing.relays import circuits_of
from splaut.design.design import design_of
from splaut.logic.network import Circuits
from splaut.logic.snapshot import Snapshot
from splaut.logic.when import OwnOutputs
from splaut.models.site import KEYS, Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.post.lamps import circuits_of_post
from splaut.stand_ins.feed import InputFeed

Message = dict[str, Any]


def about(config: Site | Station | None, wiring: Wiring) -> Message:
    """`config` is None for a post."""
    kind = "crossing" if isinstance(config, Site) else "station" if config else "post"
    return {
        "kind": kind,
        "name": config.name if config else "Control post",
        "mock": wiring.is_mock,
        "when": wiring.whens,
        "config": config and config.model_dump(mode="json", exclude_unset=True),
    }


def status(snapshot: Snapshot, feed: InputFeed, own: OwnOutputs) -> Message:
    return snapshot.as_data() | {
        "out": {**snapshot.outputs, **own.levels(snapshot.inputs, snapshot.outputs)},
        "stand_ins": feed.stand_ins,
        "workable": feed.by_hand.workable,
        "playing": bool(feed.by_hand.played),
        "by_hand": list(feed.by_hand.held),
        # A real barrier's angle is not known.
        "angles_deg": {
            name: round(barrier.angle_deg, 1)
            for name, barrier in feed.parts.barriers.items()
            if f"{name}.up" in feed.stand_ins and f"{name}.down" in feed.stand_ins
        },
    }


def circuits_for(status: Message) -> Circuits | None:
    """Those that the firmware which sent this status is running. A station has none."""
    if status["kind"] == "crossing":
        return circuits_of(design_of(Site.model_validate(status["config"])))
    keys = [key for key in KEYS if f"{key}.link" in status["out"]]
    return circuits_of_post(keys) if keys else None
