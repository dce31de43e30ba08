"""`splaut-bench panel`, and the options of every command that serves the page."""

import re
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import SocketOption
from splaut.files.mistakes import InputError
from splaut.files.secret import read_secret
from splaut.files.visible import visible
from splaut.runtime.non_blocking import log_writer

LOOPBACK, EVERY_ADDRESS = "127.0.0.1", ("0.0.0.0", "::")
HttpPortOption = Annotated[
    int | None,
    typer.Option(
        min=0,
        max=65535,
        help="The port of the web page. [default: 8080, or any free port if that is taken]",
    ),
]
HttpHostOption = Annotated[
    str,
    typer.Option(
        metavar="ADDRESS",
        help="The address to serve the page on. Any address but loopback needs --token-file.",
    ),
]
TokenOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Let in only the browsers that give the token in this file."),
]


def panel(
    path: SocketOption = None,
    http_port: HttpPortOption = None,
    http_host: HttpHostOption = LOOPBACK,
    token_file: TokenOption = None,
    recording: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="Show this recording in place of a running firmware.",
        ),
    ] = None,
) -> None:
    """Show a running firmware on a web page, and work its stand-ins and mock pins.

    With --recording, go back to any moment of a recording instead.
    """
    # The web server is slow to import, and most commands do not need it.
    import asyncio

    from splaut_bench.panel.firmware import serve
    from splaut_bench.panel.server import listen

    token = token_for(http_host, token_file)
    if recording and path:
        raise InputError("give --recording or --socket, but not both")
    if recording:
        _show_recording(recording, http_host, http_port, token)
        return
    with listen(http_host, http_port) as listener, log_writer() as output:
        announce(http_host, listener, token)
        asyncio.run(serve(path, listener, token, output.log))


def _show_recording(file: Path, http_host: str, http_port: int | None, token: str | None) -> None:
    import asyncio

    from splaut_bench.panel.recording import serve
    from splaut_bench.panel.server import listen
    from splaut_bench.rewind.rewind import Rewind

    with Rewind(file) as rewind:
        runs, damage = rewind.runs, rewind.damage
        if not runs:
            raise InputError(
                f"{file}: it holds no scans" + (f"; damaged: {damage}" if damage else "")
            )
        if damage:
            print(visible(f"{file}: damaged: {damage}. The rest is shown"), file=sys.stderr)
        rewind.progress(runs[-1].run.number)  # begins the replay while the browser is being opened
        with listen(http_host, http_port) as listener:
            announce(http_host, listener, token)
            asyncio.run(serve(rewind, listener, token))


def token_for(http_host: str, token_file: Path | None) -> str | None:
    from splaut_bench.panel.guard import is_loopback

    token = (read_secret(token_file) or b"").decode("latin-1") or None
    if token and not re.fullmatch(r"[\w-]+", token, re.ASCII):
        raise InputError(f"{token_file}: a token may have only letters, digits, - and _")
    if not (token or is_loopback(http_host)):
        how = "make one with `openssl rand -hex 16 > token`, and add --token-file token"
        raise InputError(f"--http-host {http_host} is not loopback, so it needs a token: {how}")
    return token


def address_of(host: str, listener: socket.socket) -> str:
    host = socket.gethostname() if host in EVERY_ADDRESS else host
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"


def announce(http_host: str, listener: socket.socket, token: str | None) -> None:
    address = address_of(http_host, listener)
    print(f"The panel is at {address}" + ("?token=YOUR_TOKEN" if token else ""), flush=True)
