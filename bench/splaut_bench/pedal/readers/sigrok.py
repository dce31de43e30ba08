"""Reads a sigrok session, which is a zip of an INI file and numbered chunks of raw samples.

A session may hold billions of samples with few changes, so no Python code looks at each sample.
Each block of samples is packed into one byte a sample, with a bit for each wire. A regular
expression then finds the next byte that differs from the present levels.
"""

import configparser
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import BadZipFile, ZipFile, ZipInfo

from splaut_bench.pedal.capture import TICK
from splaut_bench.pedal.readers.channels import Channel, assign_wires
from splaut_bench.pedal.readers.file import (
    CHUNK_BYTES,
    MAX_UNPACKED_GB,
    CaptureFile,
    FileContents,
    LevelRecord,
)

SAMPLES_PER_BLOCK = 1 << 18
MAX_BYTES_PER_SAMPLE = 32
SAMPLE_RATE = re.compile(r"(\d{1,12}(?:\.\d{1,12})?) ?([kmg]?)(?:hz)?", re.ASCII)
HZ_BY_PREFIX = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
LEVELS_UNKNOWN = 16
"""A packed value that four wires cannot make, so that the first sample counts as a change."""
ANY_BYTE_EXCEPT = [re.compile(b"[^\\x%02x]" % value) for value in range(LEVELS_UNKNOWN + 1)]


def sample_period_us(rate: str) -> float | None:
    """Return the period of a sample rate such as `20 kHz`, or None if it is no valid rate."""
    match = SAMPLE_RATE.fullmatch(rate.lower())
    if not match or float(match[1]) == 0:
        return None
    return 1e6 / float(match[1]) / HZ_BY_PREFIX[match[2]]


@contextmanager
def reporting_zip_errors(file: CaptureFile) -> Iterator[None]:
    """Turn any of the errors that a damaged zip file can cause into an InputError."""
    try:
        yield
    except (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise file.error(f"the zip file is damaged ({error}). Copy it again") from None


def read_session(file: CaptureFile, archive: ZipFile) -> FileContents:
    """Read a session's metadata now, and return its samples as a lazy stream of changes."""
    device = _read_device_metadata(file, archive)
    period_us = sample_period_us(device.get("samplerate", ""))
    if period_us is None:
        raise file.error("the session has no sample rate. Record it again with one")
    valid_sizes = [str(size) for size in range(1, MAX_BYTES_PER_SAMPLE + 1)]
    if device.get("unitsize") not in valid_sizes:
        raise file.error(
            "the session has no logic channels. Convert its analogue ones in PulseView"
        )
    bytes_per_sample = int(device["unitsize"])

    channels = []
    for bit in range(8 * bytes_per_sample):
        name = device.get(f"probe{bit + 1}")
        if name is not None:
            channels.append(Channel(bit, name))
    wire_by_bit = assign_wires(file, channels)
    file.capture.resolution_us = lambda: period_us

    members = _list_sample_members(file, archive, device.get("capturefile", "logic-1"))
    blocks = _read_sample_blocks(file, archive, members, bytes_per_sample)
    packed_blocks = _pack_samples(blocks, bytes_per_sample, list(wire_by_bit))
    wires = list(wire_by_bit.values())
    return FileContents(wires, _find_changes(file, packed_blocks, wires, period_us))


def _read_device_metadata(file: CaptureFile, archive: ZipFile) -> dict[str, str]:
    if "metadata" not in archive.namelist():
        raise file.error(
            "this is a zip file, but no sigrok session. If it is a spreadsheet or a Saleae "
            "capture, export it as CSV"
        )
    with reporting_zip_errors(file), archive.open("metadata") as member:
        data = member.read(CHUNK_BYTES + 1)
    damaged = file.error("the session's metadata is damaged or too long. Save it again")
    if len(data) > CHUNK_BYTES:
        raise damaged
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        metadata.read_string(data.decode(errors="replace"))
        return dict(metadata["device 1"])
    except (configparser.Error, KeyError):
        raise damaged from None


def _list_sample_members(file: CaptureFile, archive: ZipFile, stem: str) -> list[ZipInfo]:
    """Return the members that hold the samples, in order: `stem` alone, or `stem-1` and so on."""
    members = [member for member in archive.infolist() if member.filename.startswith(stem)]
    members.sort(key=lambda member: (len(member.filename), member.filename))
    names = [member.filename for member in members]
    numbered_names = [f"{stem}-{number}" for number in range(1, len(members) + 1)]
    if not members or names not in ([stem], numbered_names):
        raise file.error("some of the session's samples are missing. Save it again")
    if sum(member.file_size for member in members) > MAX_UNPACKED_GB * 10**9:
        raise file.error(
            f"it unpacks to over {MAX_UNPACKED_GB} GB. Record at a lower rate, such as 20 kHz"
        )
    return members


def _read_sample_blocks(
    file: CaptureFile, archive: ZipFile, members: list[ZipInfo], bytes_per_sample: int
) -> Iterator[bytes]:
    for member in members:
        if member.file_size % bytes_per_sample:
            raise file.error(f"{member.filename} ends in half a sample. Save the session again")
        with reporting_zip_errors(file), archive.open(member) as stream:
            while block := stream.read(bytes_per_sample * SAMPLES_PER_BLOCK):
                yield block


def _pack_samples(
    blocks: Iterator[bytes], bytes_per_sample: int, bits: list[int]
) -> Iterator[bytes]:
    """Yield each block with one byte a sample, in which bit n is the sample's bit `bits[n]`."""
    tables = [_bit_moving_table(bit % 8, position) for position, bit in enumerate(bits)]
    for block in blocks:
        packed = 0  # one huge integer, so that a single `|` merges a wire into every sample
        for bit, table in zip(bits, tables, strict=True):
            bytes_with_this_bit = block[bit // 8 :: bytes_per_sample]
            packed |= int.from_bytes(bytes_with_this_bit.translate(table))
        yield packed.to_bytes(len(block) // bytes_per_sample)


def _bit_moving_table(from_bit: int, to_bit: int) -> bytes:
    """Return a table for `bytes.translate` that moves one bit of a byte and clears the others."""
    return bytes(((byte >> from_bit) & 1) << to_bit for byte in range(256))


def _find_changes(
    file: CaptureFile, packed_blocks: Iterator[bytes], wires: list[str], period_us: float
) -> Iterator[LevelRecord]:
    """Yield the level of every wire at each sample that differs from the sample before it."""
    earlier_samples = 0
    levels = LEVELS_UNKNOWN
    for block in packed_blocks:
        index = 0
        while change := ANY_BYTE_EXCEPT[levels].search(block, index):
            index = change.start()
            levels = block[index]
            at_us = file.advance_clock(round((earlier_samples + index) * period_us))
            for position, wire in enumerate(wires):
                yield at_us, wire, bool((levels >> position) & 1)
        earlier_samples += len(block)
        yield file.advance_clock(round(earlier_samples * period_us)), TICK, False
