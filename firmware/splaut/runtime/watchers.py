"""Each change of state and each alarm, in words.

sd_notify, from the scan loop itself: if the loop stops, so does the feeding of the watchdog.
"""

import os
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from splaut.logic.alarms import Alarm
from splaut.logic.scan import Reason, Scan

FEED_EVERY_MS = 500


class Systemd:
    def __enter__(self) -> Self:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._due_ms = 0
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        if self._address and now_ms >= self._due_ms:
            self._due_ms = now_ms + FEED_EVERY_MS
            status = "; ".join((scan.state, *scan.reasons))
            # READY each time, in case the first was lost to a full queue.
            with suppress(OSError):
                self._socket.sendto(f"READY=1\nWATCHDOG=1\nSTATUS={status}".encode(), self._address)


class Journal:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._state: tuple[str, tuple[Reason, ...]] | None = None
        self._alarms: tuple[Alarm, ...] = ()

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        for event in scan.events:
            self._say(event)
        if (scan.state, scan.why) != self._state:
            self._state = scan.state, scan.why
            self._say(scan.state + (f": {'; '.join(scan.reasons)}" if scan.reasons else ""))
        if scan.alarms != self._alarms:
            for alarm in self._alarms:
                if alarm not in scan.alarms:
                    self._say(f"no longer: {alarm}")
            for alarm in scan.alarms:
                if alarm not in self._alarms:
                    self._say(
                        f"alarm {alarm.cause.line}: {alarm}. To clear it, {alarm.cause.remedy}."
                    )
            self._alarms = scan.alarms
