"""`splaut status`, `set`, `press` and `reset`, which talk to a running firmware.

These commands must start quickly on a Pi 3, so this module imports neither pydantic, the logic nor
rich. The options that need one of them import it when they are used.
"""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Annotated

import typer

from splaut.cli.common import JsonOption, SocketOption
from splaut.cli.status_view import (
    alarm_lines,
    format_status,
    headline,
    terminal_width,
    without_styles,
)
from splaut.files.mistakes import InputError, match_option
from splaut.runtime.client import Message, request_status, stream_statuses
from splaut.words import Language

LEVELS = {"true": True, "false": False, "auto": None}
MIN_HOLD_S = 0.001
MAX_HOLD_S = 1_000_000
START_LOCK_CODE = "start_lock"
WATCHED_KEYS = ("state", "in", "out", "faults", "why", "by_hand")
"""The parts of a status in which a change is worth printing. The time and the timers are not."""

SignalArgument = Annotated[
    str, typer.Argument(metavar="SIGNAL", help="An input that is a stand-in or a mock pin.")
]


def status(
    socket: SocketOption = None,
    as_json: JsonOption = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep showing changes until Ctrl-C.")
    ] = False,
    relay: Annotated[
        str | None,
        typer.Option("--why", metavar="RELAY", help="Show which contacts hold this relay down."),
    ] = None,
    lang: Annotated[Language, typer.Option(help="The language of --why: en or it.")] = Language.en,
) -> None:
    """Show the inputs, relays, timers, state and alarms of the running firmware."""
    with suppress(KeyboardInterrupt):
        statuses: Iterable[Message]
        statuses = (
            stream_statuses(socket, do="watch") if watch else [request_status(socket, do="status")]
        )
        if relay is not None:
            from splaut.cli.status_why import print_explanations

            print_explanations(statuses, relay, lang, as_json)
        elif as_json:
            for changed in _without_repeats(statuses):
                del changed["config"]
                print(json.dumps(changed), flush=True)
        elif watch and sys.stdout.isatty():
            _show_full_screen(statuses)
        else:
            for changed in _without_repeats(statuses):
                _print_status(changed)
                if watch:
                    print(flush=True)


def _without_repeats(statuses: Iterable[Message]) -> Iterator[Message]:
    """Yield each status whose state, signals, faults, reasons or overrides have changed."""
    previous = None
    for message in statuses:
        current = [message.get(key) for key in WATCHED_KEYS]
        if current != previous:
            previous = current
            yield message


def _print_status(message: Message) -> None:
    """Print a status, with colours only if the output is a terminal or `FORCE_COLOR` is set."""
    text = format_status(message, terminal_width())
    wants_colour = sys.stdout.isatty() or os.environ.get("FORCE_COLOR")
    print(text if wants_colour else without_styles(text))


def _show_full_screen(statuses: Iterable[Message]) -> None:
    """Redraw the whole terminal with each status."""
    from rich.live import Live
    from rich.text import Text

    with Live(screen=True, refresh_per_second=5) as live:
        for message in statuses:
            live.update(Text.from_ansi(format_status(message, live.console.width)))


def set_input(
    signal: SignalArgument,
    level_name: Annotated[
        str,
        typer.Argument(
            metavar="true|false|auto", help="The level to hold it at, or auto to release it."
        ),
    ],
    for_s: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", help="Release it after this long.")
    ] = None,
    socket: SocketOption = None,
) -> None:
    """Hold an input of the running firmware at a level."""
    try:
        level = LEVELS[match_option(level_name, LEVELS)]
    except ValueError as error:
        raise InputError(f"the level: found {level_name!r}; {error}") from None

    request: Message = {"do": "set", "signal": signal, "level": level}
    if for_s is not None:
        if level is None:
            raise InputError("--for needs true or false, since auto releases the input at once")
        if not MIN_HOLD_S <= for_s <= MAX_HOLD_S:
            raise InputError(
                f"--for: found {for_s:g}; allowed: {MIN_HOLD_S} to {MAX_HOLD_S} seconds"
            )
        request["for_ms"] = round(1000 * for_s)
    _print_state_and_alarms(request_status(socket, **request))


def press(signal: SignalArgument, socket: SocketOption = None) -> None:
    """Work an input of the running firmware briefly, as a wheel or a finger would."""
    _print_state_and_alarms(request_status(socket, do="press", signal=signal))


def reset(socket: SocketOption = None) -> None:
    """Reset the running crossing as an attendant would. Its handles must be stand-ins."""
    after_reset = request_status(socket, do="reset")
    _print_state_and_alarms(after_reset)
    if START_LOCK_CODE in after_reset["faults"]:
        advice = "The handles must read a valid position; `splaut status` shows them"
        print(f"The crossing is still locked. {advice}.", file=sys.stderr)
        raise typer.Exit(1)


def _print_state_and_alarms(message: Message) -> None:
    print(headline(message))
    for line in alarm_lines(message):
        print(line)
