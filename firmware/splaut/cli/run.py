"""`splaut run`, which runs a crossing on pins, and `splaut lockstep`, which runs it on JSON."""

import json
import secrets
import sys
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import (
    PORT_OPTION,
    WIRING_OPTION,
    BaudOption,
    SecretOption,
    SiteArgument,
    SiteOrStationArgument,
    SocketOption,
)
from splaut.commissioning.dead_ends import dead_end_problems
from splaut.crossing.controller import Crossing
from splaut.design import rules
from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.files.secret import read_secret
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_site, load_site_or_station, load_wiring
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.nodes import CrossingNode, LogicNode
from splaut.recorder import DEFAULT_LIMIT_MB
from splaut.runtime.lockstep import serve_lockstep
from splaut.runtime.non_blocking import log_writer
from splaut.runtime.notices import site_notices
from splaut.runtime.start_up import Connections, Firmware, run_firmware
from splaut.runtime.stop import stop_on_signals
from splaut.stand_ins.feed import InputFeed
from splaut.station.controller import StationCircuits

RecordOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", readable=False, help="Append every change to this recording."),
]
RecordLimitOption = Annotated[
    int,
    typer.Option(
        min=1,
        max=100_000,
        help="The recording's size limit, in MB. Beyond it, the oldest changes are dropped.",
    ),
]


def run(
    site_name: SiteArgument,
    wiring_name: Annotated[str, WIRING_OPTION],
    url: Annotated[str | None, PORT_OPTION] = None,
    baud: BaudOption = DEFAULT_BAUD,
    secret_file: SecretOption = None,
    record: RecordOption = None,
    record_mb: RecordLimitOption = DEFAULT_LIMIT_MB,
    socket: SocketOption = None,
) -> None:
    """Run the crossing firmware on GPIO."""
    site = load_site(site_name)
    design = design_of(site)
    findings = rules.findings(design)
    refuse_broken_rules(site_name, findings)
    node = CrossingNode(site, read_secret(secret_file), secrets.randbits(32))
    wiring = load_wiring(wiring_name, node.inputs)

    notices = list(site_notices(site))
    notices += [str(finding) for finding in findings if finding.result != "holds"]
    notices += [f"{level}: {text}" for level, text in dead_end_problems(design, wiring)]
    if url is None:
        notices.append("no --port was given, so no control post is told of alarms")
    run_on_pins(
        node,
        site,
        wiring,
        notices,
        record=record,
        record_mb=record_mb,
        url=url,
        baud=baud,
        socket=socket,
    )


def refuse_broken_rules(file_name: str, findings: list[rules.Finding]) -> None:
    """Raise `InputError` if a site or a station breaks any design rule."""
    mistakes = [f"{file_name}: {finding}" for finding in findings if finding.result == "broken"]
    if mistakes:
        raise InputError(*mistakes)


def run_on_pins(
    node: LogicNode,
    config: Site | Station,
    wiring: Wiring,
    notices: list[str],
    record: Path | None,
    record_mb: int,
    url: str | None = None,
    baud: int = DEFAULT_BAUD,
    socket: Path | None = None,
) -> None:
    """Log the start-up notices, and run a crossing or a station until a signal stops it."""
    with stop_on_signals() as stop, log_writer() as stderr:
        log = stderr.log
        port = None if url is None else SerialPort(url, baud, log)
        for notice in notices:
            log(notice)
        site = config if isinstance(config, Site) else None
        feed = InputFeed(wiring, node.inputs, site)
        recorders = []
        if record:
            from splaut.recorder.writing.recorder import Recorder  # only --record needs it

            recorders.append(Recorder(record, config, log, limit_mb=record_mb))
        firmware = Firmware(node, config, wiring, feed)
        run_firmware(firmware, Connections(port, socket, recorders), stop, log)
        log(f"stopped by {stop.reason}; all outputs are de-energised")


def lockstep(
    name: SiteOrStationArgument,
    contacts: Annotated[
        bool,
        typer.Option(
            "--contacts", help="Add the level of every contact of the relay circuits to each reply."
        ),
    ] = False,
) -> None:
    """Run a crossing or a station scan by scan, on JSON lines from another program."""
    config = load_site_or_station(name)
    if contacts and not isinstance(config, Site):
        raise InputError(f"{name}: --contacts needs a site; a station has no circuits")
    logic = Crossing(config) if isinstance(config, Site) else StationCircuits(config)
    for reply in serve_lockstep(logic, sys.stdin.buffer, contacts):
        print(json.dumps(reply), flush=True)
