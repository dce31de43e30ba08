"""sd_notify, from the scan loop itself: if the loop stops, so does the feeding of the watchdog."""

import os
import socket
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

from splaut.logic.scan import Scan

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
