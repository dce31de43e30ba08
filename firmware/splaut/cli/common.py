"""Options and error handling that both commands share."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from splaut.config.model import InputError
from splaut.hardware.fault import HardwareFault

MIN_SECRET_BYTES, MAX_SECRET_BYTES = 16, 1024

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
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def run_app(app: typer.Typer) -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except HardwareFault as fault:
        print(f"FAULT: {fault}. Stopped, with every output in reach de-energised", file=sys.stderr)
        sys.exit(1)
    finally:
        try:
            sys.stdout.flush()
        except BrokenPipeError:  # the reader has had enough, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def read_secret(path: Path | None) -> bytes | None:
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            secret = file.read(MAX_SECRET_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(secret.strip()) < MIN_SECRET_BYTES or len(secret) > MAX_SECRET_BYTES:
        allowed = f"{MIN_SECRET_BYTES} to {MAX_SECRET_BYTES} bytes"
        raise InputError(f"{path}: a secret must be {allowed}; try `openssl rand -hex 32`")
    return secret.strip()


def write_output(path: Path, text: str, *, replace: bool) -> None:
    try:
        with path.open("w" if replace else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: the file exists, and was left alone; give a new name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    print(f"wrote {path}", file=sys.stderr)
