"""From a file of any format to a capture. The formats are told apart by their contents."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from zipfile import ZipFile

from splaut.files.mistakes import InputError
from splaut.models.names import ACTUATORS
from splaut_bench.pedal.capture import TICK, WATCHING, Capture, Edge
from splaut_bench.pedal.cycles import MOST_EDGES
from splaut_bench.pedal.readers.csv_rows import read_csv
from splaut_bench.pedal.readers.file import CHUNK_BYTES, CaptureFile, FileEdge, FileOptions
from splaut_bench.pedal.readers.sigrok import read_session, unzipping
from splaut_bench.pedal.readers.vcd import read_vcd
from splaut_bench.pedal.run import Pace

VCD_KEYWORD = re.compile(
    rb"(?:^|\s)\$(?:var|timescale|scope|date|version|comment|enddefinitions)\s"
)


@contextmanager
def open_capture(path: Path, options: FileOptions = FileOptions()) -> Iterator[Capture]:  # noqa: B008
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        file = CaptureFile(path, stream, options)
        wires, changes = _read(file, stack)
        if absent := [wire for wire in options.inverted if wire not in wires]:
            raise file.mistake(f"it has no {absent[0]} to invert. Leave out --invert {absent[0]}")
        capture = file.capture
        capture.start, first_edges = _first_levels(file, wires, changes)
        capture.edges = _edges(file, dict(capture.start), chain(first_edges, changes))
        if "actuator" not in wires:
            _add_presses_by_hand(capture)
        if stream.seekable() and (size := path.stat().st_size):
            capture.share_read = lambda: stream.tell() / size
        yield capture


def _read(file: CaptureFile, stack: ExitStack) -> tuple[list[str], Iterator[FileEdge]]:
    chunks = file.unpacked()
    first = _start_of(chunks)
    is_session = first.startswith(b"PK\3\4")
    if not is_session:
        chunks = file.text(first, chunks)
        first = _start_of(chunks)
    chunks = chain([first], chunks)
    if not is_session and not VCD_KEYWORD.search(first):
        return read_csv(file, chunks)
    if file.options.time_unit or file.options.threshold_v is not None:
        raise file.mistake("--time-unit and --threshold-v are only for CSV. Leave them out")
    if not is_session:
        return read_vcd(file, chunks)
    # A zip is read from its end, which a pipe or a gzipped file cannot give.
    spool = stack.enter_context(TemporaryFile())  # noqa: SIM115
    spool.writelines(chunks)
    with unzipping(file):
        archive = stack.enter_context(ZipFile(spool))
    return read_session(file, archive)


def _start_of(chunks: Iterator[bytes]) -> bytes:
    start = b""
    while len(start) < CHUNK_BYTES and (chunk := next(chunks, None)) is not None:
        start += chunk
    return start


def _first_levels(
    file: CaptureFile, wires: list[str], changes: Iterator[FileEdge]
) -> tuple[dict[str, bool], list[FileEdge]]:
    """Each wire's level at time zero, and the changes that were read while looking for those."""
    start: dict[str, bool] = {}
    unknown: set[str] = set()
    passed: list[FileEdge] = []
    for at_us, wire, level in changes:
        if wire in start and len(passed) < MOST_EDGES:
            passed.append((at_us, wire, level))
        elif wire in start:
            break
        elif level is None:
            unknown.add(wire)
        elif wire in wires:
            is_late = bool(passed) and passed[0][0] < at_us
            if wire in unknown and is_late:
                raise file.mistake(
                    f"{wire} has no level until {at_us / 1e6:g} s, though other wires move before "
                    "then. Check its probe, or cut that part off"
                )
            # Some loggers write a wire only when it first changes.
            meant = level != (wire in file.options.inverted)
            at_rest = meant != (wire in ACTUATORS)
            is_a_change = wire not in unknown and (is_late or (at_us > 0 and not at_rest))
            start[wire] = meant != is_a_change
            passed += [(at_us, wire, level)] if is_a_change else []
        if len(start) == len(wires):
            return start, passed
    silent = " or ".join(wire for wire in wires if wire not in start)
    raise file.mistake(f"it never gives a level for {silent}. Check that wire, and its name")


def _edges(
    file: CaptureFile, levels: dict[str, bool], changes: Iterator[FileEdge]
) -> Iterator[Edge]:
    inverted = file.options.inverted
    for at_us, wire, level in changes:
        if level is None:
            raise file.mistake_here(f"{wire} is neither 0 nor 1. Check its probe")
        if wire in inverted:
            level = not level
        if levels.get(wire) is not level or wire in (TICK, WATCHING):
            levels[wire] = level
            yield at_us, wire, level
    yield file.at_us, TICK, False


def _add_presses_by_hand(capture: Capture) -> None:
    """As on a rig, a contact's first edge after a rest stands for a press."""
    edges, worked = capture.edges, {wire for wire, at_rest in capture.start.items() if not at_rest}

    def with_presses() -> Iterator[Edge]:
        rested_us = 0
        for at_us, wire, level in edges:
            if wire in capture.contacts:
                if not (level or worked) and at_us >= rested_us:
                    yield from ((at_us, "actuator", True), (at_us, "actuator", False))
                (worked.discard if level else worked.add)(wire)
                rested_us = at_us + 1000 * Pace().rest_ms
            yield at_us, wire, level

    if worked:
        capture.gaps.append(
            f"{min(worked)} is worked as the capture begins, so that press is not whole. If it is "
            f"upside down, add or remove --invert {min(worked)}"
        )
    capture.run.by_hand = True
    capture.start, capture.edges = {"actuator": False} | capture.start, with_presses()
