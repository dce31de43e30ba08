"""`splaut post`, which runs the control post that shows the alarms of distant crossings."""

import math
import secrets
import sys
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from typing import Annotated

import typer

from splaut.cli.common import PORT_OPTION, WIRING_OPTION, BaudOption, SecretOption, SocketOption
from splaut.files.mistakes import InputError, match_option
from splaut.files.secret import read_secret
from splaut.hardware.serial_port import DEFAULT_BAUD, SerialPort
from splaut.loading import load_wiring
from splaut.logic.scan import Scan, Watcher
from splaut.models.names import POST_INPUTS
from splaut.models.site import KEYS
from splaut.models.wiring import Wiring
from splaut.nodes import PostNode
from splaut.post.post import CUT_AFTER_MS
from splaut.runtime.keyboard import KeyboardFeed
from splaut.runtime.non_blocking import STDOUT_FD, NonBlockingWriter, log_writer
from splaut.runtime.post_display import LampChangeWriter, PostScreen, lamps_as_json, lamps_as_text
from splaut.runtime.start_up import Connections, Firmware, run_firmware
from splaut.runtime.stop import Stop, stop_on_signals

DEFAULT_KEY = "A"

# With no wiring the buttons are mock pins, so that `splaut press` can work them.
MOCK_BUTTONS = Wiring.model_validate(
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
    as_json: Annotated[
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
    keys = _parse_keys([*(key or []), *(more_keys or [])])
    secret = read_secret(secret_file)
    node = PostNode(keys, secret, secrets.randbits(64), round(cut_after_s * 1000))
    wiring = MOCK_BUTTONS if wiring_name is None else load_wiring(wiring_name, node.inputs)

    with (
        stop_on_signals() as stop,
        log_writer() as stderr,
        NonBlockingWriter(STDOUT_FD) as stdout,
        ExitStack() as stack,
    ):
        watchers: list[Watcher] = []
        if as_json or not sys.stdout.isatty():
            format_lamps = lamps_as_json if as_json else lamps_as_text
            watchers.append(LampChangeWriter(keys, format_lamps, stdout.write_line))
            log = stderr.log
        else:
            screen = PostScreen(node, stdout)
            stack.enter_context(screen.taking_over_terminal())
            watchers.append(screen)
            log = screen.log
        if wiring_name is None:
            watchers.append(_StopWhenOutputCloses(stdout, stop))

        feed = KeyboardFeed(wiring, stop)
        stack.enter_context(feed.reading_keys())
        connections = Connections(
            port=SerialPort(url, baud, log),
            socket=socket,
            extra_watchers=[nullcontext(watcher) for watcher in watchers],
        )
        firmware = Firmware(node, config=None, wiring=wiring, feed=feed)
        run_firmware(firmware, connections, stop, log, log_wiring_notices=wiring_name is not None)


class _StopWhenOutputCloses:
    """A per-scan callback that stops `splaut post` when its output pipe is closed.

    A post with no pins has no other use.
    """

    def __init__(self, output: NonBlockingWriter, stop: Stop) -> None:
        self._output = output
        self._stop = stop

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        if self._output.broken:
            self._stop.reason = "the end of its output"


def _parse_keys(typed_keys: list[str]) -> list[str]:
    """Return the letters, given with --key, that identify the crossings to watch.

    Raises `InputError` for a bad or repeated one.
    """
    if not typed_keys:
        return [DEFAULT_KEY]
    keys: list[str] = []
    for typed_key in typed_keys:
        try:
            key = match_option(typed_key, KEYS)
        except ValueError as error:
            raise InputError(f"--key: found {typed_key!r}; {error}") from None
        if key in keys:
            raise InputError(f"--key {key} is given twice. DES-12: each crossing has its own")
        keys.append(key)
    return keys
