"""A VCD file. pyvcd's reader takes a byte at a time, which is too slow for a million presses."""

import re
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice

from pydantic import ValidationError

from splaut.files.visible import visible
from splaut.hardware.fault import HardwareFault
from splaut_bench.pedal import vcd_format
from splaut_bench.pedal.capture import TICK, WATCHING, Origin
from splaut_bench.pedal.readers.channels import Channel, choose_wires
from splaut_bench.pedal.readers.file import CHUNK_BYTES, CUT_SHORT, CaptureFile, FileEdge, decoded
from splaut_bench.pedal.readers.sigrok import period_us
from splaut_bench.pedal.run import RunSettings

MOST_HEADER_WORDS, MOST_COMMENT_WORDS, MOST_SCOPES, MOST_TIME_DIGITS = 1_000_000, 10_000, 64, 30
UNITS = ("s", "ms", "us", "ns", "ps", "fs")
LEVELS = dict.fromkeys(b"0lL", False) | dict.fromkeys(b"1hH", True) | dict.fromkeys(b"xXzZuUwW-")
IGNORED = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$end", b"FRAME-BEGIN", b"FRAME-END")
KEYWORDS = re.compile(rb"\$(comment|var|scope|upscope|timescale|enddefinitions|dump[a-z]+)")
ANALOGUE_SAMPLE = re.compile(rb"\w+: \S+ [a-z\xc2\xb5]*V DC")


def read_vcd(file: CaptureFile, chunks: Iterator[bytes]) -> tuple[list[str], Iterator[FileEdge]]:
    reader = _Reader(file, chunks)
    variables, widths = reader.header()
    wires = choose_wires(file, variables)
    for code, wire in wires.items():
        if widths[code] != "1":
            raise file.mistake(f"{wire} is {widths[code]} bits wide, and must be one bit")
    return list(wires.values()), reader.changes(wires, set(widths))


