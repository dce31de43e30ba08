"""The names of inputs and outputs, and which of them a site has."""

from collections.abc import Iterable

from splaut.config import formulas
from splaut.config.layout import layout_of
from splaut.config.site import KEYS, SIDES, Site

BARRIERS = ("a", "b")
JP_CONTACTS = ("jp.unattended", "jp.attended", "jp.out_of_service")
AM_CONTACTS = ("am.auto", "am.closed", "am.open")
SUPPLIES = ("mains", "supply_ac", "supply_dc")
RELAYS = ("V", "MS", "MA", "MC", "MCh", "Ch", "Sn", "All_a", "All_b", "All_c", "JP")
LOADS = ("lamp_left", "lamp_right", "boom_lamps", "bell")
HEARTBEAT = "heartbeat"

# On a demo box: send a train from that end of the scene.
TRAIN_BUTTONS = ("train.left", "train.right")

POST_INPUTS = ("acknowledge", "reset")
POST_LAMPS = ("link", "All_a", "All_b", "All_c", "Pr", "bell")

# Each contact, and the pedal or circuit that works it.
DETECTOR_OF = {
    **{name: name for name in ("pa", "pc1", "pc2", "pl1", "pl2", "cba", "cb2")},
    **{f"pc{side}_check": f"pc{side}" for side in SIDES},
    **{f"{circuit}_{relay}": circuit for circuit in ("cb1", "cb3") for relay in ("i", "ii")},
}
_TRACKS = ("odd", "even", "main")
_SIGNAL_CONTACTS = (
    "approach_at_danger",
    "departure1_at_danger",
    "departure2_at_danger",
    "signal_not_asked",
)
_LAMP_SENSORS = ("a.lamps", "b.lamps", "a.rear_lamps", "b.rear_lamps")
_COMMON_INPUTS = (
    *(f"{barrier}.{end}" for barrier in BARRIERS for end in ("up", "down")),
    *("barriers_intact", "cranks_out", *JP_CONTACTS, *AM_CONTACTS, "reset", *SUPPLIES),
)


def detector_inputs(site: Site) -> tuple[str, ...]:
    unchecked = {f"pc{side}_check" for side in SIDES if side not in formulas.checked_sides(site)}
    names: list[str] = []
    for track in site.track_names:
        layout = layout_of(site, track)
        for detector in (*layout.pedals_m, *layout.circuits_m):
            contacts = [name for name, of in DETECTOR_OF.items() if of == detector]
            names += [f"{track}.{name}" for name in contacts if name not in unchecked]
    return tuple(names)


def railway_signal_inputs(site: Site) -> tuple[str, ...]:
    names = []
    for track in site.track_names:
        if site.approach_signal:
            names.append(f"{track}.approach_at_danger")
        cut_sides = [side for side in SIDES if site.station(side, track).departure_cut]
        names += [f"{track}.departure{side}_at_danger" for side in cut_sides]
    if site.protecting_signal_m is not None:
        names.append(f"{site.track_names[0]}.signal_not_asked")
    return tuple(names)


def lamp_sensors(site: Site) -> tuple[str, ...]:
    return _LAMP_SENSORS if site.road_signals == "rear-signals" else _LAMP_SENSORS[:2]


def crossing_inputs(site: Site) -> tuple[str, ...]:
    trackside = (*detector_inputs(site), *railway_signal_inputs(site))
    return (*trackside, *lamp_sensors(site), *_COMMON_INPUTS)


def crossing_outputs(site: Site) -> tuple[str, ...]:
    relays = [name for name in RELAYS if name != "All_c" or formulas.near_signal(site)]
    if not site.has_pedals:
        relays += [f"{track}.{relay}" for track in site.track_names for relay in "sd"]
    if site.protecting_signal_m is not None:
        relays.append(f"{site.track_names[0]}.signal_consent")
    return (*relays, *LOADS)


def post_outputs(keys: Iterable[str]) -> tuple[str, ...]:
    return (*(f"{key}.{lamp}" for key in keys for lamp in POST_LAMPS), "bell")


EVERY_INPUT = (
    *(f"{track}.{name}" for track in _TRACKS for name in (*DETECTOR_OF, *_SIGNAL_CONTACTS)),
    *(*_LAMP_SENSORS, *_COMMON_INPUTS, *POST_INPUTS, *TRAIN_BUTTONS),
)
EVERY_OUTPUT = (
    *(f"{track}.{relay}" for track in _TRACKS for relay in ("s", "d", "signal_consent")),
    *(*RELAYS, *LOADS, HEARTBEAT, *post_outputs(KEYS)),
)
