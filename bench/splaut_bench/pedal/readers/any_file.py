"""Opens a file of any format as a capture. The formats are told apart by their contents."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from zipfile import ZipFile

from splaut.files.mistakes import InputError
from splaut.models.names import ACTUATORS
from splaut_bench.pedal.capture import RECORDING, TICK, Capture, CapturedEdge
from splaut_bench.pedal.cycles import MAX_EDGES_PER_CYCLE
from splaut_bench.pedal.readers.csv_rows import read_csv
from splaut_bench.pedal.readers.file import (
    CHUNK_BYTES,
    CaptureFile,
    FileContents,
    FileOptions,
    LevelRecord,
)
from splaut_bench.pedal.readers.sigrok import read_session, reporting_zip_errors
from splaut_bench.pedal.readers.vcd import read_vcd
from splaut_bench.pedal.run import Pace

ZIP_SIGNATURE = b"PK\3\4"
VCD_KEYWORD = re.compile(
    rb"(?:^|\s)\$(?:var|timescale|scope|date|version|comment|enddefinitions)\s"
)
DEFAULT_OPTIONS = FileOptions()


@contextmanager
def open_capture(path: Path, options: FileOptions = DEFAULT_OPTIONS) -> Iterator[Capture]:
    """Open a VCD file, a CSV file or a sigrok session, which may be gzipped.

    The file is read as the capture's edges are, so InputError may also be raised then.
    """
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        file = CaptureFile(path, stream, options)
        wires, records = _read_any_format(file, stack)
        for wire in options.inverted:
            if wire not in wires:
                raise file.error(f"it has no {wire} to invert. Leave out --invert {wire}")

        capture = file.capture
        capture.initial_levels, early_changes = _read_initial_levels(file, wires, records)
        levels = dict(capture.initial_levels)
        capture.edges = _records_to_edges(file, levels, chain(early_changes, records))
        if "actuator" not in wires:
            _treat_as_pressed_by_hand(capture)
        if stream.seekable() and (size_bytes := path.stat().st_size):
            capture.fraction_read = lambda: stream.tell() / size_bytes
        yield capture


def _read_any_format(file: CaptureFile, stack: ExitStack) -> FileContents:
    """Detect a file's format, and start its reader."""
    chunks = file.read_chunks()
    first_chunk = _read_full_chunk(chunks)
    if first_chunk.startswith(ZIP_SIGNATURE):
        _refuse_csv_options(file)
        # A zip is read from its end, which a pipe or a gzipped file cannot give.
        seekable_copy = stack.enter_context(TemporaryFile())  # noqa: SIM115
        seekable_copy.writelines(chain([first_chunk], chunks))
        with reporting_zip_errors(file):
            archive = stack.enter_context(ZipFile(seekable_copy))
        return read_session(file, archive)

    text_chunks = file.text_chunks(first_chunk, chunks)
    first_text = _read_full_chunk(text_chunks)
    all_text = chain([first_text], text_chunks)
    if VCD_KEYWORD.search(first_text):
        _refuse_csv_options(file)
        return read_vcd(file, all_text)
    return read_csv(file, all_text)


def _refuse_csv_options(file: CaptureFile) -> None:
    """Raise InputError if a flag that is only for CSV was given for this other kind of file."""
    if file.options.time_unit or file.options.threshold_v is not None:
        raise file.error("--time-unit and --threshold-v are only for CSV. Leave them out")


def _read_full_chunk(chunks: Iterator[bytes]) -> bytes:
    """Return at least `CHUNK_BYTES` bytes, or all that there are."""
    data = b""
    for chunk in chunks:
        data += chunk
        if len(data) >= CHUNK_BYTES:
            break
    return data


def _read_initial_levels(
    file: CaptureFile, wires: list[str], records: Iterator[LevelRecord]
) -> tuple[dict[str, bool], list[LevelRecord]]:
    """Return each wire's level at time zero, and the changes that were read while finding those."""
    initial_levels: dict[str, bool] = {}
    started_unknown: set[str] = set()
    changes: list[LevelRecord] = []
    for at_us, wire, file_level in records:
        if wire in initial_levels:
            if len(changes) >= MAX_EDGES_PER_CYCLE:
                break
            changes.append((at_us, wire, file_level))
        elif file_level is None:
            started_unknown.add(wire)
        elif wire in wires:
            first_change_us = changes[0][0] if changes else at_us
            others_moved_first = first_change_us < at_us
            if wire in started_unknown and others_moved_first:
                raise file.error(
                    f"{wire} has no level until {at_us / 1e6:g} s, though other wires move before "
                    "then. Check its probe, or cut that part off"
                )
            level = not file_level if wire in file.options.inverted else file_level
            is_at_rest = not level if wire in ACTUATORS else level
            # Some loggers write a wire only when it first changes.
            looks_like_change = others_moved_first or (at_us > 0 and not is_at_rest)
            if looks_like_change and wire not in started_unknown:
                initial_levels[wire] = not level
                changes.append((at_us, wire, file_level))
            else:
                initial_levels[wire] = level
        if len(initial_levels) == len(wires):
            return initial_levels, changes
    missing = " or ".join(wire for wire in wires if wire not in initial_levels)
    raise file.error(f"it never gives a level for {missing}. Check that wire, and its name")


def _records_to_edges(
    file: CaptureFile, levels: dict[str, bool], records: Iterator[LevelRecord]
) -> Iterator[CapturedEdge]:
    """Apply `--invert`, drop repeated levels, and end with a tick at the file's last time."""
    inverted = file.options.inverted
    for at_us, wire, level in records:
        if level is None:
            raise file.error_at_current_time(f"{wire} is neither 0 nor 1. Check its probe")
        if wire in inverted:
            level = not level
        if levels.get(wire) is not level or wire in (TICK, RECORDING):
            levels[wire] = level
            yield CapturedEdge(at_us, wire, level)
    yield CapturedEdge(file.elapsed_us, TICK, False)


def _treat_as_pressed_by_hand(capture: Capture) -> None:
    """Add an actuator wire to a capture that has only contacts."""
    worked = {contact for contact, is_at_rest in capture.initial_levels.items() if not is_at_rest}
    if worked:
        contact = min(worked)
        capture.incomplete_reasons.append(
            f"{contact} is worked as the capture begins, so that press is not whole. If it is "
            f"upside down, add or remove --invert {contact}"
        )
    capture.settings.by_hand = True
    capture.initial_levels = {"actuator": False} | capture.initial_levels
    capture.edges = _insert_presses(capture.edges, capture.contacts, worked)


def _insert_presses(
    edges: Iterator[CapturedEdge], contacts: list[str], worked: set[str]
) -> Iterator[CapturedEdge]:
    """Yield the edges, with an artificial actuator pulse wherever a rested pedal is worked.

    This marks the presses in a capture that has no actuator wire, as a rig does for presses by
    hand.
    """
    rest_us = 1000 * Pace().rest_ms
    earliest_press_us = 0
    for edge in edges:
        if edge.wire in contacts:
            if edge.level:
                worked.discard(edge.wire)
            else:
                if not worked and edge.at_us >= earliest_press_us:
                    yield CapturedEdge(edge.at_us, "actuator", True)
                    yield CapturedEdge(edge.at_us, "actuator", False)
                worked.add(edge.wire)
            earliest_press_us = edge.at_us + rest_us
        yield edge
