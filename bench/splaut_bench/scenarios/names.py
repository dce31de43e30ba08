"""What a scenario may name at a given site."""

from collections.abc import Sequence

from splaut.config import conditions, formulas, signals
from splaut.config.layout import layout_of
from splaut.config.model import choose
from splaut.config.site import Site
from splaut.config.station import Station

POST_BUTTONS = tuple(f"post.{button}" for button in signals.POST_INPUTS)
POST_LAMPS = tuple(f"post.{lamp}" for lamp in signals.POST_LAMPS)
LIGHTS = "lights"


def features(site: Site) -> dict[str, bool]:
    """What a scenario's `needs` may ask of a site."""
    near_signal = formulas.near_signal(site)
    return {
        "pedals": site.has_pedals,
        "track-circuits": not site.has_pedals,
        "one-track": site.tracks == 1,
        "two-tracks": site.tracks == 2,
        "approach": site.approach,
        "near-signal": near_signal,
        "far-from-signal": not near_signal,
        "cb2": near_signal or not site.has_pedals,
        "pedal-check": bool(formulas.checked_sides(site)),
    }


def lamps_of(sensor: str) -> list[str]:
    """The two lamps whose current a sensor sees, such as `a.left` and `a.right`."""
    return [sensor.replace("lamps", side) for side in ("left", "right")]


def _station_targets(station: Station, action: str) -> list[str]:
    names: dict[str, Sequence[str]] = {
        "hold": conditions.controls(station),
        "occupy": conditions.detectors(station),
        "take-key": station.zones,
        "pass": list(station.levers),
        **dict.fromkeys(("throw", "unlock", "trail", "slip-bolt"), tuple(station.points)),
    }
    return [conditions.ST + name for name in names.get(action, ())]


def signals_of(site: Site, station: Station | None) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The inputs and outputs of the crossing, and of the station if there is one."""
    inputs, outputs = signals.crossing_inputs(site), signals.crossing_outputs(site)
    if station is None:
        return inputs, outputs
    return (*inputs, *conditions.resting_inputs(station)), outputs + conditions.station_outputs(
        station
    )


def targets(site: Site, station: Station | None, action: str) -> list[str]:
    """What an event's `on` may be. Empty where the action takes none."""
    match action:
        case "stick-true" | "stick-false":
            return [name for names in signals_of(site, station) for name in names]
        case "false-feed":
            return [name for name in signals.detector_inputs(site) if ".cb" in name]
        case "lose-shunt":
            tracks = site.track_names
            return [f"{t}.{name}" for t in tracks for name in layout_of(site, t).circuits_m]
        case "jam" | "lift":
            return list(signals.BARRIERS)
        case "lamp-out":
            sensors = signals.lamp_sensors(site)
            return [lamp for sensor in sensors for lamp in lamps_of(sensor)]
        case "ask-signal":
            return [site.track_names[0]] if site.protecting_signal_m else []
        case "turn":
            return [*signals.JP_CONTACTS, *signals.AM_CONTACTS]
        case "press":
            return ["reset", *POST_BUTTONS]
    return _station_targets(station, action) if station else []


def observables(site: Site, station: Station | None) -> list[str]:
    """What an expectation may find on or off: all of it can be seen from outside."""
    return [LIGHTS, *signals_of(site, station)[1], *POST_LAMPS]


def resolve(name: str, options: list[str], site: Site) -> str:
    """`T.` stands for the site's first track, so one scenario can suit several sites."""
    if not options:
        raise ValueError("this site has nothing of the kind")
    if name[:2].upper() == "T.":
        name = site.track_names[0] + name[1:]
    return choose(name, options)
