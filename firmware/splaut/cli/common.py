"""The arguments, options and help settings that several commands share."""

from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperGroup

SiteArgument = Annotated[
    str, typer.Argument(metavar="SITE", help="A site file, or the name of a bundled site.")
]
SiteOrStationArgument = Annotated[
    str, typer.Argument(metavar="SITE", help="A site or station file, or a bundled one's name.")
]
WIRING_OPTION = typer.Option(
    "--wiring", metavar="WIRING", help="A wiring file, or the name of a bundled one."
)
PORT_OPTION = typer.Option(
    "--port",
    metavar="URL",
    help="The line between crossing and post: a serial device, socket://HOST:PORT "
    "or hwgrep://PATTERN.",
)
BaudOption = Annotated[
    int,
    typer.Option(
        min=9600, max=4_000_000, help="The speed of the serial line. Both ends must use the same."
    ),
]
SecretOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Sign messages with the secret in this file. Both ends must have the same one.",
    ),
]
SocketOption = Annotated[
    Path | None,
    typer.Option(
        "--socket",
        metavar="PATH",
        readable=False,
        help="The running firmware's socket. [default: $SPLAUT_SOCKET, or the usual place]",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def new_app(summary: str, group_class: type[TyperGroup] = TyperGroup) -> typer.Typer:
    """Create a group of commands, with plain-text help and plain tracebacks."""
    return typer.Typer(
        cls=group_class,
        help=summary,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
