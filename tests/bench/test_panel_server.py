import json
import socket

import pytest

from splaut_bench.panel import guard, server
from tests.support.commands import run
from tests.support.panel import running_demo

TRAIN = {"track": "odd", "from_side": 1, "speed_kmh": 120, "length_m": 200}
JSON = {"Content_Type": "application/json"}
TOKEN = "0123456789abcdef-token"


@pytest.fixture(scope="module")
def panel():
    with running_demo() as panel:
        panel.send("speed", rate=10)
        yield panel


def test_a_visitor_sends_stops_and_restarts_a_train_and_the_real_firmware_answers(panel):
    assert panel.send("play", name="first-start") is None
    panel.until(lambda now: now["scenario"] == "first-start" and now["state"] == "open")
    assert (panel.send("train", **TRAIN), panel.send("train", **TRAIN)) == (None, "track_busy")
    panel.until(lambda now: now["state"] == "closed")
    assert (panel.send("stop", track="odd"), panel.send("stop", track="odd")) == (None, "no_train")
    stopped = panel.until(lambda now: now["trains"][0]["held"])
    later = panel.until(lambda now: now["now_ms"] > stopped["now_ms"] + 2000)
    assert later["trains"] == stopped["trains"]
    assert later["why"] == [{"code": "counted", "where": "odd.pc1", "trains": 1}]
    assert panel.send("go", track="odd") is None
    panel.until(lambda now: now["state"] == "raising")


def test_a_visitor_changes_site_injects_and_clears_a_fault_and_meets_the_handle_lock(panel):
    assert panel.send("site", name="single-circuit") is None
    panel.until(lambda now: now["site_id"] == "single-circuit" and now["now_ms"] > 0)
    assert panel.send("act", do="turn", on="am.open") == "handle_locked"
    useless = [panel.send("act", do="press", on=on) for on in ("reset", "post.acknowledge")]
    assert useless == ["unattended", "no_bell"]
    assert panel.send("act", do="mains-off") is None
    now = panel.until(lambda now: now["post"]["link"] and not now["post"]["All_b"])
    assert (now["active"], now["tour"]) == ([{"do": "mains-off", "on": ""}], False)
    panel.send("act", do="mains-off", active=False)
    panel.until(lambda now: now["post"]["All_b"] and now["post"]["All_a"])
    resets = [panel.send("act", do="press", on="post.reset")]
    for active in (True, False):
        panel.send("act", do="crank", active=active)
        panel.until(lambda now, a=active: now["post_alarms"] and ("not_reset" in str(now)) != a)
        resets.append(panel.send("act", do="press", on="post.reset"))
    assert resets == ["no_alarm", "cause_stands", None]


def test_pausing_stops_the_clock(panel):
    panel.send("speed", rate=0)
    times = [panel.until(lambda now: now["rate"] == 0)["now_ms"] for _ in range(3)]
    panel.send("speed", rate=10)
    assert times[1] == times[2]


@pytest.mark.parametrize(
    ("command", "keys", "code"),
    [
        ("play", {"name": "../sites/single-pedal.toml"}, "unknown"),
        ("act", {"do": "jam", "on": "c"}, "unknown"),
        ("act", {"do": "on", "on": "odd.pc1"}, "unknown"),
        ("train", TRAIN | {"track": "third"}, "unknown"),
        ("train", TRAIN | {"speed_kmh": float("nan")}, "invalid"),
        ("speed", {"rate": 1000}, "invalid"),
        ("quit", {}, "invalid"),
    ],
)
def test_a_bad_command_is_refused(panel, command, keys, code):
    assert panel.send(command, **keys) == code


@pytest.mark.parametrize(
    ("headers", "body", "status"),
    [
        (JSON, '{"command": "speed", "rate": 10}', 200),
        (JSON | {"Host": "elsewhere.example"}, "{}", 403),
        (JSON | {"Host": "elsewhere.example@localhost"}, "{}", 403),
        (JSON | {"Host": "["}, "{}", 403),
        (JSON | {"Origin": "http://elsewhere.example"}, "{}", 403),
        (JSON | {"Origin": "http://127.0.0.1:1"}, "{}", 403),
        (JSON | {"Origin": "null"}, "{}", 403),
        ({"Content_Type": "text/plain"}, "{}", 415),
        (JSON, " " * 2000, 413),
        (JSON, "[" * 1000, 400),
    ],
    ids=range(10),
)
def test_foreign_and_oversized_requests_are_refused(panel, headers, body, status):
    response = panel.request("POST", "/command", body, **headers)
    assert response.status == status
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_browsers_that_never_read_hold_up_nobody_and_are_limited_in_number(panel):
    stalled = [
        socket.create_connection(("127.0.0.1", panel.port)) for _ in range(server.MAX_READERS + 1)
    ]
    try:
        statuses = []
        for browser in stalled:
            browser.sendall(b"GET /feed HTTP/1.1\r\nHost: localhost\r\n\r\n")
            statuses.append(browser.recv(12)[-3:])
        assert (statuses[0], statuses[-1]) == (b"200", b"503")
        assert panel.send("speed", rate=10) is None
    finally:
        for browser in stalled:
            browser.close()


def test_the_rate_of_requests_is_bounded(monkeypatch):
    now_s = 0
    monkeypatch.setattr(guard.time, "monotonic", lambda: now_s)
    allowance = guard.RateLimit()
    assert sum(allowance.take() for _ in range(1000)) == guard.BURST
    now_s = 1
    assert sum(allowance.take() for _ in range(1000)) == guard.REQUESTS_PER_S


def test_an_address_other_than_loopback_is_refused_without_a_token():
    result = run("splaut-bench", "demo", "--http-host", "0.0.0.0", "--for", 0)
    assert (result.returncode, "needs a token" in result.stderr) == (2, True)


def test_with_a_token_nothing_is_served_without_it(tmp_path):
    (tmp_path / "token").write_text(TOKEN + "\n")
    with running_demo("--token-file", tmp_path / "token") as panel:
        for path in ("/", "/feed", "/?token=wrong", "/?token=%C3%A8"):
            assert panel.request("GET", path).status == 401
        assert panel.request("POST", "/command", json.dumps({}), **JSON).status == 401
        cookie = panel.request("GET", f"/?token={TOKEN}").headers["Set-Cookie"]
        assert "HttpOnly" in cookie
        assert panel.request("GET", "/", Cookie=cookie.partition(";")[0]).status == 200
        assert panel.request("GET", "/", Cookie=cookie, Host="elsewhere.example").status == 403
        assert {panel.request("GET", "/").status for _ in range(5 * guard.BURST)} == {401, 429}
        assert TOKEN not in "".join(panel.demo.seen)
