"""Which of a file's channels is each of our wires."""

import re
from collections.abc import Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from splaut.files.mistakes import advice
from splaut_bench.pedal.capture import WIRES
from splaut_bench.pedal.readers.file import CaptureFile

MOST_NAME_LETTERS = 1000
NONE = "none"
"""As the name of `actuator`, it says that the presses were made by hand."""

Key = TypeVar("Key", bound=Hashable)


class Channel(NamedTuple, Generic[Key]):
    key: Key
    name: str
    """In a VCD file, this has its scopes in front, with dots between."""


def choose_wires(file: CaptureFile, channels: Sequence[Channel[Key]]) -> dict[Key, str]:
    """Our wire for each channel that is used."""
    if any(len(channel.name) > MOST_NAME_LETTERS for channel in channels):
        raise file.mistake(f"a wire's name has over {MOST_NAME_LETTERS:,} letters. Shorten it")
    names, wires = file.options.names, dict[Key, str]()
    by_hand = names.get("actuator", "").casefold() == NONE
    for wire in WIRES[(2 if by_hand else 0) :]:
        found = _called(names.get(wire, wire), channels)
        if len(found) > 1:
            places = " and ".join(list(found.values())[:5])
            raise file.mistake(
                f'several wires are called "{names.get(wire, wire)}": {places}. {_how(wire)}'
            )
        if not found and wire in names:
            raise file.mistake(_lacks(wire, names[wire], channels))
        for key in found:
            if key in wires:
                raise file.mistake(f"{wires[key]} and {wire} are the same wire. {_how(wire)}")
            wires[key] = wire

    others = {channel.key for channel in channels} - wires.keys()
    if len(others) == 1 and not wires:
        return {others.pop(): "contact"}
    if "contact" not in wires.values():
        raise file.mistake(_lacks("contact", "contact", channels))
    # Taking it for presses by hand would hide every press that was missed.
    if (
        "actuator" not in wires.values()
        and (others or "actuator2" in wires.values())
        and not by_hand
    ):
        remedy = f", or give --wire actuator={NONE} for presses by hand"
        raise file.mistake(_lacks("actuator", "actuator", channels) + remedy)
    return wires


def _called(name: str, channels: Sequence[Channel[Key]]) -> dict[Key, str]:
    """A whole name wins over its last parts, and either over one with an index or a unit."""
    wanted = _plain(name)
    exact = [(channel, _plain(channel.name)) for channel in channels]
    bare = [(channel, re.sub(r"(\[0(:0)?\]|[(\[]v[)\]])$", "", text)) for channel, text in exact]
    for texts in (exact, bare):
        whole = {channel.key: channel.name for channel, text in texts if text == wanted}
        last = {channel.key: channel.name for channel, text in texts if text.endswith(f".{wanted}")}
        if whole or last:
            return whole or last
    return {}


def _plain(name: str) -> str:
    return " ".join(name.casefold().split()).replace(" [", "[").replace(" (", "(")


def _lacks(wire: str, name: str, channels: Sequence[Channel[Key]]) -> str:
    others = advice(name, (channel.name.rpartition(".")[2] for channel in channels[:1000]))
    return f'it has no wire called "{name}" ({others}). {_how(wire)}'


def _how(wire: str) -> str:
    return f"Name the right one with --wire {wire}=NAME"
