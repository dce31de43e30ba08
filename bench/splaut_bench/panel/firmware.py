"""The panel of a running firmware, fed from its control socket."""

import asyncio
import socket
from collections.abc import Callable
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.runtime.client import NoFirmwareError, request_status, stream_statuses
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.panel.commands import (
    FIRMWARE_COMMAND_PARSER,
    CommandModel,
    PlayTrain,
    Refusal,
    RefusedError,
)
from splaut_bench.panel.feed import Feed, Message
from splaut_bench.panel.sent_train import TrainSender
from splaut_bench.panel.server import panel_app, serving
from splaut_bench.panel.view_models import firmware_setup, firmware_view

RECONNECT_INTERVAL_S = 0.5


class FirmwareFeed(Feed):
    """Links the web pages to a running firmware, through its control socket."""

    command_parser = FIRMWARE_COMMAND_PARSER

    def __init__(self, socket_path: Path | None, log: Callable[[str], None]) -> None:
        super().__init__()
        self._socket_path = socket_path
        self._log = log
        self._last_logged = ""
        self._train_sender = TrainSender(socket_path, log)
        self._pen_levels: dict[str, bool | None] = {}

    async def follow(self, stop: Stop) -> None:
        """Publish the firmware's statuses until told to stop, reconnecting whenever it is gone."""
        while not stop.reason:
            try:
                await self._follow_one_run(stop)
            except (NoFirmwareError, InputError) as error:
                self._log_unless_repeated(f"{error}; the panel keeps trying")
                self.publish({"snapshot": {"gone": True}})
                await asyncio.sleep(RECONNECT_INTERVAL_S)

    async def send_command(self, command: CommandModel) -> Refusal | None:
        try:
            if isinstance(command, PlayTrain):
                await asyncio.to_thread(self._train_sender.send)
            else:
                arguments = command.model_dump()
                verb = arguments.pop("command")
                await asyncio.to_thread(request_status, self._socket_path, do=verb, **arguments)
        except RefusedError as error:
            return Refusal(*error.args)
        except InputError as error:
            return Refusal("not_workable", str(error))
        except NoFirmwareError as error:
            return Refusal("no_firmware", str(error))
        return None

    async def _follow_one_run(self, stop: Stop) -> None:
        """Connect to the firmware, and publish its configuration and then each status to the pages.

        Goes on until told to stop, or until the connection raises.
        """
        statuses = stream_statuses(self._socket_path, do="watch")
        setup: Message = {}
        self._pen_levels.clear()
        while not stop.reason:
            status = await asyncio.to_thread(statuses.__next__)
            if not setup:
                self._log_unless_repeated(f"showing {status['name']}")
                setup = firmware_setup(status)
                self.publish({"setup": setup})
            self._publish_pen_changes(status, setup)
            snapshot = firmware_view(status, setup) | {"sent": self._train_sender.result}
            self.publish({"snapshot": snapshot})
        statuses.close()

    def _publish_pen_changes(self, status: Message, setup: Message) -> None:
        """Publish the new level of each charted signal that has changed since the last status."""
        for name in setup["pens"]:
            level = status["out"].get(name, status["in"].get(name))
            if level != self._pen_levels.get(name):
                self._pen_levels[name] = level
                self.publish({"pen": (status["t"], name, level)})

    def _log_unless_repeated(self, message: str) -> None:
        if message != self._last_logged:
            self._last_logged = message
            self._log(message)


async def serve_firmware_panel(
    socket_path: Path | None,
    listener: socket.socket,
    token: str | None,
    log: Callable[[str], None],
) -> None:
    """Serve the page of the firmware at `socket_path`, until a signal asks us to stop."""
    with stop_on_signals() as stop:
        feed = FirmwareFeed(socket_path, log)
        async with serving(panel_app(feed, token), listener):
            await feed.follow(stop)
