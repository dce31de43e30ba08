"""Options and error handling that both commands share."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from splaut.files.mistakes import InputError
from splaut.files.visible import visible
from splaut.hardware.fault import HardwareFault
from splaut.runtime.client import NoFirmwareError
from splaut.runtime.non_blocking import never_wait_for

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


def new_app(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def add_version(app: typer.Typer, program: str) -> None:
    def show(asked: bool) -> None:
        if asked:
            from importlib.metadata import version  # slow to import

            print(program, version("splaut"))
            raise typer.Exit

    option = typer.Option("--version", callback=show, is_eager=True, help="Show the version.")

    @app.callback()
    def options(version: Annotated[bool, option] = False) -> None:
        pass


class _Warnings(logging.Handler):
    """Prints each warning once, however often its file is read."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            print(f"warning: {text}", file=sys.stderr)


def run_app(
    app: typer.Typer, on_pins: Collection[str] = (), with_report: Collection[str] = ()
) -> None:
    """A stalled reader cannot hold up a command `on_pins`, except to print its report."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # closed; this also keeps its number from a pin or a port
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
        if mode == "w":
            getattr(sys, name).reconfigure(errors="backslashreplace")
    command = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    if command in on_pins:
        never_wait_for("stderr")
        if command not in with_report:
            never_wait_for("stdout")
    logging.getLogger("splaut").addHandler(_Warnings())
    gc.freeze()  # what was imported stays for good, so no collection need pause to look at it
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except InputError as error:
        _exit(2, str(error))
    except NoFirmwareError as error:
        _exit(1, visible(str(error)))
    except HardwareFault as fault:
        _exit(1, f"FAULT: {fault.last_words}")
    except (SystemExit, OSError) as ending:
        # The reader has had enough, as `head` does. typer makes that status 1, a failed check.
        if isinstance(ending, BrokenPipeError) or isinstance(ending.__context__, BrokenPipeError):
            _discard_output()
            _exit(128 + signal.SIGPIPE)
        if isinstance(ending, OSError):
            _discard_output()
            _exit(2, visible(f"{ending.filename or 'cannot write the output'}: {ending.strerror}"))
        raise


def _discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or a last flush would fail again


def _exit(status: int, message: str = "") -> NoReturn:
    print(message, end="\n" if message else "", file=sys.stderr)
    sys.exit(status)
