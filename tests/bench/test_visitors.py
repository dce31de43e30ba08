"""Who may do what at a demo box, with no server running."""

import asyncio
from types import SimpleNamespace

import pytest
from starlette.responses import PlainTextResponse

from splaut_bench.panel import visitors
from splaut_bench.panel.commands import COMMAND_PARSER, Refusal
from splaut_bench.panel.guard import MAX_BURST_REQUESTS, Access, Guard

TRAIN = COMMAND_PARSER.validate_python(
    {"command": "train", "track": "odd", "from_side": 1, "speed_kmh": 100, "length_m": 100}
)
BOX = Access("operators-token", "visitors-token", trusts_own_screen=True)
PHONE = "10.42.0.7"  # only a name in a made-up request


class StubFeed:
    """A feed that answers every command with `refusal`."""

    refusal = None

    async def send_command(self, command):
        return self.refusal


@pytest.fixture
def feed():
    return StubFeed()


@pytest.fixture
def send_train(feed, monkeypatch):
    """A function that sends a phone's train at a given time, and returns any refusal's code."""
    gate = visitors.PhoneGate(feed)

    def send(phone, at_s):
        monkeypatch.setattr(visitors, "time", SimpleNamespace(monotonic=lambda: at_s))
        refusal = asyncio.run(gate.send_command(TRAIN, phone))
        return refusal.code if refusal else None

    return send


def role_or_status(guard, client_address, token=""):
    """Return the role that a guard gives a request, or the status with which it refuses."""
    headers = [(b"host", b"127.0.0.1"), (b"cookie", f"splaut_token={token}".encode())]
    scope = {"type": "http", "client": (client_address, 1), "headers": headers, "query_string": b""}
    messages = []

    async def send(message):
        messages.append(message)

    asyncio.run(guard(scope, None, send))
    status = messages[0]["status"]
    return scope["role"] if status == 200 else status


@pytest.mark.parametrize(
    ("access", "client_address", "token", "expected"),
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
def test_the_guard_gives_each_caller_its_role(access, client_address, token, expected):
    guard = Guard(PlainTextResponse(""), access)
    assert role_or_status(guard, client_address, token) == expected


def test_phones_cannot_use_up_the_screens_requests(monkeypatch):
    monkeypatch.setattr("splaut_bench.panel.guard.REQUESTS_PER_S", 0)
    guard = Guard(PlainTextResponse(""), BOX)
    for _ in range(MAX_BURST_REQUESTS):
        role_or_status(guard, PHONE, "visitors-token")
    assert role_or_status(guard, PHONE, "visitors-token") == 429
    assert role_or_status(guard, "127.0.0.1") == "operator"


def test_each_phone_waits_20_s_between_trains_and_all_phones_5_s(send_train):
    assert send_train("a", at_s=0) is None
    assert send_train("b", at_s=4) == "too_fast"
    assert send_train("b", at_s=5) is None
    assert send_train("a", at_s=19) == "too_fast"
    assert send_train("a", at_s=20) is None


def test_a_train_that_the_demo_refuses_costs_a_phone_no_turn(feed, send_train):
    feed.refusal = Refusal("track_busy", "")
    assert send_train("a", at_s=100) == "track_busy"
    assert send_train("a", at_s=100) == "track_busy"
