"""Options and error handling that both commands share."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault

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
    "--port", metavar="URL", help="A serial device, socket://HOST:PORT or hwgrep://PATTERN."
)
BaudOption = Annotated[int, typer.Option(min=9600, max=4_000_000, help="The line's speed.")]
SecretOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Sign frames with the secret in this file, as the other end."
    ),
]


def new_app(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def run_app(app: typer.Typer) -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed; this also keeps its number from a pin or a port
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
        if mode == "w":
            getattr(sys, name).reconfigure(errors="backslashreplace")
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except InputError as error:
        _exit(2, str(error))
    except HardwareFault as fault:
        _exit(1, f"FAULT: {fault}. Stopped, with every output in reach de-energised")
    except (SystemExit, OSError) as ending:
        # The reader has had enough, as `head` does. typer makes that status 1, a failed check.
        if isinstance(ending, BrokenPipeError) or isinstance(ending.__context__, BrokenPipeError):
            _exit(128 + signal.SIGPIPE)
        if isinstance(ending, OSError):
            _exit(2, f"{ending.filename or 'cannot write the output'}: {ending.strerror}")
        raise


def _exit(status: int, message: str = "") -> NoReturn:
    print(message, end="\n" * bool(message), file=sys.stderr)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or a last flush would fail again
    sys.exit(status)
