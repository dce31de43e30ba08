"""Reads a VCD (value change dump) file. pyvcd's reader is too slow for a million presses.

A VCD file is a stream of words, and its line ends mean nothing. The header is made of sections such
as `$var wire 1 ! contact $end`, which gives a wire the code `!`. In the body, `#1200` sets the time
and `0!` sets a level.

Our own files add comments with the run's settings, its breaks and a checksum (`vcd_format.py`). A
bad word is an error, unless it is the very last, which only shows that the file was cut short.
"""

import re
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice

from pydantic import ValidationError

from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable
from splaut.hardware.fault import HardwareFault
from splaut_bench.pedal import vcd_format
from splaut_bench.pedal.capture import RECORDING, TICK, Origin, Resumption
from splaut_bench.pedal.readers.channels import MAX_NAME_LENGTH, Channel, assign_wires
from splaut_bench.pedal.readers.file import (
    CHUNK_BYTES,
    LAST_LINE_CUT_REASON,
    TICK_INTERVAL,
    CaptureFile,
    FileContents,
    LevelRecord,
    decode_text,
)
from splaut_bench.pedal.readers.sigrok import sample_period_us
from splaut_bench.pedal.run import RunSettings

MAX_HEADER_WORDS = 1_000_000
MAX_SECTION_WORDS = 10_000
MAX_SCOPE_DEPTH = 64
MAX_TIME_LENGTH = 30
KEPT_NAME_LENGTH = MAX_NAME_LENGTH + 1
"""Names are cut to this length, which is just enough for a long one to be refused later."""
TIME_MARK = ord("#")
US_EXPONENT_BY_UNIT = {"s": 6, "ms": 3, "us": 0, "ns": -3, "ps": -6, "fs": -9}
LEVEL_BY_CHARACTER: dict[int, bool | None] = {
    **dict.fromkeys(b"0lL", False),
    **dict.fromkeys(b"1hH", True),
    **dict.fromkeys(b"xXzZuUwW-", None),
}
TWO_WORD_VALUE_MARKS = b"bBrRsS"
"""The first letter of a vector, a real number or a string, whose code is in the next word."""
IGNORED_WORDS = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$end", b"FRAME-BEGIN", b"FRAME-END")
SECTION_KEYWORD = re.compile(rb"\$(comment|var|scope|upscope|timescale|enddefinitions|dump[a-z]+)")
TIMESCALE = re.compile(r"(\d{1,9}(?:\.\d{0,9})?)([munpf]?s)(?:ec)?", re.ASCII)
REQUESTED_PRESSES = re.compile(rf"{vcd_format.REQUESTED_PRESSES_PREFIX} (\d{{1,7}})", re.ASCII)
SIGROK_SAMPLE_RATE = re.compile(r"Acquisition with \S+ channels at (.*)")
SIGROK_ANALOGUE_SAMPLE = re.compile(rb"\w+: \S+ [a-z\xc2\xb5]*V DC")
TIME_AND_CHANGE = re.compile(r"(^| )#\d+ [01b]\S")


def read_vcd(file: CaptureFile, chunks: Iterator[bytes]) -> FileContents:
    """Read a VCD file's header now, and return its body as a lazy stream."""
    stream = _WordStream(file, chunks)
    header = _Header(file, stream)
    header.read()
    wire_by_code = assign_wires(file, header.channels)
    for code, wire in wire_by_code.items():
        width = header.width_by_code[code]
        if width != "1":
            raise file.error(f"{wire} is {width} bits wide, and must be one bit")
    body = _Body(file, stream, header, wire_by_code)
    return FileContents(list(wire_by_code.values()), body.records())


