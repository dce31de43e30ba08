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
from splaut.files.visible import escape_unprintable
from splaut.runtime.non_blocking import log_writer

LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = ("0.0.0.0", "::")
"""The hosts that mean all of this machine's addresses, in IPv4 and in IPv6."""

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
    socket_path: SocketOption = None,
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
    token = load_operators_token(http_host, token_file)
    if recording and socket_path:
        raise InputError("give --recording or --socket, but not both")
    if recording:
        _show_recording(recording, http_host, http_port, token)
    else:
        _show_firmware(socket_path, http_host, http_port, token)


def _show_firmware(
    socket_path: Path | None, http_host: str, http_port: int | None, token: str | None
) -> None:
    """Serve the page of a running firmware, until interrupted."""
    # The web server is slow to import, and most commands do not need it.
    import asyncio

    from splaut_bench.panel.firmware import serve_firmware_panel
    from splaut_bench.panel.server import listen

    with listen(http_host, http_port) as listener, log_writer() as output:
        print_panel_url(http_host, listener, token)
        asyncio.run(serve_firmware_panel(socket_path, listener, token, output.log))


def _show_recording(file: Path, http_host: str, http_port: int | None, token: str | None) -> None:
    """Serve the page of a recording, until interrupted. Of a damaged one, show what is left."""
    import asyncio

    from splaut_bench.panel.recording import serve_recording_panel
    from splaut_bench.panel.server import listen
    from splaut_bench.rewind.rewind import Rewind

    with Rewind(file) as rewind:
        runs = rewind.runs
        damage = rewind.damage
        if not runs:
            damage_note = f"; damaged: {damage}" if damage else ""
            raise InputError(f"{file}: it holds no scans{damage_note}")
        if damage:
            print(
                escape_unprintable(f"{file}: damaged: {damage}. The rest is shown"), file=sys.stderr
            )
        rewind.progress(runs[-1].run.number)  # begins the replay while the browser is being opened
        with listen(http_host, http_port) as listener:
            print_panel_url(http_host, listener, token)
            asyncio.run(serve_recording_panel(rewind, listener, token))


def load_operators_token(http_host: str, token_file: Path | None) -> str | None:
    """Read the operator's token, or return None if there is none and the host is loopback.

    Raises InputError for a token that cannot go in a URL, or any other host without a token.
    """
    from splaut_bench.panel.guard import is_loopback

    secret = read_secret(token_file)
    if secret:
        token = secret.decode("latin-1")
        if not re.fullmatch(r"[\w-]+", token, re.ASCII):
            raise InputError(f"{token_file}: a token may have only letters, digits, - and _")
        return token
    if not is_loopback(http_host):
        remedy = "make one with `openssl rand -hex 16 > token`, and add --token-file token"
        raise InputError(f"--http-host {http_host} is not loopback, so it needs a token: {remedy}")
    return None


def panel_url(host: str, listener: socket.socket) -> str:
    """Return the panel's URL. If it listens on every address, use this machine's name."""
    if host in EVERY_ADDRESS:
        host = socket.gethostname()
    if ":" in host:
        host = f"[{host}]"  # an IPv6 address
    port = listener.getsockname()[1]
    return f"http://{host}:{port}/"


def print_panel_url(http_host: str, listener: socket.socket, token: str | None) -> None:
    """Print the panel's URL, with a placeholder for any token."""
    url = panel_url(http_host, listener)
    if token:
        url += "?token=YOUR_TOKEN"
    print(f"The panel is at {url}", flush=True)
