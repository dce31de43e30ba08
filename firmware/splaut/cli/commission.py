"""The commands for commissioning a rig: `splaut check`, `splaut pins` and `splaut safe`."""

import json
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, NamedTuple

import typer

from splaut.cli.common import PORT_OPTION, WIRING_OPTION
from splaut.commissioning.dead_ends import dead_end_problems
from splaut.commissioning.pin_console import OFF, PinConsole
from splaut.commissioning.port_checks import is_header_uart, port_problems
from splaut.commissioning.safe import make_safe
from splaut.commissioning.tester import tester_mistakes
from splaut.design import conditions, rules
from splaut.design.design import design_of
from splaut.files.mistakes import InputError, Problem
from splaut.files.visible import escape_unprintable
from splaut.hardware.back_ends import group_wires_by_back_end
from splaut.hardware.pins import Pins
from splaut.hardware.pwm import servo_problems
from splaut.hardware.serial_port import check_url
from splaut.loading import load_site_beside, load_station_and_or_site, load_wiring
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.runtime.loop import WiredNode, run_loop
from splaut.runtime.non_blocking import NonBlockingWriter
from splaut.runtime.notices import wiring_notices, wiring_warnings
from splaut.runtime.stop import Stop, stop_on_signals

STDIN_FD = 0
STDOUT_FD = 1

# Accepted so that one set of arguments serves `run`, `pins` and `safe`.
IgnoredSiteArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[SITE]",
        help="You may give the site, as for the other commands, but it is not read.",
    ),
]


