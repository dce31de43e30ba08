"""Matches a file's channels to the tester's wires, by their names."""

import re
from collections.abc import Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from splaut.files.mistakes import unknown_name_advice
from splaut.models.names import PEDAL_CONTACTS
from splaut_bench.pedal.capture import WIRES
from splaut_bench.pedal.readers.file import CaptureFile

MAX_NAME_LENGTH = 1000
NO_ACTUATOR = "none"
"""Given as the name of `actuator`, this says that the presses were made by hand."""
INDEX_OR_UNIT_SUFFIX = re.compile(r"(\[0(:0)?\]|[(\[]v[)\]])$")

Key = TypeVar("Key", bound=Hashable)


class Channel(NamedTuple, Generic[Key]):
    """One signal in a file."""

    key: Key
    """What the reader knows it by: a column, a bit or a VCD code."""
    name: str
    """In a VCD file, the name has its scopes in front, with dots between."""


def assign_wires(file: CaptureFile, channels: Sequence[Channel[Key]]) -> dict[Key, str]:
    """Map a capture file's channels to their roles in the test, such as `contact` or `actuator`.

    Unused channels are left out. Raises InputError if a choice is unclear.
    """
    if any(len(channel.name) > MAX_NAME_LENGTH for channel in channels):
        raise file.error(f"a wire's name has over {MAX_NAME_LENGTH:,} characters. Shorten it")
    is_by_hand = file.options.channel_names.get("actuator", "").casefold() == NO_ACTUATOR
    wire_by_key: dict[Key, str] = {}
    for wire in PEDAL_CONTACTS if is_by_hand else WIRES:
        key = _find_channel_for_wire(file, wire, channels)
        if key is None:
            continue
        if key in wire_by_key:
            raise file.error(f"{wire_by_key[key]} and {wire} are the same wire. {_remedy(wire)}")
        wire_by_key[key] = wire

    found_wires = set(wire_by_key.values())
    unused_keys = {channel.key for channel in channels} - wire_by_key.keys()
    if len(unused_keys) == 1 and not found_wires:
        return {unused_keys.pop(): "contact"}
    if "contact" not in found_wires:
        raise file.error(_missing_channel_message("contact", "contact", channels))
    # Taking such a file for presses by hand would hide every press that was missed.
    may_have_actuator = bool(unused_keys) or "actuator2" in found_wires
    if "actuator" not in found_wires and may_have_actuator and not is_by_hand:
        message = _missing_channel_message("actuator", "actuator", channels)
        raise file.error(f"{message}, or give --wire actuator={NO_ACTUATOR} for presses by hand")
    return wire_by_key


def _find_channel_for_wire(
    file: CaptureFile, wire: str, channels: Sequence[Channel[Key]]
) -> Key | None:
    """Return the key of the channel with a wire's name, or with the name that the user gave."""
    name = file.options.channel_names.get(wire, wire)
    matches = _match_name(name, channels)
    if len(matches) > 1:
        full_names = " and ".join(list(matches.values())[:5])
        raise file.error(f'several wires are called "{name}": {full_names}. {_remedy(wire)}')
    if not matches and wire in file.options.channel_names:
        raise file.error(_missing_channel_message(wire, name, channels))
    return next(iter(matches), None)


def _match_name(name: str, channels: Sequence[Channel[Key]]) -> dict[Key, str]:
    """Return the full name of each channel that best matches a name, by its key.

    A whole name wins over one inside a scope, and either wins over one with an index or a unit.
    """
    wanted = _normalise(name)
    for ignore_suffix in (False, True):
        whole_matches = {}
        scoped_matches = {}
        for channel in channels:
            candidate = _normalise(channel.name)
            if ignore_suffix:
                candidate = INDEX_OR_UNIT_SUFFIX.sub("", candidate)
            if candidate == wanted:
                whole_matches[channel.key] = channel.name
            elif candidate.endswith(f".{wanted}"):
                scoped_matches[channel.key] = channel.name
        if whole_matches:
            return whole_matches
        if scoped_matches:
            return scoped_matches
    return {}


def _normalise(name: str) -> str:
    """Return a name in lower case, with single spaces and none before a bracket."""
    return " ".join(name.casefold().split()).replace(" [", "[").replace(" (", "(")


def _missing_channel_message(wire: str, name: str, channels: Sequence[Channel[Key]]) -> str:
    unscoped_names = [channel.name.rpartition(".")[2] for channel in channels[:1000]]
    advice = unknown_name_advice(name, unscoped_names)
    return f'it has no wire called "{name}" ({advice}). {_remedy(wire)}'


def _remedy(wire: str) -> str:
    """Return the end of an error message, which says how to choose a wire's channel."""
    return f"Name the right one with --wire {wire}=NAME"
