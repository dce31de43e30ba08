"""Reading a logic analyser's VCD file as a capture.

pyvcd's reader takes a byte at a time, which is too slow for a million presses.
"""

import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from splaut.files.mistakes import InputError, advice
from splaut.files.visible import visible
from splaut.files.warn import warn
from splaut.hardware.fault import HardwareFault
from splaut_bench.pedal.capture import ASKED_FOR, RIG_ERROR, TICK, WIRES, Capture, Edge, Origin

CHUNK_BYTES = 1 << 16
MOST_HEADER_WORDS, MOST_COMMENT_WORDS = 1_000_000, 100
MOST_TIME_DIGITS = 24
NEEDED = ("actuator", "contact")
US_PER = {
    unit: Fraction(1000) ** (2 - n) for n, unit in enumerate(("s", "ms", "us", "ns", "ps", "fs"))
}
IGNORED = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end")


@contextmanager
def open_vcd(
    path: Path, names: Mapping[str, str] = {}, inverted: Collection[str] = ()
) -> Iterator[Capture]:
    """`names` gives the file's own name for any of our wires."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with file:
        reader = _Reader(path, file)
        start, edges = reader.read(names, inverted)
        size = path.stat().st_size  # a pipe has none
        share = (lambda: file.tell() / size) if size and file.seekable() else None
        yield Capture(path.name, Origin.FILE, start, edges, reader.presses, share)


class _Reader:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file = path, file
        self._words = chain.from_iterable(self._chunks())
        self._in_last_word = False
        self.presses: int | None = None
        self._us_per_step: Fraction | None = None

    def read(
        self, names: Mapping[str, str], inverted: Collection[str]
    ) -> tuple[dict[str, bool], Iterator[Edge]]:
        """The first level of each wire, and the edges after all of those."""
        wires = self._choose(self._header(), names)
        changes = self._changes(wires, inverted)
        start: dict[str, bool] = {}
        for zero_us, wire, level in changes:
            if wire != TICK:
                start[wire] = level
            if len(start) == len(wires):
                shifted = ((at_us - zero_us, name, to) for at_us, name, to in changes)
                return start, shifted if zero_us else changes
        silent = " or ".join(wire for wire in wires.values() if wire not in start)
        raise self._mistake(f"it never gives a level for {silent}")

    def _mistake(self, text: str) -> InputError:
        return InputError(f"{self._path}: {text}")

    def _chunks(self) -> Iterator[list[bytes]]:
        rest, chunk = b"", self._file.read(CHUNK_BYTES).removeprefix(b"\xef\xbb\xbf")
        if chunk.startswith(b"PK"):
            raise self._mistake("this is a zip file, such as a sigrok session; export it as VCD")
        while chunk:
            # A power cut can leave zeros at the end of a file, and UTF-16 has one in each letter.
            text = rest + chunk.translate(None, b"\0\xfe\xff")
            words = text.split()
            rest = words.pop() if text[-1:].strip() else b""
            if len(rest) > CHUNK_BYTES:
                raise self._mistake("this is not a VCD file: it has no spaces or line ends")
            yield words
            chunk = self._file.read(CHUNK_BYTES)
        self._in_last_word = True
        yield rest.split()

    def _header(self) -> list[tuple[str, bytes, str]]:
        """Each variable's full name, code and width."""
        scopes: list[str] = []
        variables: list[tuple[str, bytes, str]] = []
        words = islice(self._words, MOST_HEADER_WORDS)
        for keyword in (word for word in words if word.startswith(b"$")):
            raw = list(iter(lambda: next(words, b"$end"), b"$end"))
            parts = [word.decode(errors="replace") for word in raw]
            if keyword == b"$enddefinitions":
                return variables
            if keyword == b"$timescale":
                self._us_per_step = self._timescale("".join(parts))
            elif asked := re.fullmatch(rf"{ASKED_FOR} (\d{{1,7}})", " ".join(parts), re.ASCII):
                self.presses = int(asked[1])
            elif keyword == b"$scope":
                scopes.append(" ".join(parts[1:]))
            elif keyword == b"$upscope":
                del scopes[-1:]
            elif keyword == b"$var" and len(parts) >= 4:
                name = re.sub(r" ?\[0(:0)?\]$", "", " ".join(parts[3:]))
                variables.append((".".join([*scopes, name]), raw[2], parts[1]))
        raise self._mistake("this is not a VCD file, or it is cut short: it has no $enddefinitions")

    def _timescale(self, text: str) -> Fraction:
        found = re.fullmatch(r"([1-9]\d{0,8})(?:\.0*)?([munpf]?s)", text.lower().replace("µ", "u"))
        if not found:
            raise self._mistake(f'its $timescale is "{text[:40]}"; it should be like "1 us"')
        return int(found[1]) * US_PER[found[2]]

    def _choose(
        self, variables: list[tuple[str, bytes, str]], names: Mapping[str, str]
    ) -> dict[bytes, str]:
        by_name: defaultdict[str, dict[bytes, tuple[str, str]]] = defaultdict(dict)
        for full, code, width in variables:
            parts = full.casefold().split(".")
            for first in range(len(parts)):
                by_name[".".join(parts[first:])][code] = full, width
        wires: dict[bytes, str] = {}
        for wire in WIRES:
            name = names.get(wire, wire)
            found = by_name[name.casefold()]
            how = f"Name the right one with --wire {wire}=NAME"
            if len(found) > 1:
                places = " and ".join(full for full, _ in islice(found.values(), 5))
                raise self._mistake(f'several wires are called "{name}": {places}. {how}')
            if not found and (wire in NEEDED or wire in names):
                others = advice(name, (full.rpartition(".")[2] for full, _, _ in variables))
                raise self._mistake(f'it has no wire called "{name}" ({others}). {how}')
            for code, (full, width) in found.items():
                if width != "1":
                    raise self._mistake(f"{full} is {width} bits wide, and must be one bit")
                if code in wires:
                    raise self._mistake(f"{wires[code]} and {wire} are the same wire")
                wires[code] = wire
        return wires

    def _changes(self, wires: dict[bytes, str], inverted: Collection[str]) -> Iterator[Edge]:
        if self._us_per_step is None:
            raise self._mistake("it has no $timescale, so its times have no unit")
        times, per = self._us_per_step.as_integer_ratio()
        meanings = {
            digit + code: (wire, (digit == b"1") != (wire in inverted))
            for code, wire in wires.items()
            for digit in (b"0", b"1")
        }
        levels: dict[str, bool] = {}
        step = at_us = 0
        for word in self._words:
            if word[0] in b"bBrRsS":  # a vector, a number or a text, with its code in the next word
                value, code = word[1:], next(self._words, b"")
                word = (value.lstrip(b"0") or b"0")[:1] + code if code in wires else b"$end"
            if meaning := meanings.get(word):
                wire, level = meaning
                if levels.get(wire) is not level:
                    levels[wire] = level
                    yield at_us, wire, level
            elif word[0] == ord("#") and word[1:].isdigit() and len(word) <= MOST_TIME_DIGITS:
                if step > (step := int(word[1:])):
                    self._refuse(f"time goes back to {word.decode()}", at_us)
                else:
                    at_us = step * times // per
            elif word[0] in b"01xXzZuU" and len(word) > 1:
                if wires.get(word[1:]) in levels:
                    self._refuse(f"{wires[word[1:]]} is {chr(word[0])}, neither 0 nor 1", at_us)
            elif word == b"$comment":
                self._comment()
            elif word not in IGNORED:
                self._refuse(
                    f'"{word[:40].decode(errors="replace")}" is neither a time nor a value', at_us
                )
        yield at_us, TICK, False

    def _comment(self) -> None:
        words = iter(lambda: next(self._words, b"$end"), b"$end")
        text = b" ".join(islice(words, MOST_COMMENT_WORDS)).decode(errors="replace")
        deque(words, maxlen=0)
        if text.startswith(RIG_ERROR):
            raise HardwareFault(visible(text.removeprefix(RIG_ERROR).strip()))

    def _refuse(self, text: str, at_us: int) -> None:
        if not self._in_last_word:
            raise self._mistake(f"after {at_us / 1e6:.6f} s, {text}")
        warn(self._path, "its last line is cut short, and was left out")