class _WordStream:
    """Splits a file into words, and keeps the checksum of those that have been read."""

    def __init__(self, file: CaptureFile, chunks: Iterator[bytes]) -> None:
        self.words = chain.from_iterable(self._words_by_chunk(chunks))
        self.is_at_end = False
        """Whether the latest word had no white space after it, so that it may be incomplete."""
        self._file = file
        self._checksum = 0
        self._trailer = b""

    def read_section(self, keyword: bytes, words: Iterator[bytes]) -> list[bytes] | None:
        """Return the words up to the next `$end`, or None if they run out first."""
        section: list[bytes] = []
        for word in words:
            if word == b"$end":
                return section
            if word.endswith(b"$end"):
                return [*section, word.removesuffix(b"$end")]
            if SECTION_KEYWORD.fullmatch(word) or len(section) == MAX_SECTION_WORDS:
                raise self.unclosed_section_error(keyword)
            section.append(word)
        return None

    def unclosed_section_error(self, keyword: bytes) -> InputError:
        name = decode_text(keyword[:20])
        return self._file.error_at_current_time(
            f"a {name} has no $end, and hides what follows. Add one"
        )

    def ends_with_correct_checksum(self) -> bool:
        expected = vcd_format.checksum_trailer(self._checksum).replace(" ", "")
        return self._trailer == expected.encode()

    def _words_by_chunk(self, chunks: Iterator[bytes]) -> Iterator[list[bytes]]:
        """Yield the whole words in each chunk, and carry the rest over to the next."""
        remainder = b""
        for chunk in chunks:
            data = remainder + chunk
            words = data.split()
            ends_in_a_word = bool(data[-1:].strip())
            remainder = words.pop() if ends_in_a_word else b""
            if len(remainder) > CHUNK_BYTES:
                raise self._file.error("it has no spaces or line ends, so it is not a VCD file")
            self._add_to_checksum(b"".join(words))
            yield words
        self.is_at_end = True
        if remainder and not self._file.is_truncated:
            self._add_to_checksum(remainder)
            yield [remainder]

    def _add_to_checksum(self, data: bytes) -> None:
        """Add all but the last few bytes, since those may be the checksum itself."""
        data = self._trailer + data
        self._checksum = zlib.crc32(data[: -vcd_format.CHECKSUM_TRAILER_BYTES], self._checksum)
        self._trailer = data[-vcd_format.CHECKSUM_TRAILER_BYTES :]


