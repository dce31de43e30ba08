"""Presents a running firmware as a crossing's logic, by reading its reports from its socket.

The trains do not depend on the outputs, so every change that they make to an input is known before
the run. Those changes are sent to the firmware two seconds ahead, and the firmware times them. It
reports each of its scans, with the time on its own clock, and `ReportedLogic` hands those on to the
rig. The run is therefore judged by the firmware's clock, however slow this process may be.
"""

import socket
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from splaut.crossing.reasons import Why
from splaut.logic.alarms import CAUSE_BY_CODE, Alarm
from splaut.logic.scan import Reason, Scan
from splaut.logic.timing import NEVER_MS, Unit
from splaut.runtime.client import Message, encode_message, stream_statuses_on
from splaut_bench.controllers.host import NEVER_STEADY_MS

SEND_AHEAD_MS = 2000
KEEPALIVE_MS = 200
MAX_LEVELS_PER_MESSAGE = 10
"""The limit that keeps each line to the firmware short."""


class InputEdge(NamedTuple):
    """A change that a scenario makes to one input."""

    at_ms: int
    name: str
    level: bool


class ReportedLogic(Unit):
    """Adapts a running firmware to the logic's interface: sends it inputs, and reads its scans."""

    def __init__(self, connection: socket.socket, edges: Iterable[InputEdge]) -> None:
        self._connection = connection
        self._unsent_edges = deque(sorted(edges))
        self._statuses = stream_statuses_on(connection, {"do": "play"})
        self.status = next(self._statuses)
        """The firmware's report of the latest moment that the rig has reached."""
        self._next_status = self.status
        self.inputs = tuple(self.status["in"])
        self.outputs = tuple(self.status["out"])
        self._origin_ms = self.status["t"] + SEND_AHEAD_MS
        """The scenario's time 0, on the firmware's clock."""
        self._last_keepalive_ms = -NEVER_MS

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Return the firmware's scan at this time. Blocks until it has reported a later one."""
        while self._next_report_ms <= now_ms:
            self._send_edges_until(self._next_report_ms + SEND_AHEAD_MS)
            self.status = self._next_status
            self._next_status = next(self._statuses)
        return Scan(
            outputs=self.status["out"],
            state=self.status["state"],
            alarms=tuple(_parse_alarm(alarm) for alarm in self.status["alarms"]),
            next_ms=self._next_report_ms,
            why=tuple(_parse_reason(reason) for reason in self.status["why"]),
            steady_ms=NEVER_STEADY_MS,
        )

    def finish(self) -> None:
        """Tell the firmware that the scenario is over, and wait until it releases the inputs."""
        self._send({"done": True})
        with suppress(OSError):
            while self._connection.recv(2**16):
                pass

    @property
    def _next_report_ms(self) -> int:
        """When the firmware's next status, already read ahead, applies on the scenario's clock."""
        return int(self._next_status["t"] - self._origin_ms)

    def _send_edges_until(self, until_ms: int) -> None:
        """Send the edges up to this time of the scenario, and a keepalive if one is due."""
        while self._unsent_edges and self._unsent_edges[0].at_ms <= until_ms:
            at_ms = self._unsent_edges[0].at_ms
            self._send({"t": self._origin_ms + at_ms, "in": self._take_levels_at(at_ms)})
        if until_ms >= self._last_keepalive_ms + KEEPALIVE_MS:
            self._last_keepalive_ms = until_ms
            self._send({"t": self._origin_ms + until_ms, "in": {}})

    def _take_levels_at(self, at_ms: int) -> dict[str, bool]:
        """Remove one message's worth of the unsent edges at this time, and return their levels."""
        levels: dict[str, bool] = {}
        edges = self._unsent_edges
        while edges and edges[0].at_ms == at_ms and len(levels) < MAX_LEVELS_PER_MESSAGE:
            edge = edges.popleft()
            levels[edge.name] = edge.level
        return levels

    def _send(self, message: Message) -> None:
        with suppress(OSError):  # the firmware's last line says why it hung up
            self._connection.sendall(encode_message(message))


def _parse_alarm(alarm: Message) -> Alarm:
    return Alarm(CAUSE_BY_CODE[alarm["code"]], alarm["where"])


def _parse_reason(reason: Message) -> Reason:
    return Reason(Why[reason["code"].upper()], reason["where"], reason["trains"])
