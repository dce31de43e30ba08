"""`splaut run` and `splaut lockstep`."""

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
from splaut.commissioning.dead_ends import dead_ends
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
from splaut.runtime.lockstep import serve
from splaut.runtime.non_blocking import log_writer
from splaut.runtime.notices import site_notices
from splaut.runtime.start_up import run_firmware
from splaut.runtime.stop import stop_on_signals
from splaut.stand_ins.feed import InputFeed
from splaut.station.controller import StationCircuits

RecordOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", readable=False, help="Add every change to this recording."),
]
RecordLimitOption = Annotated[
    int,
    typer.Option(
        min=1,
        max=100_000,
        help="The recording's largest size. Beyond it, the oldest changes are dropped.",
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
    refuse_broken(site_name, findings := rules.findings(design_of(site)))
    node = CrossingNode(site, read_secret(secret_file), secrets.randbits(32))
    wiring = load_wiring(wiring_name, node.inputs)
    notices = [
        *site_notices(site),
        *(str(finding) for finding in findings if finding.result != "holds"),
        *(f"{level}: {text}" for level, text in dead_ends(design_of(site), wiring)),
        *(["no --port was given, so no control post is told of alarms"] if url is None else []),
    ]
    run_on_pins(node, site, wiring, notices, record, record_mb, url, baud, socket)


def refuse_broken(name: str, findings: list[rules.Finding]) -> None:
    if broken := [finding for finding in findings if finding.result == "broken"]:
        raise InputError(*(f"{name}: {finding}" for finding in broken))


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
    with stop_on_signals() as stop, log_writer() as output:
        port = None if url is None else SerialPort(url, baud, output.log)
        for notice in notices:
            output.log(notice)
        feed = InputFeed(wiring, node.inputs, config if isinstance(config, Site) else None)
        recorders = []
        if record:
            from splaut.recorder.writing.recorder import Recorder

            recorders.append(Recorder(record, config, output.log, limit_mb=record_mb))
        run_firmware(
            node,
            config,
            wiring,
            feed,
            stop,
            output.log,
            port=port,
            socket=socket,
            watchers=recorders,
        )
        output.log(f"stopped by {stop.reason}; all outputs are de-energised")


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
    for reply in serve(logic, sys.stdin.buffer, contacts):
        print(json.dumps(reply), flush=True)