class _Header:
    """Reads and holds a VCD file's declarations. What they say of the run goes into the capture."""

    def __init__(self, file: CaptureFile, stream: _WordStream) -> None:
        self.channels: list[Channel[bytes]] = []
        self.width_by_code: dict[bytes, str] = {}
        self.us_per_step: Fraction | None = None
        self.starts_at_time_zero = False
        self.promises_checksum = False
        """Whether the file is one of our own, which end with a checksum."""
        self._file = file
        self._stream = stream
        self._scopes: list[str] = []

    def read(self) -> None:
        """Read the sections up to and including `$enddefinitions`."""
        words = islice(self._stream.words, MAX_HEADER_WORDS)
        for keyword in words:
            if not keyword.startswith(b"$") or keyword == b"$end":
                continue
            section = self._stream.read_section(keyword, words)
            if keyword == b"$enddefinitions" and section is not None:
                return
            self._apply_section(keyword, section or [])
        raise self._file.error(
            f"its header is cut short, or has over {MAX_HEADER_WORDS:,} words: there is no "
            "$enddefinitions. Export it again"
        )

    def _apply_section(self, keyword: bytes, section: list[bytes]) -> None:
        """Take the timescale, a scope, a variable or free text from one section of the header."""
        words = [decode_text(word) for word in section]
        if keyword == b"$timescale":
            self._apply_timescale("".join(words))
        elif keyword == b"$scope":
            self._scopes.append(" ".join(words[1:])[:KEPT_NAME_LENGTH])
            if len(self._scopes) > MAX_SCOPE_DEPTH:
                raise self._file.error(f"it has over {MAX_SCOPE_DEPTH} nested scopes. Use fewer")
        elif keyword == b"$upscope":
            del self._scopes[-1:]
        elif keyword == b"$var" and len(section) >= 4:  # its type, width, code and name
            code = section[2]
            name = ".".join([*self._scopes, " ".join(words[3:])])
            self.channels.append(Channel(code, name[-KEPT_NAME_LENGTH:]))
            self.width_by_code[code] = words[1]
        else:
            self._apply_free_text(" ".join(words))

    def _apply_timescale(self, text: str) -> None:
        match = TIMESCALE.fullmatch(re.sub("[µμ]", "u", text.lower()))
        if not match or float(match[1]) == 0:
            raise self._file.error(f'its $timescale is "{text[:40]}"; it should be like "1 us"')
        self.us_per_step = Fraction(match[1]) * Fraction(10) ** US_EXPONENT_BY_UNIT[match[2]]
        self._limit_resolution(float(self.us_per_step))

    def _limit_resolution(self, step_us: float) -> None:
        """Record that the capture's times are no finer than `step_us`."""
        capture = self._file.capture
        resolution_us = max(step_us, capture.resolution_us())
        capture.resolution_us = lambda: resolution_us

    def _apply_free_text(self, text: str) -> None:
        """Pick the run's settings, press count or sample rate out of a free-text header section.

        The section is a comment, a version or a date. Unrecognised text is ignored.
        """
        capture = self._file.capture
        if requested := REQUESTED_PRESSES.fullmatch(text):
            capture.requested_presses = int(requested[1])
        elif text.startswith(vcd_format.SETTINGS_PREFIX):
            settings_json = text.removeprefix(vcd_format.SETTINGS_PREFIX)
            try:
                capture.settings = RunSettings.model_validate_json(settings_json)
            except ValidationError:
                raise self._file.error("the settings in its header are damaged") from None
            self.promises_checksum = True
        elif text == f"{vcd_format.WRITER_NAME}, {Origin.HAND.value}":
            capture.settings.by_hand = True
        elif rate := SIGROK_SAMPLE_RATE.fullmatch(text):
            self._limit_resolution(sample_period_us(rate[1]) or 0)
        elif text.startswith("pig2vcd"):  # it leaves out #0 if all lines are low
            self.starts_at_time_zero = True


