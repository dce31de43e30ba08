"""Builds small captures for the pedal tester's tests, and analyses them. Times are in ms."""

from typer.testing import CliRunner

from splaut.models.names import ACTUATORS
from splaut_bench.cli.main import app
from splaut_bench.pedal.analysis import analyse
from splaut_bench.pedal.capture import TICK, Capture, CapturedEdge, Origin
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.readers.any_file import open_capture
from splaut_bench.pedal.readers.file import FileOptions

PERIOD_MS = 60_000


def edges(wire, first_level, *times_ms):
    """Return edges that take a wire to a level at the first time, and flip it at each other."""
    result = []
    level = first_level
    for time_ms in times_ms:
        result.append(CapturedEdge(round(time_ms * 1000), wire, level))
        level = not level
    return result


def press(*contact_ms, check_ms=(), actuator_ms=(0, 200), actuator2_ms=()):
    """Return the edges of one press, given the times at which each wire changes."""
    return (
        edges("actuator", True, *actuator_ms)
        + edges("actuator2", True, *actuator2_ms)
        + edges("contact", False, *contact_ms)
        + edges("check", False, *check_ms)
    )


SOUND_PRESS = press(20, 21, 23, 6200, 6201, 6204)


def build_capture(*presses, period_ms=PERIOD_MS, end_ms=PERIOD_MS, **initial_levels):
    """Return a capture of evenly spaced presses, which ends `end_ms` after the last one begins."""
    end_us = 1000 * (len(presses) * period_ms + end_ms)
    all_edges = []
    for number, press_edges in enumerate(presses, start=1):
        for offset_us, wire, level in press_edges:
            at_us = number * period_ms * 1000 + offset_us
            if at_us <= end_us:
                all_edges.append(CapturedEdge(at_us, wire, level))
    all_edges.sort(key=lambda edge: edge.at_us)
    wires = {"actuator", "contact"} | {edge.wire for edge in all_edges}
    levels = {wire: wire not in ACTUATORS for wire in sorted(wires)} | initial_levels
    all_edges.append(CapturedEdge(end_us, TICK, False))
    return Capture("test", Origin.FILE, levels, iter(all_edges))


def analyse_presses(*presses, site=None, limits=None, **capture_options):
    """Return the `Result` of a capture of these presses."""
    return analyse(build_capture(*presses, **capture_options), limits or Limits(), site)


def analyse_file(folder, contents, channel_names=None, **file_options):
    """Write text or bytes to a file, and return the JSON report on it."""
    path = folder / "capture"
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    with open_capture(path, FileOptions(channel_names or {}, **file_options)) as capture:
        return analyse(capture, Limits()).as_data()


def pedal_command(*args):
    """Run `splaut-bench pedal` in this process. An InputError is raised in the test."""
    return CliRunner().invoke(app, ["pedal", *map(str, args)], catch_exceptions=False)


def failed_checks(result):
    return {check.name for check in result.checks if not check.passed}
