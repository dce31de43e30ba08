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

FEED = b"GET /feed HTTP/1.1\r\nHost: localhost\r\n\r\n"
POST = b"POST /command HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
UNFINISHED = {
    "nothing": b"",
    "half a head": FEED[:-4],
    "half a body": POST + b"Content-Length: 900\r\n\r\n{",
    "one request": b"HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n",
    "one and a half": b"HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n" + FEED[:-4],
}
each_unfinished = pytest.mark.parametrize("sent", UNFINISHED.values(), ids=UNFINISHED)
NEVER_S = 10 * PATIENCE_S


class Chatter:
    sent_bytes = 0

    async def updates(self):
        while True:
            await asyncio.sleep(0.002)
            self.sent_bytes += 4000
            yield {"text": "x" * 4000}


@contextmanager
def serving(**limits):
    with server.listen("127.0.0.1", 0) as listener, ExitStack() as clients:
        panel = Panel(listener.getsockname()[1])
        panel.feed = Chatter()
        web = server.Server(server.panel_app(panel.feed, None), **limits)
        web.config.timeout_keep_alive = NEVER_S

        def client(sent):
            each = socket.create_connection(("127.0.0.1", panel.port), PATIENCE_S)
            clients.enter_context(each).sendall(sent)
            return each

        panel.client = client
        thread = threading.Thread(target=asyncio.run, args=[web.serve([listener])])
        thread.start()
        try:
            yield panel
        finally:
            clients.close()
            web.should_exit = True
            thread.join()


def is_dropped(client):
    """Without reading, which would end the stall."""
    poll = select.poll()
    poll.register(client, select.POLLHUP)
    return bool(poll.poll(0))


def test_the_limits_are_those_in_the_manual():
    assert (server.STALLED_S, server.MAX_READERS, server.MAX_CONNECTIONS) == (10, 16, 128)


def test_a_page_that_stops_reading_is_dropped_with_little_buffered_and_frees_its_place(monkeypatch):
    monkeypatch.setattr(server, "MAX_READERS", 1)
    with serving(stalled_s=0.2) as panel:
        stalled = panel.client(FEED)
        eventually(lambda: is_dropped(stalled))
        its_buffer = stalled.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        assert 0 < panel.feed.sent_bytes < its_buffer + 100_000
        eventually(lambda: panel.client(FEED).recv(12).endswith(b"200"))


def test_a_page_that_reads_outlasts_the_limit():
    with serving(stalled_s=0.5) as panel:
        page, idle = panel.client(FEED), panel.client(b"")
        while not is_dropped(idle):
            assert page.recv(65536)
        for _ in range(50):
            assert page.recv(65536)
        assert not is_dropped(page)


@each_unfinished
def test_a_connection_with_no_whole_request_is_dropped(sent):
    with serving(stalled_s=0.1) as panel:
        client = panel.client(sent)
        eventually(lambda: is_dropped(client))


def test_a_request_that_trickles_in_is_dropped():
    with serving(stalled_s=0.1) as panel:
        client = panel.client(FEED[:-4])

        def trickle():
            with suppress(ConnectionError):
                client.send(b"x")
            return is_dropped(client)

        eventually(trickle)


@each_unfinished
def test_idle_connections_give_way_to_a_visitor_and_an_open_page_does_not(sent, monkeypatch):
    monkeypatch.setattr(Chatter, "updates", quiet)
    with serving(stalled_s=NEVER_S, max_connections=4) as panel:
        page = panel.client(FEED)
        assert page.recv(12).endswith(b"200")
        idle = []
        for _ in range(6):
            idle.append(panel.client(sent))
            if sent.startswith(b"HEAD"):
                assert idle[-1].recv(12).endswith(b"200")
        assert panel.request("GET", "/").status == 200
        assert [is_dropped(each) for each in idle] == [True] * 4 + [False] * 2
        assert not is_dropped(page)


async def quiet(_):
    yield await asyncio.Future()