class _Body:
    """Reads the times, changes and comments that follow a VCD file's header."""

    def __init__(
        self,
        file: CaptureFile,
        stream: _WordStream,
        header: _Header,
        wire_by_code: dict[bytes, str],
    ) -> None:
        self._file = file
        self._stream = stream
        self._header = header
        self._wire_by_code = wire_by_code
        self._declared_codes = set(header.width_by_code)
        self._expects_checksum = header.promises_checksum
        self._last_comment_is_end_mark = False

    def records(self) -> Iterator[LevelRecord]:
        """Yield each level of the chosen wires, and verify the checksum at the end."""
        file = self._file
        if self._header.us_per_step is None:
            raise file.error('it has no $timescale. Add one, such as "$timescale 1 us $end"')
        numerator, denominator = self._header.us_per_step.as_integer_ratio()
        change_by_word = self._tabulate_change_words()
        at_us = file.advance_clock(0) if self._header.starts_at_time_zero else 0
        for word_count, word in enumerate(self._stream.words):
            if word in change_by_word:
                wire, level = change_by_word[word]
                yield at_us, wire, level
            elif word[0] == TIME_MARK and word[1:].isdigit() and len(word) <= MAX_TIME_LENGTH:
                file_time_us = int(word[1:]) * numerator // denominator
                if self._stream.is_at_end and file.is_before_latest_time(file_time_us):
                    file.mark_truncated(LAST_LINE_CUT_REASON)
                else:
                    at_us = file.advance_clock(file_time_us)
            elif word[0] in LEVEL_BY_CHARACTER and word[1:] in self._declared_codes:
                if word_count % TICK_INTERVAL == 0:  # only wires that we ignore may be changing
                    yield at_us, TICK, False
            else:
                yield from self._read_uncommon_word(word)
        if self._expects_checksum and not file.is_truncated:
            self._verify_checksum()

    def _tabulate_change_words(self) -> dict[bytes, tuple[str, bool | None]]:
        """Return the wire and the level for each word, such as `0!`, that sets a chosen wire."""
        change_by_word = {}
        for code, wire in self._wire_by_code.items():
            for character, level in LEVEL_BY_CHARACTER.items():
                change_by_word[bytes([character]) + code] = (wire, level)
        return change_by_word

    def _read_uncommon_word(self, word: bytes) -> Iterator[LevelRecord]:
        """Read anything that is neither a time nor a one-word change."""
        if word == b"$comment":
            yield from self._read_comment()
        elif word == b"$dumpoff":
            self._file.capture.incomplete_reasons.append(
                "the file's recording was switched off for a while"
            )
        elif word.endswith(b":"):  # sigrok writes analogue samples among the changes
            sample = b" ".join([word, *islice(self._stream.words, 3)])
            if not SIGROK_ANALOGUE_SAMPLE.fullmatch(sample):
                self._reject(word)
        elif word[0] in TWO_WORD_VALUE_MARKS:
            yield from self._read_two_word_change(word)
        elif word not in IGNORED_WORDS:
            self._reject(word)

    def _read_two_word_change(self, value: bytes) -> Iterator[LevelRecord]:
        """Read a change such as `b1 !`. For a chosen wire, the value must be a single bit."""
        code = next(self._stream.words, b"")
        digits = value[1:].lstrip(b"0") or b"0"
        is_chosen = code in self._wire_by_code
        if is_chosen and len(digits) == 1 and digits[0] in LEVEL_BY_CHARACTER:
            yield self._file.elapsed_us, self._wire_by_code[code], LEVEL_BY_CHARACTER[digits[0]]
        elif is_chosen or code not in self._declared_codes:
            self._reject(value + b" " + code)

    def _read_comment(self) -> Iterator[LevelRecord]:
        """Read a comment, and act on it if it is one that our own writer makes."""
        file = self._file
        words = self._stream.read_section(b"$comment", self._stream.words)
        if words is None and not self._expects_checksum:
            raise self._stream.unclosed_section_error(b"$comment")
        text = decode_text(b" ".join(words or []))
        if TIME_AND_CHANGE.search(text):  # its own $end is lost, and a later one took its place
            raise self._stream.unclosed_section_error(b"$comment")

        if text.startswith(vcd_format.RIG_ERROR_PREFIX):
            raise HardwareFault(
                escape_unprintable(text.removeprefix(vcd_format.RIG_ERROR_PREFIX).strip())
            )
        if text == vcd_format.BREAK_COMMENT:
            yield file.elapsed_us, RECORDING, False
        elif resumed := vcd_format.RESUMPTION_PATTERN.fullmatch(text):
            file.capture.resumptions.append(Resumption(int(resumed[1]), resumed[2]))
            yield file.elapsed_us, RECORDING, True
        self._last_comment_is_end_mark = text.startswith(vcd_format.END_MARK_PREFIX)
        if self._last_comment_is_end_mark:
            self._expects_checksum = True

    def _verify_checksum(self) -> None:
        """Mark the capture incomplete if its end mark is missing or its checksum is wrong."""
        reasons = self._file.capture.incomplete_reasons
        if not self._last_comment_is_end_mark:
            reasons.append(vcd_format.NO_END_MARK_REASON)
        elif not self._stream.ends_with_correct_checksum():
            reasons.append("the capture has been changed or damaged since it was saved")

    def _reject(self, word: bytes) -> None:
        """Raise InputError for a bad word, or mark the file as truncated if it is the last."""
        if not self._stream.is_at_end:
            raise self._file.error_at_current_time(
                f'"{decode_text(word[:40])}" is neither a time nor the value of a declared wire. '
                "Mend that line, or export the file again"
            )
        self._file.mark_truncated(LAST_LINE_CUT_REASON)
