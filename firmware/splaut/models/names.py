"""The name of every input and output that a wiring may use, and what each name stands for.

A name such as `odd.pc1_check` is built here from a track and a contact. Other modules look its
parts up, with `TRACK_SIGNALS` or `Design.signals`, and never take the text apart.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from splaut.models.site import KEYS, PROVABLE_RELAYS, SIDES, TRACKS

STATION_PREFIX = "st."
"""The prefix of a station's signals, which lets one wiring or scenario hold a crossing's too."""

BARRIERS = ("a", "b")
# The contacts of the J/P and A/M handles. The first of each is the handle's resting position.
JP_CONTACTS = ("jp.unattended", "jp.attended", "jp.out_of_service")
AM_CONTACTS = ("am.auto", "am.closed", "am.open")
SUPPLIES = ("mains", "supply_ac", "supply_dc")
RELAYS = ("V", "MS", "MA", "MC", "MCh", "Ch", "Sn", "All_a", "All_b", "All_c", "JP")
LAMP_OUTPUTS = ("lamp_left", "lamp_right", "boom_lamps")
LOADS = (*LAMP_OUTPUTS, "bell")
HEARTBEAT = "heartbeat"
# An external controller may drive these two in place of the two red lamps, and of MA and MC.
LIGHTS = "lights"
LOWER = "lower"
PROVING_CONTACTS = {relay: f"{relay}.dropped" for relay in PROVABLE_RELAYS}
"""The input that shows whether a relay has really dropped, by the relay's name (ALM-9)."""

# The buttons of a demo box, each of which sends a train from that end of the scene.
TRAIN_BUTTONS = ("train.left", "train.right")

# The signals of a pedal tester. The second of each pair is for a Forfex pedal.
ACTUATORS = ("actuator", "actuator2")
REFERENCES = ("reference", "reference2")
PEDAL_CONTACTS = ("contact", "check")

# The buttons of the control post, and the lamps and bell that it has for each crossing.
POST_INPUTS = ("acknowledge", "reset")
POST_LAMPS = ("link", "All_a", "All_b", "All_c", "Pr", "bell")

# The pedal or circuit that works each contact. Neither name includes the track.
DETECTOR_BY_CONTACT = {
    **{name: name for name in ("pa", "pc1", "pc2", "pl1", "pl2", "cba", "cb2")},
    **{f"pc{side}_check": f"pc{side}" for side in SIDES},
    **{f"{circuit}_{relay}": circuit for circuit in ("cb1", "cb3") for relay in ("i", "ii")},
}
_ALL_TRACKS = (*TRACKS, "main")
_RAILWAY_SIGNAL_CONTACTS = (
    "approach_at_danger",
    "departure1_at_danger",
    "departure2_at_danger",
    "signal_not_asked",
)
LAMP_SENSORS = ("a.lamps", "b.lamps", "a.rear_lamps", "b.rear_lamps")
LIMIT_SWITCHES = tuple(f"{barrier}.{end}" for barrier in BARRIERS for end in ("up", "down"))
COMMON_INPUTS = (
    *LIMIT_SWITCHES,
    "barriers_intact",
    "cranks_out",
    *JP_CONTACTS,
    *AM_CONTACTS,
    "reset",
    *SUPPLIES,
)
"""The inputs that every crossing has, whatever its site."""


def post_outputs(keys: Iterable[str]) -> tuple[str, ...]:
    """Return the outputs of a control post that watches the crossings with these keys, A to H."""
    return (*(f"{key}.{lamp}" for key in keys for lamp in POST_LAMPS), "bell")


_TRACKSIDE_INPUTS = tuple(
    f"{track}.{contact}"
    for track in _ALL_TRACKS
    for contact in (*DETECTOR_BY_CONTACT, *_RAILWAY_SIGNAL_CONTACTS)
)
# The inputs that the firmware simulates for each name in a wiring's `stand_ins`.
STAND_IN_GROUPS = {
    "barriers": (*LIMIT_SWITCHES, "barriers_intact", "cranks_out"),
    "lamp-sensors": LAMP_SENSORS,
    "handles": (*JP_CONTACTS, *AM_CONTACTS, "reset"),
    "supplies": SUPPLIES,
    "detectors": _TRACKSIDE_INPUTS,
    "relay-contacts": tuple(PROVING_CONTACTS.values()),
}
EVERY_INPUT = (
    *_TRACKSIDE_INPUTS,
    *LAMP_SENSORS,
    *COMMON_INPUTS,
    *PROVING_CONTACTS.values(),
    *POST_INPUTS,
    *TRAIN_BUTTONS,
    *REFERENCES,
    *PEDAL_CONTACTS,
)
EVERY_OUTPUT = (
    *(f"{track}.{relay}" for track in _ALL_TRACKS for relay in ("s", "d", "signal_consent")),
    *RELAYS,
    *LOADS,
    HEARTBEAT,
    *post_outputs(KEYS),
    *ACTUATORS,
)


