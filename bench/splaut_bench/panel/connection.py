"""One connection to the panel, which is dropped if it keeps the server waiting.

uvicorn has no time limit on a request or on a write, and counts idle connections against its limit.
"""

import asyncio
import socket
import struct
from contextlib import suppress
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

# Left alone, the kernel would take minutes of the feed before a write had to wait.
SEND_BUFFER_BYTES = 16 * 1024
CHECKS_PER_LIMIT = 20
RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class Connection(H11Protocol):
    def __init__(self, stalled_s: float, max_connections: int, **uvicorns: Any) -> None:
        super().__init__(**uvicorns)
        self._stalled_s, self._max_connections = stalled_s, max_connections
        self._progress: object = None
        self._progress_s = self.loop.time()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._socket = transport.get_extra_info("socket")
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        transport.set_write_buffer_limits(0)
        self._check()
        self._make_room()

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def _make_room(self) -> None:
        peers = [
            peer
            for peer in self.connections
            if isinstance(peer, Connection) and not peer.transport.is_closing()
        ]
        if len(peers) > self._max_connections:
            waiting = filter(Connection._keeps_us_waiting, peers)  # this one, if no other
            min(waiting, key=lambda peer: peer._progress_s)._drop()

    def _keeps_us_waiting(self) -> bool:
        answering = self.cycle and not (self.cycle.more_body or self.cycle.response_complete)
        return not answering or self.transport.get_write_buffer_size() > 0

    def _check(self) -> None:
        self._next_check = self.loop.call_later(self._stalled_s / CHECKS_PER_LIMIT, self._check)
        # Bytes that arrive are not progress, or a request could trickle in for ever.
        progress = self.cycle, self.transport.get_write_buffer_size()
        if progress != self._progress or not self._keeps_us_waiting():
            self._progress, self._progress_s = progress, self.loop.time()
        elif self.loop.time() - self._progress_s >= self._stalled_s:
            self._drop()

    def _drop(self) -> None:
        """An orderly close would wait behind the bytes that the other end is not reading."""
        with suppress(OSError):  # already gone
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, RESET_ON_CLOSE)
        self.transport.abort()
