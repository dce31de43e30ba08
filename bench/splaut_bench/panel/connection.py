"""One HTTP connection to the panel, which is dropped if it keeps the server waiting.

uvicorn has no time limit on a request or on a write, and counts idle connections against its limit.
So each connection checks its own progress. It makes progress when a new request has arrived, when
the client has read some of the answer, and for as long as the delay is the server's own. One that
makes none for too long is dropped. When there are too many connections, the one that has kept the
server waiting longest gives way.
"""

import asyncio
import socket
import struct
from contextlib import suppress
from typing import Any, NamedTuple

from uvicorn.protocols.http.h11_impl import H11Protocol

# Left alone, the kernel would take minutes of the feed before a write had to wait.
SEND_BUFFER_BYTES = 16 * 1024
CHECKS_PER_STALL_LIMIT = 20
RESET_ON_CLOSE = struct.pack("ii", 1, 0)  # SO_LINGER: on, for no time


class _Progress(NamedTuple):
    """A connection's current request and unsent bytes. While neither changes, it is stalled.

    Bytes that arrive do not count as progress, or a request could trickle in for ever.
    """

    request_cycle: object
    unsent_bytes: int


class StallLimitedConnection(H11Protocol):
    """uvicorn's HTTP/1.1 connection, with limits on stalls and on the number of connections."""

    def __init__(self, stall_limit_s: float, max_connections: int, **uvicorn_options: Any) -> None:
        super().__init__(**uvicorn_options)
        self._stall_limit_s = stall_limit_s
        self._max_connections = max_connections
        self._last_progress: _Progress | None = None
        self._last_progress_s = self.loop.time()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._socket = transport.get_extra_info("socket")
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        transport.set_write_buffer_limits(0)
        self._check_for_stall()
        self._enforce_connection_limit()

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def _enforce_connection_limit(self) -> None:
        """If there are too many connections, drop the longest stalled, which may be this one."""
        connections = [
            connection
            for connection in self.connections
            if isinstance(connection, StallLimitedConnection)
            and not connection.transport.is_closing()
        ]
        if len(connections) <= self._max_connections:
            return
        waiting = [connection for connection in connections if connection._is_waiting_for_client()]
        longest_waiting = min(waiting, key=lambda connection: connection._last_progress_s)
        longest_waiting._drop()

    def _is_waiting_for_client(self) -> bool:
        """Return whether the client has yet to send a whole request, or to read an answer."""
        if not self.cycle or self.cycle.more_body or self.cycle.response_complete:
            return True
        return self.transport.get_write_buffer_size() > 0

    def _check_for_stall(self) -> None:
        """Drop the connection if it has made no progress for too long, and check again later."""
        interval_s = self._stall_limit_s / CHECKS_PER_STALL_LIMIT
        self._next_check = self.loop.call_later(interval_s, self._check_for_stall)
        progress = _Progress(self.cycle, self.transport.get_write_buffer_size())
        if progress != self._last_progress or not self._is_waiting_for_client():
            self._last_progress = progress
            self._last_progress_s = self.loop.time()
        elif self.loop.time() - self._last_progress_s >= self._stall_limit_s:
            self._drop()

    def _drop(self) -> None:
        """Reset the connection. An orderly close would wait behind bytes that nobody is reading."""
        with suppress(OSError):  # already gone
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, RESET_ON_CLOSE)
        self.transport.abort()
