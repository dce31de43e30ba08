"""`splaut check`, `splaut pins` and `splaut safe`."""

import json
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from splaut.cli.common import PORT_OPTION, WIRING_OPTION
from splaut.commissioning.dead_ends import dead_ends
from splaut.commissioning.pin_console import OFF, PinConsole
from splaut.commissioning.port_checks import is_header_uart, port_problems
from splaut.commissioning.safe import make_safe
from splaut.commissioning.tester import tester_mistakes
from splaut.design import conditions, rules
from splaut.design.design import design_of
from splaut.files.mistakes import InputError, Problem
from splaut.files.visible import visible
from splaut.hardware.back_ends import by_back_end
from splaut.hardware.pins import Pins
from splaut.hardware.serial_port import check_url
from splaut.hardware.servos import servo_problems
from splaut.loading import load_site_beside, load_site_or_joined, load_wiring
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.runtime.loop import WiredNode, run_loop
from splaut.runtime.non_blocking import NonBlockingWriter
from splaut.runtime.notices import wiring_notices, wiring_warnings
from splaut.runtime.stop import stop_on_signals

# So that one set of arguments serves `run`, `pins` and `safe`.
UnreadSite = Annotated[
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
    with _file_warnings() as warned:
        station, site = (None, None) if site_name is None else load_site_or_joined(site_name)
        config = station or site
        inputs, outputs, findings = _needs_of(config) if config else ((), (), [])
        wiring = load_wiring(wiring_name, inputs, station)
        if url is not None:
            check_url(url)
        mistakes = []
        if tester := wiring.tester:
            folder = bundled.find(wiring_name, bundled.WIRINGS).parent
            design = design_of(load_site_beside(tester.site, folder))
            mistakes, url = list(tester_mistakes(wiring, design)), url or tester.port
    problems = [Problem("warning", record.getMessage()) for record in warned]
    problems += [Problem("error", mistake) for mistake in mistakes]
    problems += [
        Problem("error" if finding.result == "broken" else "warning", str(finding))
        for finding in findings
        if finding.result != "holds"
    ]
    if isinstance(config, Site):
        problems += dead_ends(design_of(config), wiring)
    problems += [Problem("warning", text) for text in wiring_warnings(wiring, inputs, outputs)]
    notes = list(wiring_notices(wiring, inputs, outputs)) if config else []
    for back_end, wires in by_back_end(wiring):
        problems += back_end.problems(wiring, wires, is_header_uart(url or ""))
    if wiring.mqtt and not any(wire.topic for _, wire in wiring.wires):
        from splaut.hardware.back_ends.mqtt import MqttTopics  # only such a wiring needs paho

        problems += MqttTopics.problems(wiring, (), False)
    problems += servo_problems(wiring)
    if url is None:
        notes.append("no --port was given, so none was checked")
    else:
        problems += port_problems(url)

    notes += [text for level, text in problems if level == "note"]
    problems = [each for each in dict.fromkeys(problems) if each.level != "note"]
    errors = [text for level, text in problems if level == "error"]
    warnings = [text for level, text in problems if level == "warning"]
    if as_json:
        found = {"errors": errors, "warnings": warnings, "notes": notes}
        print(json.dumps({"passed": not errors, **found}))
    else:
        for level, text in [*(("note", note) for note in notes), *problems]:
            print(visible(f"{level}: {text}"))
        print(f"{'FAIL' if errors else 'OK'}: errors {len(errors)}, warnings {len(warnings)}")
    raise typer.Exit(int(bool(errors)))


@contextmanager
def _file_warnings() -> Iterator[list[logging.LogRecord]]:
    """Keeps them for the report. If bad input leaves no report, they are logged as usual."""
    logger = logging.getLogger("splaut.files")
    kept: list[logging.LogRecord] = []

    def keep(record: logging.LogRecord) -> bool:
        kept.append(record)
        return False

    logger.addFilter(keep)
    try:
        yield kept
    except InputError:
        for record in kept:
            logger.callHandlers(record)
        raise
    finally:
        logger.removeFilter(keep)


def _needs_of(config: Site | Station) -> tuple[Sequence[str], Sequence[str], list[rules.Finding]]:
    if isinstance(config, Station):
        inputs = tuple(conditions.resting_inputs(config))
        return inputs, conditions.station_outputs(config), rules.station_findings(config)
    design = design_of(config)
    return design.inputs, design.outputs, rules.findings(design)


def pins(wiring_name: Annotated[str, WIRING_OPTION], site_name: UnreadSite = None) -> None:
    """Show inputs as they change, and switch one output at a time by typing its name.

    Type `heartbeat high` or `heartbeat low` to hold the heartbeat there, until you type again.
    """
    wiring = load_wiring(wiring_name)
    with stop_on_signals() as stop, NonBlockingWriter(1) as out:
        console, ended = PinConsole(wiring, out.log), threading.Event()

        def listen() -> None:
            # Unbuffered, since a thread left inside a buffered read aborts the exit.
            for line in os.fdopen(0, "rb", buffering=0, closefd=False):
                console.typed.append(line.decode(errors="replace"))
            console.typed.append(OFF)
            ended.set()

        def stop_when_done(*_: object) -> None:
            if ended.is_set() and console.idle:
                stop.reason = "the end of its input"

        with Pins(wiring, console.inputs) as lines:
            print(f"Outputs: {' '.join(console.outputs)}", file=sys.stderr)
            print("Type one to switch it on; Enter alone is off; Ctrl-D ends.", file=sys.stderr)
            if console.heartbeat_words:
                print("To test HB, type heartbeat high, and then heartbeat low.", file=sys.stderr)
            threading.Thread(target=listen, daemon=True).start()
            run_loop(WiredNode(console), lines, stop, watchers=[stop_when_done])


def safe(
    wiring_name: Annotated[
        str,
        typer.Option(
            "--wiring", metavar="WIRING", envvar="SPLAUT_WIRING", help="The wiring to make safe."
        ),
    ],
    site_name: UnreadSite = None,
) -> None:
    """Drive every output to its safe level. Exits 1 if one is out of reach."""
    results = dict(make_safe(bundled.find(wiring_name, bundled.WIRINGS)))
    failures = {name: why for name, why in results.items() if why}
    for name, why in failures.items():
        print(f"NOT SAFE: {name!r}: {why}", file=sys.stderr)
    print(f"{len(results) - len(failures)} of {len(results)} outputs are de-energised")
    load_wiring(wiring_name)  # only now, so that a mistake in it keeps no output energised
    raise typer.Exit(int(bool(failures)))
