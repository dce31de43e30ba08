"""A sigrok session, which is a zip of an INI file and numbered chunks of raw samples."""

import configparser
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import BadZipFile, ZipFile, ZipInfo

from splaut_bench.pedal.capture import TICK
from splaut_bench.pedal.readers.channels import Channel, choose_wires
from splaut_bench.pedal.readers.file import CHUNK_BYTES, MOST_UNPACKED_GB, CaptureFile, FileEdge

SAMPLES_AT_A_TIME, MOST_SAMPLE_BYTES = 1 << 18, 32
HZ_PER = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
NO_LEVELS = 16  # which four wires cannot make
UNLIKE = [re.compile(b"[^\\x%02x]" % levels) for levels in range(NO_LEVELS + 1)]


def period_us(rate: str) -> float | None:
    found = re.fullmatch(r"(\d{1,12}(?:\.\d{1,12})?) ?([kmg]?)(?:hz)?", rate.lower(), re.ASCII)
    return 1e6 / float(found[1]) / HZ_PER[found[2]] if found and float(found[1]) else None


@contextmanager
def unzipping(file: CaptureFile) -> Iterator[None]:
    try:
        yield
    except (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise file.mistake(f"the zip file is damaged ({error}). Copy it again") from None


def read_session(file: CaptureFile, archive: ZipFile) -> tuple[list[str], Iterator[FileEdge]]:
    device = _device(file, archive)
    sample_us, size = period_us(device.get("samplerate", "")), device.get("unitsize", "")
    if sample_us is None:
        raise file.mistake("the session has no sample rate. Record it again with one")
    if size not in map(str, range(1, MOST_SAMPLE_BYTES + 1)):
        raise file.mistake(
            "the session has no logic channels. Convert its analogue ones in PulseView"
        )
    probes = (f"probe{bit + 1}" for bit in range(8 * int(size)))
    channels = [Channel(bit, device[key]) for bit, key in enumerate(probes) if key in device]
    wires = choose_wires(file, channels)
    file.capture.resolution_us = lambda: sample_us
    chunks = _chunks(file, archive, device.get("capturefile", "logic-1"))
    samples = _samples(file, archive, chunks, int(size))
    return list(wires.values()), _changes(file, samples, wires, int(size), sample_us)


def _device(file: CaptureFile, archive: ZipFile) -> dict[str, str]:
    if "metadata" not in archive.namelist():
        raise file.mistake(
            "this is a zip file, but no sigrok session. If it is a spreadsheet or a Saleae "
            "capture, export it as CSV"
        )
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    with unzipping(file), archive.open("metadata") as text:
        data = text.read(CHUNK_BYTES + 1)
    try:
        metadata.read_string(data.decode(errors="replace") if len(data) <= CHUNK_BYTES else "")
        return dict(metadata["device 1"])
    except (configparser.Error, KeyError):
        raise file.mistake("the session's metadata is damaged or too long. Save it again") from None


def _chunks(file: CaptureFile, archive: ZipFile, name: str) -> list[ZipInfo]:
    members = [each for each in archive.infolist() if each.filename.startswith(name)]
    members.sort(key=lambda each: (len(each.filename), each.filename))
    in_order = [f"{name}-{n + 1}" for n in range(len(members))]
    if not members or [each.filename for each in members] not in ([name], in_order):
        raise file.mistake("some of the session's samples are missing. Save it again")
    if sum(each.file_size for each in members) > MOST_UNPACKED_GB * 10**9:
        raise file.mistake(
            f"it unpacks to over {MOST_UNPACKED_GB} GB. Record at a lower rate, such as 20 kHz"
        )
    return members


def _samples(
    file: CaptureFile, archive: ZipFile, chunks: list[ZipInfo], size: int
) -> Iterator[bytes]:
    for chunk in chunks:
        if chunk.file_size % size:
            raise file.mistake(f"{chunk.filename} ends in half a sample. Save the session again")
        with unzipping(file), archive.open(chunk) as data:
            yield from iter(lambda: data.read(size * SAMPLES_AT_A_TIME), b"")


def _changes(
    file: CaptureFile, samples: Iterator[bytes], wires: dict[int, str], size: int, sample_us: float
) -> Iterator[FileEdge]:
    tables = {
        bit: bytes((byte >> bit % 8 & 1) << n for byte in range(256)) for n, bit in enumerate(wires)
    }
    before, levels = 0, NO_LEVELS
    for data in samples:
        # Each sample becomes one byte with a bit for each wire, so that `re` can find the changes.
        lanes = (data[bit // 8 :: size].translate(table) for bit, table in tables.items())
        packed = sum(map(int.from_bytes, lanes)).to_bytes(len(data) // size)
        at = 0
        while found := UNLIKE[levels].search(packed, at):
            at, levels = found.start(), found[0][0]
            at_us = file.move_to(round((before + at) * sample_us))
            yield from ((at_us, w, bool(levels >> n & 1)) for n, w in enumerate(wires.values()))
        before += len(packed)
        yield file.move_to(round(before * sample_us)), TICK, False
