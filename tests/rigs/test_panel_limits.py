"""The limits on connections, against the real server with a made-up feed."""

import asyncio
import select
import socket
import threading
from contextlib import ExitStack, contextmanager, suppress

import pytest

from splaut_bench.panel import server
from tests.support.commands import PATIENCE_S, eventually
from tests.support.panel import Panel

FEED_REQUEST = b"GET /feed HTTP/1.1\r\nHost: localhost\r\n\r\n"
HEAD_REQUEST = b"HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n"
HALF_A_REQUEST = FEED_REQUEST.removesuffix(b"\r\n\r\n")
POST_HEADERS = b"POST /command HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
OK_STATUS = b"HTTP/1.1 200"
SENT_BEFORE_IDLING = {
    "nothing": b"",
    "half a head": HALF_A_REQUEST,
    "half a body": POST_HEADERS + b"Content-Length: 900\r\n\r\n{",
    "one request": HEAD_REQUEST,
    "one and a half": HEAD_REQUEST + HALF_A_REQUEST,
}
NEVER_S = 10 * PATIENCE_S
UPDATE_BYTES = 4000

for_each_idle_client = pytest.mark.parametrize(
    "sent", SENT_BEFORE_IDLING.values(), ids=SENT_BEFORE_IDLING
)


class BusyFeed:
    """A feed that gives a large update every 2 ms, and counts the bytes that it has given."""

    sent_bytes = 0

    async def updates(self):
        while True:
            await asyncio.sleep(0.002)
            self.sent_bytes += UPDATE_BYTES
            yield {"text": "x" * UPDATE_BYTES}


class SilentFeed:
    """A feed that never has an update."""

    async def updates(self):
        yield await asyncio.Future()


class RawPanel(Panel):
    """A client of the panel that can also open raw sockets, which `open_sockets` closes."""

    def __init__(self, port, open_sockets):
        super().__init__(port)
        self._open_sockets = open_sockets

    def open_socket(self, sent):
        """Connect, send some bytes, and return the socket."""
        client = socket.create_connection(("127.0.0.1", self.port), PATIENCE_S)
        self._open_sockets.enter_context(client)
        client.sendall(sent)
        return client


@contextmanager
def serving_in_thread(feed, **limits):
    """Serve a feed on loopback with `PanelServer`'s limits changed, and yield a `RawPanel`."""
    with server.listen("127.0.0.1", 0) as listener:
        web_server = server.PanelServer(server.panel_app(feed, None), **limits)
        web_server.config.timeout_keep_alive = NEVER_S
        thread = threading.Thread(target=asyncio.run, args=[web_server.serve([listener])])
        thread.start()
        try:
            with ExitStack() as open_sockets:
                yield RawPanel(listener.getsockname()[1], open_sockets)
        finally:
            web_server.should_exit = True
            thread.join()


def is_answered_ok(client):
    """Read the start of a response, and return whether its status is 200."""
    return client.recv(len(OK_STATUS)) == OK_STATUS


def is_dropped(client):
    """Return whether the server has hung up. It does not read, which would end a stall."""
    poll = select.poll()
    poll.register(client, select.POLLHUP)
    return bool(poll.poll(0))


def test_the_limits_are_those_in_the_manual():
    assert server.STALL_LIMIT_S == 10
    assert server.MAX_READERS_PER_ROLE == 16
    assert server.MAX_CONNECTIONS == 128


def test_a_page_that_stops_reading_is_dropped_with_little_buffered_and_frees_its_place(monkeypatch):
    monkeypatch.setattr(server, "MAX_READERS_PER_ROLE", 1)
    feed = BusyFeed()
    with serving_in_thread(feed, stall_limit_s=0.2) as panel:
        stalled = panel.open_socket(FEED_REQUEST)
        eventually(lambda: is_dropped(stalled))
        client_buffer_bytes = stalled.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        assert 0 < feed.sent_bytes < client_buffer_bytes + 100_000
        eventually(lambda: is_answered_ok(panel.open_socket(FEED_REQUEST)))


def test_a_page_that_keeps_reading_outlasts_the_stall_limit():
    with serving_in_thread(BusyFeed(), stall_limit_s=0.5) as panel:
        page = panel.open_socket(FEED_REQUEST)
        idle = panel.open_socket(b"")
        while not is_dropped(idle):
            assert page.recv(65536)
        for _ in range(50):
            assert page.recv(65536)
        assert not is_dropped(page)


@for_each_idle_client
def test_a_connection_with_no_whole_request_is_dropped(sent):
    with serving_in_thread(BusyFeed(), stall_limit_s=0.1) as panel:
        client = panel.open_socket(sent)
        eventually(lambda: is_dropped(client))


def test_a_request_that_trickles_in_is_dropped():
    with serving_in_thread(BusyFeed(), stall_limit_s=0.1) as panel:
        client = panel.open_socket(HALF_A_REQUEST)

        def is_dropped_after_one_more_byte():
            with suppress(ConnectionError):
                client.send(b"x")
            return is_dropped(client)

        eventually(is_dropped_after_one_more_byte)


@for_each_idle_client
def test_the_oldest_idle_connections_give_way_to_a_visitor_and_an_open_page_does_not(sent):
    with serving_in_thread(SilentFeed(), stall_limit_s=NEVER_S, max_connections=4) as panel:
        page = panel.open_socket(FEED_REQUEST)
        assert is_answered_ok(page)
        idle_clients = []
        for _ in range(6):
            client = panel.open_socket(sent)
            if sent.startswith(HEAD_REQUEST):
                assert is_answered_ok(client)
            idle_clients.append(client)
        assert panel.request("GET", "/").status == 200
        assert [is_dropped(client) for client in idle_clients] == [True] * 4 + [False] * 2
        assert not is_dropped(page)
