"""`splaut post`."""

import math
import secrets
import sys
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from typing import Annotated

import typer

from splaut.cli.common import PORT_OPTION, WIRING_OPTION, BaudOption, SecretOption, SocketOption
from splaut.files.mistakes import InputError, choose
from splaut.files.secret import read_secret
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_wiring
from splaut.logic.scan import Scan, Watcher
from splaut.models.names import POST_INPUTS
from splaut.models.site import KEYS
from splaut.models.wiring import Wiring
from splaut.nodes import PostNode
from splaut.post.post import CUT_AFTER_MS
from splaut.runtime.keyboard import Keyboard
from splaut.runtime.non_blocking import NonBlockingWriter, log_writer
from splaut.runtime.post_display import LampLines, Screen, as_json, as_words
from splaut.runtime.start_up import run_firmware
from splaut.runtime.stop import stop_on_signals

# With no wiring the buttons are mock pins, so that `splaut press` can work them.
NO_WIRING = Wiring.model_validate(
    {
        "factory": "mock",
        "inputs": {
            name: {"line": line, "active": "high", "pull": "down"}
            for line, name in enumerate(POST_INPUTS)
        },
    }
)


def post(
    url: Annotated[str, PORT_OPTION],
    key: Annotated[
        list[str] | None,
        typer.Option(
            "--key",
            metavar="A ...",
            help="The key, from A to H, of each crossing to watch. [default: A]",
        ),
    ] = None,
    more_keys: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="KEY")] = None,
    wiring_name: Annotated[str | None, WIRING_OPTION] = None,
    as_json_lines: Annotated[
        bool, typer.Option("--json", help="Print one JSON object for each change.")
    ] = False,
    baud: BaudOption = DEFAULT_BAUD,
    secret_file: SecretOption = None,
    cut_after_s: Annotated[
        float,
        typer.Option(
            min=1, max=60, help="How long a crossing may be silent before its line counts as cut."
        ),
    ] = CUT_AFTER_MS / 1000,
    socket: SocketOption = None,
) -> None:
    """Run the control post. Keys: a acknowledges, r resets, q quits."""
    if math.isnan(cut_after_s):
        raise InputError("--cut-after-s: found nan; allowed: a number from 1 to 60")
    keys = _keys([*(key or []), *(more_keys or [])] or ["A"])
    node = PostNode(keys, read_secret(secret_file), secrets.randbits(64), round(cut_after_s * 1000))
    wiring = load_wiring(wiring_name, node.inputs) if wiring_name is not None else NO_WIRING

    with (
        stop_on_signals() as stop,
        log_writer() as log,
        NonBlockingWriter(1) as out,
        ExitStack() as stack,
    ):
        display: Watcher
        if as_json_lines or not sys.stdout.isatty():
            form = as_json if as_json_lines else as_words
            display, say = LampLines(keys, form, lambda line: out.write(f"{line}\n")), log.log
        else:
            display = screen = Screen(node, out)
            say = screen.log
            stack.enter_context(screen.shown())

        def stop_if_unread(now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
            if out.broken and wiring_name is None:
                stop.reason = "the end of its output"

        feed = Keyboard(wiring, stop)
        stack.enter_context(feed.listening())
        run_firmware(
            *(node, None, wiring, feed, stop, say),
            port=SerialPort(url, baud, say),
            socket=socket,
            watchers=[nullcontext(display), nullcontext(stop_if_unread)],
            tells_of_wiring=wiring_name is not None,
        )


def _keys(words: list[str]) -> list[str]:
    keys: list[str] = []
    for word in words:
        try:
            key = choose(word, KEYS)
        except ValueError as error:
            raise InputError(f"--key: found {word!r}; {error}") from None
        if key in keys:
            raise InputError(f"--key {key} is given twice. DES-12: each crossing has its own")
        keys.append(key)
    return keys
