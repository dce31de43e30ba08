"""`splaut-bench demo`."""

import asyncio
import sys
from typing import Annotated

import typer

from splaut.cli.common import SiteOrStationArgument
from splaut.loading import (
    load_site_or_joined,
    load_wiring,
)
from splaut.runtime.notices import site_notices
from splaut_bench.cli.panel import (
    LOOPBACK,
    HttpHostOption,
    HttpPortOption,
    TokenOption,
    announce,
    token_for,
)


def demo(
    site_name: SiteOrStationArgument = "double-pedal",
    wiring_name: Annotated[
        str | None,
        typer.Option("--wiring", metavar="WIRING", help="A demo box's real lamps and buttons."),
    ] = None,
    http_port: HttpPortOption = None,
    http_host: HttpHostOption = LOOPBACK,
    token_file: TokenOption = None,
    for_s: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", min=0, help="Stop after this long.")
    ] = None,
) -> None:
    """Run trains past the real firmware and post, live, in the terminal and on a web page."""
    # The web server is slow to import, and most commands do not need it.
    from splaut_bench.demo.launch import Files
    from splaut_bench.demo.programme import crossing_of
    from splaut_bench.demo.show import show
    from splaut_bench.panel.server import listen

    files = load_site_or_joined(site_name)
    site, station = crossing_of(files), files.station
    wiring = None if wiring_name is None else load_wiring(wiring_name, station=station)
    token = token_for(http_host, token_file)

    with listen(http_host, http_port) as listener:
        print(*site_notices(site), sep="\n", file=sys.stderr)
        announce(http_host, listener, token)
        raise typer.Exit(asyncio.run(show(Files(site, station, wiring), listener, token, for_s)))
