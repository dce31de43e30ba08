"""`splaut station`, which reports on a station's design or runs its circuits on pins."""

import json
from typing import Annotated

import typer

from splaut.cli.common import WIRING_OPTION, SocketOption
from splaut.cli.run import RecordLimitOption, RecordOption, refuse_broken_rules, run_on_pins
from splaut.design import rules
from splaut.files.mistakes import InputError
from splaut.loading import load_station, load_wiring
from splaut.models.station import Station
from splaut.nodes import UnlinkedNode
from splaut.recorder import DEFAULT_LIMIT_MB
from splaut.report.station import station_report_data, station_report_lines
from splaut.station.controller import StationCircuits


def station(
    name: Annotated[
        str, typer.Argument(metavar="STATION", help="A station file, or a bundled one's name.")
    ],
    wiring_name: Annotated[str | None, WIRING_OPTION] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the report as one JSON object.")
    ] = False,
    record: RecordOption = None,
    record_mb: RecordLimitOption = DEFAULT_LIMIT_MB,
    socket: SocketOption = None,
) -> None:
    """Print a station's design report or, with --wiring, run its circuits on GPIO."""
    config = load_station(name)
    if wiring_name is None:
        if record or socket:
            option = "--record" if record else "--socket"
            raise InputError(f"{option} needs --wiring, without which nothing runs")
        _print_report(config, as_json)
        return

    if as_json:
        raise InputError("--json is for the report; leave out --wiring")
    refuse_broken_rules(name, rules.station_findings(config))
    node = UnlinkedNode(StationCircuits(config))
    wiring = load_wiring(wiring_name, node.inputs, config)
    notices = [f"{config.name}. This is an emulator: it must never signal a real train"]
    run_on_pins(node, config, wiring, notices, record=record, record_mb=record_mb, socket=socket)


def _print_report(config: Station, as_json: bool) -> None:
    """Print a station's design report, and exit with 1 if it breaks a rule."""
    if as_json:
        print(json.dumps(station_report_data(config)))
    else:
        print("\n".join(station_report_lines(config)))
    if any(finding.result == "broken" for finding in rules.station_findings(config)):
        raise typer.Exit(1)
