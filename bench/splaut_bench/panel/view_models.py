"""A site and its moments, in the form that the page draws."""

from collections.abc import Mapping
from dataclasses import asdict

from splaut.design import conditions
from splaut.design.design import design_of
from splaut.logic.snapshot import Snapshot
from splaut.models.names import AM_CONTACTS, JP_CONTACTS, ST
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.recorder.kinds import pens_of
from splaut.report.station import as_data
from splaut.runtime.status import Message

SHOWN_BY = {"hold": ("", True), "occupy": ("", False), "take-key": (".key_out", True)}
"""For each action at a station, the ending and level of the input that shows it in force."""


def site_setup(site: Site) -> Message:
    design = design_of(site)
    return {
        "site": site.model_dump(),
        "near_signal": design.near_signal,
        "prewarning_s": design.figures.prewarning.value,
        "tracks": {track: asdict(design.layouts[track]) for track in site.track_names},
        "pens": pens_of(site),
    }


def station_setup(station: Station | None) -> Message:
    return {"station": station and station.model_dump() | {"report": as_data(station)}}


def firmware_setup(status: Message) -> Message:
    facts = {key: status[key] for key in ("kind", "name", "mock", "stand_ins", "workable")}
    setup = {"firmware": facts | {"inputs": sorted(status["in"])}, "station": None, "pens": ()}
    if status["kind"] == "crossing":
        return setup | site_setup(Site.model_validate(status["config"]))
    if status["kind"] == "station":
        station = Station.model_validate(status["config"])
        actions = {
            "hold": [ST + name for name in conditions.controls(station)],
            "occupy": [ST + name for name in conditions.detectors(station)],
            "take-key": [ST + zone for zone in station.zones],
        }
        return setup | station_setup(station) | {"actions": actions}
    lamps = [name for name in status["out"] if "." in name]
    keys = [name.removesuffix(".link") for name in lamps if name.endswith(".link")]
    return setup | {"post_lamps": lamps, "post_keys": keys}


def moment_view(main: Snapshot, units: Mapping[str, Snapshot]) -> Message:
    """What the demo's page, a firmware's and a recording's all show."""
    return {
        "now_ms": main.t_ms,
        "state": main.state,
        "why": main.why or [{"words": words} for words in main.reasons],
        "reasons": main.reasons,
        "alarms": main.alarms,
        "inputs": main.inputs,
        "outputs": main.outputs,
        "station_why": units["station"].why if "station" in units else (),
        "contacts": {name: unit.contacts for name, unit in units.items()},
        "contact_timers_s": {name: unit.contact_timers_s for name, unit in units.items()},
    }


def firmware_view(status: Message, setup: Message) -> Message:
    """It has no trains, since pins do not say where they are."""
    snapshot, inputs = Snapshot.from_data(status), status["in"]
    return moment_view(snapshot, {status["kind"]: snapshot}) | {
        **{key: status[key] for key in ("angles_deg", "by_hand")},
        "rate": 1,
        "trains": [],
        "handles": {"jp": _position(JP_CONTACTS, inputs), "am": _position(AM_CONTACTS, inputs)},
        "active": [
            {"do": do, "on": name}
            for do, names in setup.get("actions", {}).items()
            for name in names
            if inputs[name + SHOWN_BY[do][0]] == SHOWN_BY[do][1]
        ],
    }


def _position(contacts: tuple[str, ...], inputs: dict[str, bool]) -> str | None:
    made = [name for name in contacts if inputs.get(name)]
    return made[0] if len(made) == 1 else None
