"""A running firmware, seen through its socket. It gives each scan that the firmware reports."""

import json
import socket
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress

from splaut.crossing.reasons import Why
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Reason, Scan
from splaut.logic.timing import NEVER_MS, Unit
from splaut.runtime.client import replies_on
from splaut.runtime.status import Message

AHEAD_MS, SAYS_IT_LIVES_EVERY_MS = 2000, 200
CAUSES = {cause.code: cause for cause in Cause}

Edge = tuple[int, str, bool]


class ReportedLogic(Unit):
    """Trains do not depend on the outputs, so their edges go ahead, and the firmware times them.

    The run is then judged by the firmware's clock, however slow this process may be.
    """

    def __init__(self, line: socket.socket, edges: Iterable[Edge]) -> None:
        self._line, self._edges = line, deque(sorted(edges))
        self._statuses = replies_on(line, {"do": "play"})
        self.status = self._next = next(self._statuses)
        self.inputs, self.outputs = tuple(self.status["in"]), tuple(self.status["out"])
        self._zero_ms, self._sent_ms = self.status["t"] + AHEAD_MS, -NEVER_MS

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """It waits until the firmware has told of a later moment."""
        while (next_ms := self._next["t"] - self._zero_ms) <= now_ms:
            self._send_until(next_ms + AHEAD_MS)
            self.status, self._next = self._next, next(self._statuses)
        status = self.status
        alarms = tuple(Alarm(CAUSES[each["code"]], each["where"]) for each in status["alarms"])
        why = tuple(Reason(Why[r["code"].upper()], r["where"], r["trains"]) for r in status["why"])
        return Scan(status["out"], status["state"], alarms, next_ms, why, (), -NEVER_MS)

    def finish(self) -> None:
        self._send({"done": True})
        with suppress(OSError):
            while self._line.recv(2**16):  # until the firmware has let go of the inputs
                pass

    def _send_until(self, until_ms: int) -> None:
        while self._edges and self._edges[0][0] <= until_ms:
            at_ms, levels = self._edges[0][0], dict[str, bool]()
            while self._edges and self._edges[0][0] == at_ms and len(levels) < 10:  # a short line
                _, name, level = self._edges.popleft()
                levels[name] = level
            self._send({"t": self._zero_ms + at_ms, "in": levels})
        if until_ms >= self._sent_ms + SAYS_IT_LIVES_EVERY_MS:
            self._sent_ms = until_ms
            self._send({"t": self._zero_ms + until_ms, "in": {}})

    def _send(self, message: Message) -> None:
        with suppress(OSError):  # the firmware's last line says why it hung up
            self._line.sendall(json.dumps(message).encode() + b"\n")
