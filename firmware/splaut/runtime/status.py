"""A running firmware as plain data: what is fixed, and one moment."""

from collections.abc import Mapping
from typing import Any

from splaut.crossing.relays import circuits_of
from splaut.design.design import design_of
from splaut.logic.alarms import Alarm
from splaut.logic.network import Circuits
from splaut.logic.scan import Scan
from splaut.logic.timing import Timer
from splaut.models.site import KEYS, Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.nodes import CrossingNode, Node, PostNode
from splaut.post.relays import circuits_of_post
from splaut.runtime.timers import contact_timers_s, running_timers
from splaut.stand_ins.feed import InputFeed

Message = dict[str, Any]


def about(config: Site | Station | None, wiring: Wiring) -> Message:
    """`config` is None for a post."""
    kind = "crossing" if isinstance(config, Site) else "station" if config else "post"
    return {
        "kind": kind,
        "name": config.name if config else "Control post",
        "mock": wiring.factory == "mock",
        "config": config and config.model_dump(mode="json", exclude_unset=True),
    }


def status(
    node: Node, feed: InputFeed, now_ms: int, inputs: Mapping[str, bool], scan: Scan
) -> Message:
    return {
        "t": now_ms,
        "state": scan.state,
        "in": inputs,
        "out": scan.outputs,
        "faults": [alarm.code for alarm in scan.alarms],
        "stand_ins": feed.stand_ins,
        "workable": feed.workable,
        "by_hand": list(feed.by_hand),
        "timers_s": running_timers(node, now_ms),
        "contacts": scan.contacts,
        "contact_timers_s": contact_timers_s(_contact_timers(node), now_ms),
        "reasons": scan.reasons,
        "why": why_as_data(scan),
        "alarms": [alarm_as_data(alarm) | {"words": str(alarm)} for alarm in scan.alarms],
        # A real barrier's angle is not known.
        "angles_deg": {
            name: round(barrier.angle_deg, 1)
            for name, barrier in feed.barriers.items()
            if f"{name}.up" in feed.stand_ins and f"{name}.down" in feed.stand_ins
        },
    }


def _contact_timers(node: Node) -> dict[str, Timer]:
    if isinstance(node, CrossingNode):
        return node.crossing.contact_timers()
    return node.post.contact_timers() if isinstance(node, PostNode) else {}


def circuits_for(status: Message) -> Circuits | None:
    """Those that the firmware which sent this status is running. A station has none."""
    if status["kind"] == "crossing":
        return circuits_of(design_of(Site.model_validate(status["config"])))
    keys = [key for key in KEYS if f"{key}.link" in status["out"]]
    return circuits_of_post(keys) if keys else None


def why_as_data(scan: Scan | None) -> list[Message]:
    return [
        {"code": why.name.lower(), "where": where, "trains": trains}
        | ({"about": lever} if lever else {})
        for why, where, trains, lever in (scan.why if scan else ())
    ]


def alarm_as_data(alarm: Alarm) -> dict[str, str]:
    return {"code": alarm.cause.name.lower(), "line": alarm.cause.line, "where": alarm.where}
