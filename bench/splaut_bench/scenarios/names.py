"""The names that a scenario may use at a given site: features, targets and observable names."""

from collections.abc import Iterable
from math import inf

from splaut.design import conditions
from splaut.design.design import Design
from splaut.files.mistakes import match_option
from splaut.models.names import (
    AM_CONTACTS,
    BARRIERS,
    CIRCUIT_KINDS,
    HEARTBEAT,
    JP_CONTACTS,
    LIGHTS,
    POST_INPUTS,
    POST_LAMPS,
    STATION_PREFIX,
    is_of_kind,
)
from splaut.models.site import Site
from splaut.models.station import Station

POST_PREFIX = "post."
"""A scenario names the post's lamps and buttons with this in front."""
POST_BUTTON_NAMES = tuple(POST_PREFIX + button for button in POST_INPUTS)
POST_LAMP_NAMES = tuple(POST_PREFIX + lamp for lamp in POST_LAMPS)
LAMPS_BY_SENSOR = {
    "a.lamps": ("a.left", "a.right"),
    "b.lamps": ("b.left", "b.right"),
    "a.rear_lamps": ("a.rear_left", "a.rear_right"),
    "b.rear_lamps": ("b.rear_left", "b.rear_right"),
}


def site_features(design: Design) -> dict[str, bool]:
    """Return whether the site has each feature that a scenario's `needs` can ask for."""
    site = design.site
    signal_distance_m = site.signal_distance_m if site.signal_distance_m else inf
    return {
        "pedals": site.has_pedals,
        "track-circuits": not site.has_pedals,
        "one-track": site.tracks == 1,
        "two-tracks": site.tracks > 1,
        "approach": site.approach,
        "near-signal": design.near_signal,
        "far-from-signal": not design.near_signal,
        "signal-beyond": site.train_length_m > signal_distance_m,
        "cb2": design.has_cb2,
        "pedal-check": bool(design.checked_sides),
    }


def lamps_sensed_by(sensor: str) -> list[str]:
    """Return the two lamps whose current a sensor sees, such as `a.left` and `a.right`."""
    return list(LAMPS_BY_SENSOR[sensor])


def input_and_output_names(
    design: Design, station: Station | None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the inputs and the outputs of the crossing, with those of the station if any."""
    if station is None:
        return design.inputs, design.outputs
    inputs = design.inputs + tuple(conditions.resting_inputs(station))
    outputs = design.outputs + conditions.station_outputs(station)
    return inputs, outputs


def action_targets(design: Design, station: Station | None, action: str) -> list[str]:
    """Return the names that an event's `on` may have. There are none if the action takes none."""
    match action:
        case "stick-true" | "stick-false":
            inputs, outputs = input_and_output_names(design, station)
            return [*inputs, *outputs, HEARTBEAT]
        case "false-feed":
            return [name for name in design.detectors if is_of_kind(name, *CIRCUIT_KINDS)]
        case "lose-shunt":
            layouts = design.layouts.items()
            return [f"{track}.{name}" for track, layout in layouts for name in layout.circuits_m]
        case "jam" | "lift":
            return list(BARRIERS)
        case "lamp-out":
            return [lamp for sensor in design.lamp_sensors for lamp in lamps_sensed_by(sensor)]
        case "ask-signal":
            return [design.site.track_names[0]] if design.site.protecting_signal_m else []
        case "turn":
            return [*JP_CONTACTS, *AM_CONTACTS]
        case "press":
            return ["reset", *POST_BUTTON_NAMES]
    if station is None:
        return []
    return [STATION_PREFIX + name for name in _station_targets(station, action)]


def _station_targets(station: Station, action: str) -> Iterable[str]:
    """Return the parts of a station that an action can be done to, without the station's prefix."""
    match action:
        case "hold":
            return conditions.controls(station)
        case "occupy":
            return conditions.detectors(station)
        case "take-key":
            return station.zones
        case "pass":
            return station.levers
        case "throw" | "unlock" | "trail" | "slip-bolt":
            return station.points
    return ()


def observable_names(design: Design, station: Station | None) -> list[str]:
    """Return what an expectation may find on or off. All of it can be seen from outside."""
    _, outputs = input_and_output_names(design, station)
    return [LIGHTS, *outputs, *POST_LAMP_NAMES]


def resolve(name: str, options: list[str], site: Site) -> str:
    """Return the option that a name in a scenario stands for, or raise ValueError.

    `T.` stands for the site's first track, so that one scenario can suit several sites.
    """
    if not options:
        raise ValueError("this site has nothing that the action can be done to")
    if name[:2].upper() == "T.":
        name = f"{site.track_names[0]}.{name[2:]}"
    return match_option(name, options)
