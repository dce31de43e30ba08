"""`splaut-bench demo`."""

import asyncio
import re
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import SiteOrStationArgument
from splaut.files.mistakes import InputError
from splaut.files.secret import read_secret
from splaut.loading import (
    load_site_or_joined,
    load_wiring,
)
from splaut.runtime.notices import site_notices


def demo(
    site_name: SiteOrStationArgument = "double-pedal",
    wiring_name: Annotated[
        str | None,
        typer.Option("--wiring", metavar="WIRING", help="A demo box's real lamps and buttons."),
    ] = None,
    http_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="[default: 8080, or any free one]")
    ] = None,
    http_host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs --token-file.")
    ] = "127.0.0.1",
    token_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The panel asks for the token in this file.")
    ] = None,
    for_s: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", min=0, help="Stop after this long.")
    ] = None,
) -> None:
    """Run trains past the real firmware and post, live, in the terminal and on a web page."""
    # The web server is slow to import, and no other command needs it.
    from splaut_bench.demo.launch import Files
    from splaut_bench.demo.programme import crossing_of
    from splaut_bench.demo.show import show
    from splaut_bench.panel.guard import is_loopback
    from splaut_bench.panel.server import listen

    files = load_site_or_joined(site_name)
    site, station = crossing_of(files), files.station
    wiring = None if wiring_name is None else load_wiring(wiring_name, station=station)
    token = (read_secret(token_file) or b"").decode("latin-1") or None
    if token and not re.fullmatch(r"[\w-]+", token, re.ASCII):
        raise InputError(f"{token_file}: a token may have only letters, digits, - and _")
    if not (token or is_loopback(http_host)):
        how = "make one with `openssl rand -hex 16 > token`, and add --token-file token"
        raise InputError(f"--http-host {http_host} is not loopback, so it needs a token: {how}")

    with listen(http_host, http_port) as listener:
        print(*site_notices(site), sep="\n", file=sys.stderr)
        host = socket.gethostname() if http_host in ("0.0.0.0", "::") else http_host
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        print(f"The panel is at {address}" + "?token=YOUR_TOKEN" * bool(token), flush=True)
        raise typer.Exit(asyncio.run(show(Files(site, station, wiring), listener, token, for_s)))