class DeviceKind(Enum):
    """The kinds of device that each track has its own of."""

    APPROACH_PEDAL = auto()
    COMMAND_PEDAL = auto()
    RELEASE_PEDAL = auto()
    APPROACH_CIRCUIT = auto()
    COMMAND_CIRCUIT = auto()
    ROAD_CIRCUIT = auto()
    APPROACH_SIGNAL = auto()
    DEPARTURE_SIGNAL = auto()
    SIGNAL_REQUEST = auto()
    SIGNAL_CONSENT = auto()
    DIRECTION_RELAY = auto()


PEDAL_KINDS = (DeviceKind.APPROACH_PEDAL, DeviceKind.COMMAND_PEDAL, DeviceKind.RELEASE_PEDAL)
CIRCUIT_KINDS = (DeviceKind.APPROACH_CIRCUIT, DeviceKind.COMMAND_CIRCUIT, DeviceKind.ROAD_CIRCUIT)
DETECTOR_KINDS = (*PEDAL_KINDS, *CIRCUIT_KINDS)
APPROACH_DETECTOR_KINDS = (DeviceKind.APPROACH_PEDAL, DeviceKind.APPROACH_CIRCUIT)
ROAD_DETECTOR_KINDS = (DeviceKind.RELEASE_PEDAL, DeviceKind.ROAD_CIRCUIT)

KIND_OF_DEVICE = {
    "pa": DeviceKind.APPROACH_PEDAL,
    "pc1": DeviceKind.COMMAND_PEDAL,
    "pc2": DeviceKind.COMMAND_PEDAL,
    "pl1": DeviceKind.RELEASE_PEDAL,
    "pl2": DeviceKind.RELEASE_PEDAL,
    "cba": DeviceKind.APPROACH_CIRCUIT,
    "cb1": DeviceKind.COMMAND_CIRCUIT,
    "cb2": DeviceKind.ROAD_CIRCUIT,
    "cb3": DeviceKind.COMMAND_CIRCUIT,
    "approach_at_danger": DeviceKind.APPROACH_SIGNAL,
    "departure1_at_danger": DeviceKind.DEPARTURE_SIGNAL,
    "departure2_at_danger": DeviceKind.DEPARTURE_SIGNAL,
    "signal_not_asked": DeviceKind.SIGNAL_REQUEST,
    "signal_consent": DeviceKind.SIGNAL_CONSENT,
    "s": DeviceKind.DIRECTION_RELAY,
    "d": DeviceKind.DIRECTION_RELAY,
}


class TrackSignal(NamedTuple):
    """The parts of a name that belongs to one track, such as `odd.pc1_check`."""

    track: str
    """Such as `odd`."""
    device: str
    """The pedal, circuit, signal or relay, such as `pc1`."""
    contact: str
    """The name without its track, such as `pc1_check`."""
    kind: DeviceKind


def _list_track_signals() -> dict[str, TrackSignal]:
    """Return the parts of every name that belongs to a track, by that name."""
    # A device is listed under its own name too, since reasons and alarms name `odd.cb1`.
    device_by_contact = {device: device for device in KIND_OF_DEVICE} | DETECTOR_BY_CONTACT
    return {
        f"{track}.{contact}": TrackSignal(track, device, contact, KIND_OF_DEVICE[device])
        for track in _ALL_TRACKS
        for contact, device in device_by_contact.items()
    }


TRACK_SIGNALS = _list_track_signals()


def track_of(name: str) -> str | None:
    """Return the track that a signal or device belongs to, or None if it belongs to no track."""
    signal = TRACK_SIGNALS.get(name)
    return signal.track if signal else None


def is_of_kind(name: str, *kinds: DeviceKind) -> bool:
    """Return whether a signal or device is of one of these kinds."""
    signal = TRACK_SIGNALS.get(name)
    return signal is not None and signal.kind in kinds


def detector_of(contact: str) -> str:
    """Return the pedal or circuit that works a contact: `odd.pc1` for `odd.pc1_check`.

    Any other name is returned as it is.
    """
    signal = TRACK_SIGNALS.get(contact)
    return f"{signal.track}.{signal.device}" if signal else contact


def is_station_signal(name: str) -> bool:
    """Return whether an input's or output's name has the prefix that marks it as a station's."""
    return name.startswith(STATION_PREFIX)


def without_station_prefix(name: str) -> str:
    return name.removeprefix(STATION_PREFIX)


def contacts_of(detector: str, inputs: Iterable[str]) -> list[str]:
    """Return the inputs that a pedal or circuit works, with its main contact first."""
    return [name for name in inputs if detector_of(name) == detector]


def stand_in_group_of(name: str) -> str | None:
    """Return the `stand_ins` group that can simulate this input, or None if none can."""
    for group, inputs in STAND_IN_GROUPS.items():
        if name in inputs:
            return group
    return None


def is_optional_input(name: str) -> bool:
    """Return whether a wiring or recording may lack this input, as older ones do.

    A missing input reads false, which means that it is not in use.
    """
    return name.endswith(".block_release")
