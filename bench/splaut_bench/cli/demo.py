"""`splaut-bench demo`: checks the options, opens the page's port and starts the live demo."""

import os
import re
import secrets
import socket
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from splaut.files.mistakes import InputError
from splaut.hardware.pwm import overlay_warnings
from splaut.loading import load_station_and_or_site, load_wiring
from splaut.models.site import Site
from splaut.models.wiring import Wiring
from splaut.runtime.notices import site_notices
from splaut.words import Language
from splaut_bench.cli.panel import (
    EVERY_ADDRESS,
    LOOPBACK,
    HttpHostOption,
    HttpPortOption,
    TokenOption,
    load_operators_token,
    panel_url,
    print_panel_url,
)
from splaut_bench.cli.simulate import ControllerOption
from splaut_bench.controllers.program import ExternalProgram, probe_abilities
from splaut_bench.scenarios.scenario import ResolvedScenario, UnsuitedError, load_scenario

DEFAULT_SITE = "double-pedal"
PUBLIC_IDLE_S = 120
DESK_IDLE_S = 600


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
    controller_command: ControllerOption = None,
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
            f"[default: {PUBLIC_IDLE_S} with --kiosk or --wiring, else {DESK_IDLE_S}]",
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
    duration_s: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", min=0, help="Stop after this long.")
    ] = None,
) -> None:
    """Run trains past the real firmware and post, live, in the terminal and on a web page."""
    # The web server is slow to import, and most commands do not need it.
    import asyncio

    from splaut_bench.demo.launch import DemoOptions
    from splaut_bench.demo.programme import site_to_show
    from splaut_bench.demo.supervisor import DemoSupervisor
    from splaut_bench.panel.server import listen
    from splaut_bench.panel.visitors import PublicAccess

    files = load_station_and_or_site(site_name or DEFAULT_SITE)
    site = site_to_show(files)
    station = files.station
    if scenario:
        play = _load_scenario(scenario, site if site_name else None)
        site = play.site
        station = play.station
    if controller_command is not None:
        _validate_controller(controller_command, scenario, site)
    wiring = None if wiring_name is None else load_wiring(wiring_name, station=station)
    token = load_operators_token(http_host, token_file)
    admits_phones = kiosk and bool(token)
    if join_host:
        _validate_join_host(join_host, admits_phones)
    if record:
        _validate_recording_path(record)
    if idle_s is None:
        idle_s = PUBLIC_IDLE_S if kiosk or wiring else DESK_IDLE_S
    options = DemoOptions(
        site=site,
        station=station,
        wiring=wiring,
        scenario=scenario,
        recording_path=str(record) if record else None,
        idle_s=idle_s,
        rate=speed,
        controller_command=controller_command,
        is_kiosk=kiosk,
    )

    with listen(http_host, http_port) as listener:
        _print_notices(site, wiring)
        visitors_token = secrets.token_urlsafe(12) if admits_phones else None
        join_address = panel_url(join_host or _host_for_phones(http_host), listener)
        public = PublicAccess(kiosk, lang, visitors_token, join_address, silent)
        announce_address = partial(print_panel_url, http_host, listener, token)
        supervisor = DemoSupervisor(options, duration_s, announce_address)
        status = asyncio.run(supervisor.run(listener, token, public))
    raise typer.Exit(status)


def _load_scenario(scenario: str, site: Site | None) -> ResolvedScenario:
    """Load a scenario for this site, or for its own if `site` is None. Raises `InputError`."""
    try:
        return load_scenario(scenario, site)
    except UnsuitedError as error:
        raise InputError(f"{scenario}: it does not suit this site: {error}") from None


def _validate_controller(command: str, scenario: str | None, site: Site) -> None:
    """Refuse an external controller that has no scenario to play, or cannot play this one."""
    if not scenario:
        raise InputError("--controller needs --scenario, since the lessons are about splaut")
    program = ExternalProgram(command, probe_abilities(command))
    program.adapt_scenario(load_scenario(scenario, site))


def _validate_join_host(join_host: str, admits_phones: bool) -> None:
    """Raise InputError if `--join-host` is no host name or address, or no phone may join."""
    if not admits_phones:
        raise InputError("--join-host is for visitors' phones, which need --kiosk and --token-file")
    if not re.fullmatch(r"[\w.:-]+", join_host, re.ASCII):
        raise InputError(f"--join-host: {join_host!r} is not a host name or an IP address")


def _validate_recording_path(path: Path) -> None:
    if path.is_dir() or not os.access(path.absolute().parent, os.W_OK):
        raise InputError(f"--record: cannot write {path}; name a file in a folder you may write")


def _print_notices(site: Site, wiring: Wiring | None) -> None:
    """Print the site's notices, and any warning about the demo box's PWM overlay."""
    print(*site_notices(site), sep="\n", file=sys.stderr)
    if wiring:
        for warning in overlay_warnings(wiring):
            print(f"warning: {warning}", file=sys.stderr)


def _host_for_phones(http_host: str) -> str:
    """Return the host for the QR code: the address served, or the mDNS name if all are served."""
    if http_host in EVERY_ADDRESS:
        return f"{socket.gethostname()}.local"
    return http_host