def check(
    wiring_name: Annotated[str, WIRING_OPTION],
    site_name: Annotated[
        str | None,
        typer.Argument(
            metavar="[SITE]",
            help="A site or a station. Leave it out for the wiring of a post, a tester or "
            "a demo box.",
        ),
    ] = None,
    url: Annotated[str | None, PORT_OPTION] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check the files, chips, lines and port, and drive nothing. Exits 1 on an error."""
    problems = list(dict.fromkeys(_find_problems(wiring_name, site_name, url)))
    if as_json:
        _print_json_report(problems)
    else:
        _print_text_report(problems)
    raise typer.Exit(1 if _messages_with_severity("error", problems) else 0)


def _find_problems(wiring_name: str, site_name: str | None, url: str | None) -> list[Problem]:
    """Load the files, and return every error, warning and note of `splaut check`."""
    with _capturing_file_warnings() as file_warnings:
        station = None
        site = None
        if site_name is not None:
            station, site = load_station_and_or_site(site_name)
        config = station if station is not None else site
        requirements = _requirements(config)
        wiring = load_wiring(wiring_name, requirements.inputs, station)
        if url is not None:
            check_url(url)
        tester_problems = _tester_problems(wiring_name, wiring)
    if url is None and wiring.tester:
        url = wiring.tester.port

    problems = [Problem("warning", record.getMessage()) for record in file_warnings]
    problems += tester_problems
    problems += _design_rule_problems(requirements.findings)
    if isinstance(config, Site):
        problems += dead_end_problems(design_of(config), wiring)
    for warning in wiring_warnings(wiring, requirements.inputs, requirements.outputs):
        problems.append(Problem("warning", warning))
    if config is not None:
        for notice in wiring_notices(wiring, requirements.inputs, requirements.outputs):
            problems.append(Problem("note", notice))
    if url is None:
        problems.append(Problem("note", "no --port was given, so none was checked"))
    problems += _hardware_problems(wiring, url)
    return problems


class _Requirements(NamedTuple):
    """The signals that a site or a station needs, and the results of its design rules."""

    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    findings: Sequence[rules.Finding] = ()


def _requirements(config: Site | Station | None) -> _Requirements:
    """Return the signals that a site or station needs, and the results of its design rules."""
    if config is None:
        return _Requirements()
    if isinstance(config, Station):
        return _Requirements(
            inputs=tuple(conditions.resting_inputs(config)),
            outputs=conditions.station_outputs(config),
            findings=rules.station_findings(config),
        )
    design = design_of(config)
    return _Requirements(design.inputs, design.outputs, rules.findings(design))


def _tester_problems(wiring_name: str, wiring: Wiring) -> list[Problem]:
    """Return the errors in a wiring that tests an external controller, or none for other kinds.

    The wiring is checked against the site that its `[tester]` table names.
    """
    if not wiring.tester:
        return []
    folder = bundled.find(wiring_name, bundled.WIRINGS).parent
    design = design_of(load_site_beside(wiring.tester.site, folder))
    return [Problem("error", mistake) for mistake in tester_mistakes(wiring, design)]


def _design_rule_problems(findings: Sequence[rules.Finding]) -> Iterator[Problem]:
    """Yield an error for each broken design rule, and a warning for others that do not hold."""
    for finding in findings:
        if finding.result == "broken":
            yield Problem("error", str(finding))
        elif finding.result != "holds":
            yield Problem("warning", str(finding))


def _hardware_problems(wiring: Wiring, url: str | None) -> Iterator[Problem]:
    """Yield the problems of the chips, modules, broker, servos and serial port."""
    uses_header_uart = url is not None and is_header_uart(url)
    for back_end, wires in group_wires_by_back_end(wiring).items():
        yield from back_end.find_problems(wiring, wires, uses_header_uart)
    # A broker that is used only to announce the state has no wires, but is checked too.
    if wiring.mqtt and not any(wire.topic for _, wire in wiring.wires):
        from splaut.hardware.back_ends.mqtt import MqttTopics  # only such a wiring needs paho

        yield from MqttTopics.find_problems(wiring, wires=(), uses_header_uart=False)
    yield from servo_problems(wiring)
    if url is not None:
        yield from port_problems(url)


@contextmanager
def _capturing_file_warnings() -> Iterator[list[logging.LogRecord]]:
    """Collect the warnings logged while files load, so that the report can count them.

    If bad input leaves no report, they are logged as usual.
    """
    logger = logging.getLogger("splaut.files")
    records: list[logging.LogRecord] = []

    def capture(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    logger.addFilter(capture)
    try:
        yield records
    except InputError:
        for record in records:
            logger.callHandlers(record)
        raise
    finally:
        logger.removeFilter(capture)


def _print_json_report(problems: list[Problem]) -> None:
    errors = _messages_with_severity("error", problems)
    report = {
        "passed": not errors,
        "errors": errors,
        "warnings": _messages_with_severity("warning", problems),
        "notes": _messages_with_severity("note", problems),
    }
    print(json.dumps(report))


def _print_text_report(problems: list[Problem]) -> None:
    """Print the notes, then the errors and warnings in the order found, then the verdict."""
    notes_first = sorted(problems, key=lambda problem: problem.level != "note")
    for problem in notes_first:
        print(escape_unprintable(f"{problem.level}: {problem.text}"))
    errors = _messages_with_severity("error", problems)
    warnings = _messages_with_severity("warning", problems)
    print(f"{'FAIL' if errors else 'OK'}: errors {len(errors)}, warnings {len(warnings)}")


def _messages_with_severity(level: str, problems: list[Problem]) -> list[str]:
    return [problem.text for problem in problems if problem.level == level]


def pins(wiring_name: Annotated[str, WIRING_OPTION], site_name: IgnoredSiteArgument = None) -> None:
    """Show inputs as they change, and switch one output at a time by typing its name.

    Type `heartbeat high` or `heartbeat low` to hold the heartbeat there, until you type again.
    """
    wiring = load_wiring(wiring_name)
    with stop_on_signals() as stop, NonBlockingWriter(STDOUT_FD) as output:
        console = PinConsole(wiring, output.log)
        stdin_reader = _StdinReader(console, stop)
        with Pins(wiring, console.inputs) as claimed_pins:
            _print_console_help(console)
            threading.Thread(target=stdin_reader.read_until_end, daemon=True).start()
            run_loop(WiredNode(console), claimed_pins, stop, watchers=[stdin_reader.stop_if_done])


def _print_console_help(console: PinConsole) -> None:
    print(f"Outputs: {' '.join(console.outputs)}", file=sys.stderr)
    print(
        "Type an output's name to switch it on. Enter alone switches it off. Ctrl-D quits.",
        file=sys.stderr,
    )
    if console.heartbeat_commands:
        print("To test HB, type heartbeat high, and then heartbeat low.", file=sys.stderr)


class _StdinReader:
    """Feeds typed lines to a `PinConsole`, and stops the loop once the last has taken effect."""

    def __init__(self, console: PinConsole, stop: Stop) -> None:
        self._console = console
        self._stop = stop
        self._input_ended = threading.Event()

    def read_until_end(self) -> None:
        """Queue each line of standard input, and then `off`. This blocks, so it needs a thread."""
        # Unbuffered, since a thread left inside a buffered read aborts the exit.
        for line in os.fdopen(STDIN_FD, "rb", buffering=0, closefd=False):
            self._console.typed_lines.append(line.decode(errors="replace"))
        self._console.typed_lines.append(OFF)
        self._input_ended.set()

    def stop_if_done(self, *_: object) -> None:
        """Stop the main loop once standard input has ended and every command has taken effect."""
        if self._input_ended.is_set() and self._console.is_idle:
            self._stop.reason = "the end of its input"


def safe(
    wiring_name: Annotated[
        str,
        typer.Option(
            "--wiring", metavar="WIRING", envvar="SPLAUT_WIRING", help="The wiring to make safe."
        ),
    ],
    site_name: IgnoredSiteArgument = None,
) -> None:
    """Drive every output to its safe level. Exits 1 if one is out of reach."""
    results = dict(make_safe(bundled.find(wiring_name, bundled.WIRINGS)))
    failures = {name: failure for name, failure in results.items() if failure}
    for name, failure in failures.items():
        print(f"NOT SAFE: {name!r}: {failure}", file=sys.stderr)
    print(f"{len(results) - len(failures)} of {len(results)} outputs are de-energised")
    load_wiring(wiring_name)  # only now, so that a mistake in it keeps no output energised
    raise typer.Exit(1 if failures else 0)
