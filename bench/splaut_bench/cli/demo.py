"""`splaut-bench demo`."""

import os
import re
import secrets
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from splaut.files.mistakes import InputError
from splaut.hardware.pwm import overlay_warnings
from splaut.loading import (
    load_site_or_joined,
    load_wiring,
)
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.runtime.notices import site_notices
from splaut.words import Language
from splaut_bench.cli.panel import (
    EVERY_ADDRESS,
    LOOPBACK,
    HttpHostOption,
    HttpPortOption,
    TokenOption,
    address_of,
    announce,
    token_for,
)
from splaut_bench.cli.simulate import ControllerOption
from splaut_bench.controllers.program import Program, abilities_of
from splaut_bench.scenarios.scenario import UnsuitedError, load_play

DEFAULT_SITE = "double-pedal"
IDLE_IN_A_BOX_S, IDLE_ON_A_DESK_S = 120, 600


def demo(
    site_name: Annotated[
        str | None,
        typer.Argument(
            metavar="SITE",
            help=f"A site or station file, or a bundled one's name. [default: {DEFAULT_SITE}]",
        ),
    ] = None,
    wiring_name: Annotated[
        str | None,
        typer.Option("--wiring", metavar="WIRING", help="A demo box's real lamps and buttons."),
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario",
            metavar="SCENARIO",
            help="Repeat this scenario in place of the lessons. It runs on its own site "
            "unless you give SITE.",
        ),
    ] = None,
    command: ControllerOption = None,
    kiosk: Annotated[
        bool,
        typer.Option(
            "--kiosk",
            help="Lay the page out for a touch screen, and restart the simulation if it crashes.",
        ),
    ] = False,
    silent: Annotated[
        bool, typer.Option("--silent", help="With --kiosk, start with the bell's sound off.")
    ] = False,
    lang: Annotated[
        Language | None,
        typer.Option(help="The page's language: en or it. [default: the browser's]"),
    ] = None,
    idle_s: Annotated[
        float | None,
        typer.Option(
            "--idle",
            metavar="SECONDS",
            min=0,
            help="Start again this long after the last touch; 0 for never. "
            f"[default: {IDLE_IN_A_BOX_S} with --kiosk or --wiring, else {IDLE_ON_A_DESK_S}]",
        ),
    ] = None,
    speed: Annotated[int, typer.Option(min=1, max=200, help="Run this many times faster.")] = 1,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add the crossing's runs to this recording.")
    ] = None,
    http_port: HttpPortOption = None,
    http_host: HttpHostOption = LOOPBACK,
    token_file: TokenOption = None,
    join_host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="This machine's address, for the visitors' QR code."),
    ] = None,
    for_s: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", min=0, help="Stop after this long.")
    ] = None,
) -> None:
    """Run trains past the real firmware and post, live, in the terminal and on a web page."""
    # The web server is slow to import, and most commands do not need it.
    import asyncio

    from splaut_bench.demo.launch import DemoOptions
    from splaut_bench.demo.programme import crossing_of
    from splaut_bench.demo.supervisor import DemoSupervisor
    from splaut_bench.panel.server import listen, panel_app
    from splaut_bench.panel.visitors import PublicAccess

    files = load_site_or_joined(site_name or DEFAULT_SITE)
    site, station = crossing_of(files), files.station
    if scenario:
        site, station = _stage_for(scenario, site if site_name else None)
    if command is not None:
        if not scenario:
            raise InputError("--controller needs --scenario, since the lessons are about splaut")
        Program(command, abilities_of(command)).adapted(load_play(scenario, site))
    wiring = None if wiring_name is None else load_wiring(wiring_name, station=station)
    token = token_for(http_host, token_file)
    if join_host and not (kiosk and token):
        raise InputError("--join-host is for visitors' phones, which need --kiosk and --token-file")
    if join_host and not re.fullmatch(r"[\w.:-]+", join_host, re.ASCII):
        raise InputError(f"--join-host: {join_host!r} is not a host name or an IP address")
    if record and (record.is_dir() or not os.access(record.absolute().parent, os.W_OK)):
        raise InputError(f"--record: cannot write {record}; name a file in a folder you may write")
    if idle_s is None:
        idle_s = IDLE_IN_A_BOX_S if kiosk or wiring else IDLE_ON_A_DESK_S
    recording = str(record) if record else None
    options = DemoOptions(site, station, wiring, scenario, recording, idle_s, speed, command, kiosk)

    with listen(http_host, http_port) as listener:
        print(*site_notices(site), sep="\n", file=sys.stderr)
        for warning in overlay_warnings(wiring) if wiring else ():
            print(f"warning: {warning}", file=sys.stderr)
        mdns_name = f"{socket.gethostname()}.local" if http_host in EVERY_ADDRESS else http_host
        visitors_token = secrets.token_urlsafe(12) if kiosk and token else None
        public = PublicAccess(
            kiosk, lang, visitors_token, address_of(join_host or mdns_name, listener), silent
        )
        show = DemoSupervisor(options, for_s, lambda: announce(http_host, listener, token))
        raise typer.Exit(
            asyncio.run(show.run(lambda feed: panel_app(feed, token, public), listener))
        )


def _stage_for(scenario: str, site: Site | None) -> tuple[Site, Station | None]:
    try:
        play = load_play(scenario, site)
    except UnsuitedError as error:
        raise InputError(f"{scenario}: it does not suit this site: {error}") from None
    return play.site, play.station