class _Reader:
    def __init__(self, file: CaptureFile, chunks: Iterator[bytes]) -> None:
        self._file, self._capture = file, file.capture
        self._words = chain.from_iterable(self._split(chunks))
        self._in_last_word = self._starts_at_zero = self._has_ended = False
        self._us_per_step: Fraction | None = None
        self._checksum, self._unsummed = 0, b""
        self._is_sealed = False
        """It is our own, and says that it will end with a checksum."""

    def _split(self, chunks: Iterator[bytes]) -> Iterator[list[bytes]]:
        rest = b""
        for chunk in chunks:
            text = rest + chunk
            words = text.split()
            rest = words.pop() if text[-1:].strip() else b""
            if len(rest) > CHUNK_BYTES:
                raise self._file.mistake("it has no spaces or line ends, so it is not a VCD file")
            self._sum(b"".join(words))
            yield words
        self._in_last_word = True
        if rest and not self._file.is_cut:
            self._sum(rest)
            yield [rest]

    def _sum(self, data: bytes) -> None:
        """The last bytes are kept back, since they may be the checksum itself."""
        data = self._unsummed + data
        self._checksum = zlib.crc32(data[: -vcd_format.SEAL_BYTES], self._checksum)
        self._unsummed = data[-vcd_format.SEAL_BYTES :]

    def header(self) -> tuple[list[Channel[bytes]], dict[bytes, str]]:
        """The variables, and the width of each code."""
        scopes: list[str] = []
        variables, widths = list[Channel[bytes]](), dict[bytes, str]()
        words = islice(self._words, MOST_HEADER_WORDS)
        for keyword in (word for word in words if word.startswith(b"$") and word != b"$end"):
            raw = self._until_end(keyword, words)
            parts = list(map(decoded, raw or ()))
            if keyword == b"$enddefinitions" and raw is not None:
                return variables, widths
            if keyword == b"$timescale":
                self._timescale("".join(parts))
            elif keyword == b"$scope":
                scopes.append(" ".join(parts[1:])[:1001])
                if len(scopes) > MOST_SCOPES:
                    raise self._file.mistake(f"it has over {MOST_SCOPES} nested scopes. Use fewer")
            elif keyword == b"$upscope":
                del scopes[-1:]
            elif keyword == b"$var" and raw and len(raw) >= 4:
                name = ".".join([*scopes, " ".join(parts[3:])])
                variables.append(Channel(raw[2], name[-1001:]))
                widths[raw[2]] = parts[1]
            else:
                self._about_the_run(" ".join(parts))
        raise self._file.mistake(
            f"its header is cut short, or has over {MOST_HEADER_WORDS:,} words: there is no "
            "$enddefinitions. Export it again"
        )

    def _until_end(self, keyword: bytes, words: Iterator[bytes]) -> list[bytes] | None:
        """None if the file ends first."""
        found: list[bytes] = []
        for word in words:
            if word.endswith(b"$end"):
                return [*found, word[:-4]] if word != b"$end" else found
            if KEYWORDS.fullmatch(word) or len(found) == MOST_COMMENT_WORDS:
                raise self._unclosed(keyword)
            found.append(word)
        return None

    def _unclosed(self, keyword: bytes) -> Exception:
        name = decoded(keyword[:20])
        return self._file.mistake_here(f"a {name} has no $end, and hides what follows. Add one")

    def _timescale(self, text: str) -> None:
        plain = re.sub("[µμ]", "u", text.lower())
        found = re.fullmatch(r"(\d{1,9}(?:\.\d{0,9})?)([munpf]?s)(?:ec)?", plain, re.ASCII)
        if not found or not float(found[1]):
            raise self._file.mistake(f'its $timescale is "{text[:40]}"; it should be like "1 us"')
        step_us = Fraction(found[1]) * Fraction(1000) ** (2 - UNITS.index(found[2]))
        self._us_per_step = step_us
        self._coarser(float(step_us))

    def _coarser(self, step_us: float) -> None:
        step_us = max(step_us, self._capture.resolution_us())
        self._capture.resolution_us = lambda: step_us

    def _about_the_run(self, text: str) -> None:
        capture = self._capture
        if asked := re.fullmatch(rf"{vcd_format.ASKED_FOR} (\d{{1,7}})", text, re.ASCII):
            capture.presses = int(asked[1])
        elif text.startswith(vcd_format.RUN):
            try:
                capture.run = RunSettings.model_validate_json(text.removeprefix(vcd_format.RUN))
            except ValidationError:
                raise self._file.mistake("the settings in its header are damaged") from None
            self._is_sealed = True
        elif text == f"{vcd_format.VERSION}, {Origin.HAND.value}":
            capture.run.by_hand = True
        elif rate := re.fullmatch(r"Acquisition with \S+ channels at (.*)", text):
            self._coarser(period_us(rate[1]) or 0)
        self._starts_at_zero |= text.startswith("pig2vcd")  # it leaves out #0 if all lines are low

    def changes(self, wires: dict[bytes, str], codes: set[bytes]) -> Iterator[FileEdge]:
        file = self._file
        if self._us_per_step is None:
            raise file.mistake('it has no $timescale. Add one, such as "$timescale 1 us $end"')
        times, per = self._us_per_step.as_integer_ratio()
        meanings = {
            bytes([digit]) + code: (wire, level)
            for code, wire in wires.items()
            for digit, level in LEVELS.items()
        }
        at_us = file.move_to(0) if self._starts_at_zero else 0
        for count, word in enumerate(self._words):
            if meaning := meanings.get(word):
                yield at_us, *meaning
            elif word[0] == 35 and word[1:].isdigit() and len(word) <= MOST_TIME_DIGITS:  # "#"
                time_us = int(word[1:]) * times // per
                if self._in_last_word and file.goes_back(time_us):
                    file.cut_off(CUT_SHORT)
                else:
                    at_us = file.move_to(time_us)
            elif word[0] in LEVELS and word[1:] in codes:
                if not count % CHUNK_BYTES:  # so that a stop is heeded
                    yield at_us, TICK, False
            else:
                yield from self._other(word, wires, codes)
        if self._is_sealed and not file.is_cut:
            self._check_the_seal()

    def _other(self, word: bytes, wires: dict[bytes, str], codes: set[bytes]) -> Iterator[FileEdge]:
        file = self._file
        if word == b"$comment":
            yield from self._comment()
        elif word == b"$dumpoff":
            file.capture.gaps.append("the file's recording was switched off for a while")
        elif word.endswith(b":"):  # sigrok writes analogue samples among the changes
            if not ANALOGUE_SAMPLE.fullmatch(b" ".join([word, *islice(self._words, 3)])):
                self._refuse(word)
        elif word[0] in b"bBrRsS":  # a vector, a number or a text, with its code in the next word
            code, bit = next(self._words, b""), word[1:].lstrip(b"0") or b"0"
            if code in wires and len(bit) == 1 and bit[0] in LEVELS:
                yield file.at_us, wires[code], LEVELS[bit[0]]
            elif code in wires or code not in codes:
                self._refuse(word + b" " + code)
        elif word not in IGNORED:
            self._refuse(word)

    def _comment(self) -> Iterator[FileEdge]:
        file, words = self._file, self._until_end(b"$comment", self._words)
        if words is None and not self._is_sealed:
            raise self._unclosed(b"$comment")
        text = decoded(b" ".join(words or ()))
        if re.search(
            r"(^| )#\d+ [01b]\S", text
        ):  # its own $end is lost, and a later one took its place
            raise self._unclosed(b"$comment")
        if text.startswith(vcd_format.RIG_ERROR):
            raise HardwareFault(visible(text.removeprefix(vcd_format.RIG_ERROR).strip()))
        if text == vcd_format.BROKE_OFF:
            yield file.at_us, WATCHING, False
        elif resumed := vcd_format.RESUMED.fullmatch(text):
            file.capture.breaks.append((int(resumed[1]), resumed[2]))
            yield file.at_us, WATCHING, True
        self._is_sealed |= text.startswith(vcd_format.END)
        self._has_ended = text.startswith(vcd_format.END)

    def _check_the_seal(self) -> None:
        if not self._has_ended:
            self._capture.gaps.append(vcd_format.UNFINISHED)
        elif self._unsummed != vcd_format.seal(self._checksum).replace(" ", "").encode():
            self._capture.gaps.append("the capture has been changed or damaged since it was saved")

    def _refuse(self, word: bytes) -> None:
        if not self._in_last_word:
            raise self._file.mistake_here(
                f'"{decoded(word[:40])}" is neither a time nor the value of a declared wire. '
                "Mend that line, or export the file again"
            )
        self._file.cut_off(CUT_SHORT)
