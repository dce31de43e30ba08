"""The panel of a running firmware, fed from its socket."""

import asyncio
import socket
from collections.abc import Callable
from pathlib import Path

from splaut.files.mistakes import InputError
from splaut.runtime.client import NoFirmwareError, ask, replies
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.panel.commands import FIRMWARE_COMMAND, CommandModel, PlayTrain, RefusedError
from splaut_bench.panel.feed import Message, SnapshotHub
from splaut_bench.panel.sent_train import SentTrain
from splaut_bench.panel.server import panel_app, serving
from splaut_bench.panel.view_models import firmware_setup, firmware_view

RETRY_S = 0.5


class FirmwareFeed(SnapshotHub):
    commands = FIRMWARE_COMMAND

    def __init__(self, path: Path | None, say: Callable[[str], None]) -> None:
        super().__init__()
        self._path, self._say, self._said = path, say, ""
        self._train = SentTrain(path, say)

    async def follow(self, stop: Stop) -> None:
        while not stop.reason:
            try:
                await self._follow_one_run(stop)
            except (NoFirmwareError, InputError) as error:
                self._say_once(f"{error}; the panel keeps trying")
                self.take({"snapshot": {"gone": True}})
                await asyncio.sleep(RETRY_S)

    async def _follow_one_run(self, stop: Stop) -> None:
        news = replies(self._path, do="watch")
        setup: Message = {}
        pens: dict[str, bool | None] = {}
        while not stop.reason:
            status = await asyncio.to_thread(news.__next__)
            if not setup:
                self._say_once(f"showing {status['name']}")
                self.take({"setup": (setup := firmware_setup(status))})
            for name in setup["pens"]:
                if (level := status["out"].get(name, status["in"].get(name))) != pens.get(name):
                    pens[name] = level
                    self.take({"pen": (status["t"], name, level)})
            self.take({"snapshot": firmware_view(status, setup) | {"sent": self._train.result}})
        news.close()

    def _say_once(self, words: str) -> None:
        if words != self._said:
            self._said = words
            self._say(words)

    async def ask(self, command: CommandModel) -> list[str] | None:
        request = command.model_dump()
        try:
            if isinstance(command, PlayTrain):
                await asyncio.to_thread(self._train.send)
            else:
                await asyncio.to_thread(ask, self._path, do=request.pop("command"), **request)
        except RefusedError as refusal:
            return list(refusal.args)
        except InputError as error:
            return ["not_workable", str(error)]
        except NoFirmwareError as error:
            return ["no_firmware", str(error)]
        return None


async def serve(
    path: Path | None, listener: socket.socket, token: str | None, say: Callable[[str], None]
) -> None:
    with stop_on_signals() as stop:
        feed = FirmwareFeed(path, say)
        async with serving(panel_app(feed, token), listener):
            await feed.follow(stop)
