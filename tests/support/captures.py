"""Captures written by hand for the pedal tester's tests. Times are in milliseconds."""

from typer.testing import CliRunner

from splaut_bench.cli.main import app
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.capture import TICK, Capture, Origin
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.readers.file import FileOptions

PERIOD_MS = 60_000


def edges(wire, level, *times_ms):
    """The wire goes to the level at the first time, and changes at each of the others."""
    return [(round(ms * 1000), wire, level == (n % 2 == 0)) for n, ms in enumerate(times_ms)]


def press(*contact_ms, check_ms=(), actuator_ms=(0, 200), second_ms=()):
    return (
        edges("actuator", True, *actuator_ms)
        + edges("actuator2", True, *second_ms)
        + edges("contact", False, *contact_ms)
        + edges("check", False, *check_ms)
    )


SOUND = press(20, 21, 23, 6200, 6201, 6204)


def capture_of(*presses, period_ms=PERIOD_MS, end_ms=None, **start):
    placed = [
        (at_us + (n + 1) * period_ms * 1000, wire, level)
        for n, each in enumerate(presses)
        for at_us, wire, level in each
    ]
    end_us = 1000 * (len(presses) * period_ms + (PERIOD_MS if end_ms is None else end_ms))
    placed = sorted((edge for edge in placed if edge[0] <= end_us), key=lambda edge: edge[0])
    wires = {"actuator", "contact", *(wire for _, wire, _ in placed)}
    levels = {wire: not wire.startswith("actuator") for wire in sorted(wires)} | start
    return Capture("test", Origin.FILE, levels, iter([*placed, (end_us, TICK, False)]))


def result_of(*presses, site=None, limits=None, **options):
    return analyse(capture_of(*presses, **options), limits or Limits(), site)


def data_of(folder, text, *options, **named):
    """The report on a file with this in it."""
    (path := folder / "capture").write_bytes(text if isinstance(text, bytes) else text.encode())
    with open_capture(path, FileOptions(*options, **named)) as capture:
        return analyse(capture, Limits()).as_data()


def pedal(*args):
    return CliRunner().invoke(app, ["pedal", *map(str, args)], catch_exceptions=False)


def failed(result):
    return {check.name for check in result.checks if not check.passed}
