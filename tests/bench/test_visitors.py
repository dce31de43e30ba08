"""Who may do what at a demo box, with no server running."""

import asyncio
from types import SimpleNamespace

import pytest
from starlette.responses import PlainTextResponse

from splaut_bench.panel import visitors
from splaut_bench.panel.commands import COMMAND
from splaut_bench.panel.guard import BURST, Access, Guard

TRAIN = COMMAND.validate_python(
    {"command": "train", "track": "odd", "from_side": 1, "speed_kmh": 100, "length_m": 100}
)
BOX = Access("operators-token", "visitors-token", own_screen=True)
PHONE = "10.42.0.7"  # only a name in a made-up request


def role_of(guard, client, token=""):
    """The role that the guard gives a request, or the status with which it refuses."""
    headers = [(b"host", b"127.0.0.1"), (b"cookie", f"splaut_token={token}".encode())]
    scope = {"type": "http", "client": (client, 1), "headers": headers, "query_string": b""}
    sent = []

    async def send(message):
        sent.append(message)

    asyncio.run(guard(scope, None, send))
    return scope["role"] if sent[0]["status"] == 200 else sent[0]["status"]


@pytest.mark.parametrize(
    ("access", "client", "token", "role"),
    [
        (BOX, "127.0.0.1", "", "operator"),
        (BOX, PHONE, "operators-token", "operator"),
        (BOX, PHONE, "visitors-token", "visitor"),
        (BOX, PHONE, "yesterdays-token", 401),
        (BOX, PHONE, "", 401),
        (Access("operators-token"), "127.0.0.1", "", 401),
        (Access("operators-token"), PHONE, "None", 401),
    ],
)
def test_each_caller_gets_its_role(access, client, token, role):
    assert role_of(Guard(PlainTextResponse(""), access), client, token) == role


def test_phones_cannot_use_up_the_screens_requests(monkeypatch):
    monkeypatch.setattr("splaut_bench.panel.guard.REQUESTS_PER_S", 0)
    guard = Guard(PlainTextResponse(""), BOX)
    assert [role_of(guard, PHONE, "visitors-token") for _ in range(BURST + 1)][-1] == 429
    assert role_of(guard, "127.0.0.1") == "operator"


def test_each_phone_and_all_phones_together_wait_their_turn(monkeypatch):
    class Feed:
        refusal = None

        async def ask(self, command):
            return self.refusal

    def code(at_s, phone):
        monkeypatch.setattr(visitors, "time", SimpleNamespace(monotonic=lambda: at_s))
        refusal = asyncio.run(phones.ask(TRAIN, phone))[1]
        return refusal and refusal[0]

    phones = visitors.Phones(feed := Feed())
    turns = [code(*each) for each in ((0, "a"), (4, "b"), (5, "b"), (19, "a"), (20, "a"))]
    assert turns == [None, "too_fast", None, "too_fast", None]
    feed.refusal = ["track_busy", ""]
    assert [code(100, "a"), code(100, "a")] == ["track_busy"] * 2
