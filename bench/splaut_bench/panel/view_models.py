"""Turns sites, stations and snapshots into the JSON that the page draws.

A *setup* is what stays the same for a whole run, and a *view* is one moment of it.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import NamedTuple

from splaut.design import conditions
from splaut.design.design import design_of
from splaut.logic.snapshot import Snapshot
from splaut.models.names import AM_CONTACTS, JP_CONTACTS, STATION_PREFIX
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.recorder.kinds import crossing_pens
from splaut.report.station import station_report_data
from splaut.runtime.client import Message

FIRMWARE_FACTS = ("kind", "name", "mock", "stand_ins", "workable")
"""The keys of a firmware's status that go into its setup as they are."""


class ActionInput(NamedTuple):
    """Which input shows that an action at a station is in force, and at which level."""

    suffix: str
    """The input's name is the target's name with this suffix."""
    active_level: bool


INPUT_BY_STATION_ACTION = {
    "hold": ActionInput(suffix="", active_level=True),
    "occupy": ActionInput(suffix="", active_level=False),
    "take-key": ActionInput(suffix=".key_out", active_level=True),
}


def site_setup(site: Site) -> Message:
    """Return JSON that describes a crossing to the page: its site, tracks and charted signals."""
    design = design_of(site)
    return {
        "site": site.model_dump(),
        "near_signal": design.near_signal,
        "prewarning_s": design.figures.prewarning.value,
        "tracks": {track: asdict(design.layouts[track]) for track in site.track_names},
        "pens": crossing_pens(site),
    }


def station_setup(station: Station | None) -> Message:
    """Return the JSON that describes a station to the page, with its table of conditions."""
    if station is None:
        return {"station": None}
    return {"station": station.model_dump() | {"report": station_report_data(station)}}


def firmware_setup(status: Message) -> Message:
    """Return the JSON that describes a running crossing, station or post to the page.

    It is made from the first status, and stays the same for the whole run.
    """
    firmware = {key: status[key] for key in FIRMWARE_FACTS}
    firmware["inputs"] = sorted(status["in"])
    setup = {"firmware": firmware, "station": None, "pens": ()}
    if status["kind"] == "crossing":
        return setup | site_setup(Site.model_validate(status["config"]))
    if status["kind"] == "station":
        station = Station.model_validate(status["config"])
        return setup | station_setup(station) | {"actions": _station_action_targets(station)}
    return setup | _post_setup(list(status["out"]))


def _station_action_targets(station: Station) -> dict[str, list[str]]:
    """Return the targets of each action that the page offers for a running station."""
    return {
        "hold": [STATION_PREFIX + name for name in conditions.controls(station)],
        "occupy": [STATION_PREFIX + name for name in conditions.detectors(station)],
        "take-key": [STATION_PREFIX + zone for zone in station.zones],
    }


def _post_setup(outputs: list[str]) -> Message:
    """Return a running post's lamps and its crossings' keys, read from its outputs' names."""
    lamps = [name for name in outputs if name != "bell"]
    crossing_keys = [name.removesuffix(".link") for name in lamps if name.endswith(".link")]
    return {"post_lamps": lamps, "post_keys": crossing_keys}


def moment_view(main: Snapshot, units: Mapping[str, Snapshot]) -> Message:
    """Return the state, signals and contacts that the demo, firmware and recording pages share.

    `main` gives the state and the signals. `units` has the crossing, the station and the post.
    """
    why = main.why if main.why else [{"words": reason} for reason in main.reasons]
    return {
        "now_ms": main.t_ms,
        "state": main.state,
        "why": why,
        "reasons": main.reasons,
        "alarms": main.alarms,
        "inputs": main.inputs,
        "outputs": main.outputs,
        "station_why": units["station"].why if "station" in units else (),
        "contacts": {name: unit.contacts for name, unit in units.items()},
        "contact_timers_s": {name: unit.contact_timers_s for name, unit in units.items()},
    }


def firmware_view(status: Message, setup: Message) -> Message:
    """Convert a running firmware's status to the JSON snapshot that the page draws.

    The snapshot has no trains, since pins do not say where they are.
    """
    snapshot = Snapshot.from_data(status)
    inputs = status["in"]
    return moment_view(snapshot, {status["kind"]: snapshot}) | {
        "angles_deg": status["angles_deg"],
        "by_hand": status["by_hand"],
        "rate": 1,
        "trains": [],
        "handles": {
            "jp": _handle_position(JP_CONTACTS, inputs),
            "am": _handle_position(AM_CONTACTS, inputs),
        },
        "active": _actions_in_force(setup.get("actions", {}), inputs),
    }


def _actions_in_force(
    targets_by_action: Mapping[str, list[str]], inputs: Mapping[str, bool]
) -> list[Message]:
    """Return which of a station's controls are held, detectors occupied and keys taken out.

    Each is given as the page's action and its target, and is read from the station's inputs.
    """
    in_force = []
    for action, targets in targets_by_action.items():
        suffix, active_level = INPUT_BY_STATION_ACTION[action]
        for target in targets:
            if inputs[target + suffix] == active_level:
                in_force.append({"do": action, "on": target})
    return in_force


def _handle_position(contacts: tuple[str, ...], inputs: Mapping[str, bool]) -> str | None:
    """Return the one contact of a handle that is made, or None if there is not just one."""
    made = [name for name in contacts if inputs.get(name)]
    return made[0] if len(made) == 1 else None
