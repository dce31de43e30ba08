"""The panel's server in front of a real demo: its commands, its refusals and its guard."""

import json
import socket
from contextlib import ExitStack

import pytest

from splaut_bench.panel import guard, server
from tests.support.commands import call
from tests.support.panel import running_demo

TRAIN = {"track": "odd", "from_side": 1, "speed_kmh": 120, "length_m": 200}
JSON = {"Content_Type": "application/json"}
TOKEN = "0123456789abcdef-token"


@pytest.fixture(scope="module")
def panel():
    with running_demo() as panel:
        panel.send("speed", rate=10)
        yield panel


@pytest.fixture
def panel_with_token(tmp_path):
    token_file = tmp_path / "token"
    token_file.write_text(TOKEN + "\n")
    with running_demo("--token-file", token_file) as panel:
        yield panel


def start_fresh_run(panel):
    """Start a new run at the site single-circuit, and wait until its attendant has gone."""
    assert panel.send("site", name="single-pedal") is None
    panel.until(lambda snapshot: snapshot["site_id"] == "single-pedal")
    assert panel.send("site", name="single-circuit") is None
    panel.until(lambda snapshot: snapshot["site_id"] == "single-circuit" and snapshot["now_ms"] > 0)


def post_shows_no_alarm(snapshot):
    """Return whether both of the post's alarm lamps are lit, as they are when all is well."""
    return snapshot["post"]["All_a"] and snapshot["post"]["All_b"]


def post_awaits_reset(snapshot):
    """Return whether the post shows an alarm whose cause has gone."""
    return any(alarm["code"] == "not_reset" for alarm in snapshot["post_alarms"])


@pytest.mark.slow
def test_a_train_can_be_sent_stopped_and_restarted_and_the_firmware_follows_it(panel):
    assert panel.send("site", name="double-pedal") is None
    assert panel.send("play", name="first-start") is None
    panel.until(
        lambda snapshot: snapshot["scenario"] == "first-start" and snapshot["state"] == "open"
    )
    assert panel.send("train", **TRAIN) is None
    assert panel.send("train", **TRAIN) == "track_busy"
    panel.until(lambda snapshot: snapshot["state"] == "closed")

    assert panel.send("stop", track="odd") is None
    assert panel.send("stop", track="odd") == "no_train"
    stopped = panel.until(lambda snapshot: snapshot["trains"][0]["held"])
    later = panel.until(lambda snapshot: snapshot["now_ms"] > stopped["now_ms"] + 2000)
    assert later["trains"] == stopped["trains"]
    assert later["why"] == [{"code": "counted", "where": "odd.pc1", "trains": 1}]

    assert panel.send("go", track="odd") is None
    panel.until(lambda snapshot: snapshot["state"] == "raising")


@pytest.mark.slow
def test_a_control_that_would_do_nothing_is_refused_with_its_reason(panel):
    start_fresh_run(panel)
    assert panel.send("act", do="turn", on="am.open") == "handle_locked"
    assert panel.send("act", do="press", on="reset") == "unattended"
    assert panel.send("act", do="press", on="post.acknowledge") == "no_bell"


@pytest.mark.slow
def test_a_fault_ends_the_tour_and_alarms_the_post_until_it_is_cleared(panel):
    start_fresh_run(panel)
    assert panel.send("act", do="mains-off") is None
    alarmed = panel.until(
        lambda snapshot: snapshot["post"]["link"] and not snapshot["post"]["All_b"]
    )
    assert alarmed["active"] == [{"do": "mains-off", "on": ""}]
    assert alarmed["tour"] is False
    panel.send("act", do="mains-off", active=False)
    panel.until(post_shows_no_alarm)


@pytest.mark.slow
def test_the_post_can_be_reset_only_for_an_alarm_whose_cause_has_gone(panel):
    start_fresh_run(panel)
    panel.until(post_shows_no_alarm)
    assert panel.send("act", do="press", on="post.reset") == "no_alarm"

    panel.send("act", do="crank")
    panel.until(lambda snapshot: snapshot["post_alarms"] and not post_awaits_reset(snapshot))
    assert panel.send("act", do="press", on="post.reset") == "cause_stands"

    panel.send("act", do="crank", active=False)
    panel.until(post_awaits_reset)
    assert panel.send("act", do="press", on="post.reset") is None


def test_pausing_stops_the_clock(panel):
    def paused_time_ms():
        return panel.until(lambda snapshot: snapshot["rate"] == 0)["now_ms"]

    panel.send("speed", rate=0)
    paused_time_ms()  # the first snapshot of the pause may not be its final time
    first_ms = paused_time_ms()
    second_ms = paused_time_ms()
    panel.send("speed", rate=10)
    assert first_ms == second_ms


@pytest.mark.parametrize(
    ("command", "fields", "code"),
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
def test_a_bad_command_is_refused(panel, command, fields, code):
    assert panel.send(command, **fields) == code


@pytest.mark.parametrize(
    ("headers", "body", "status"),
    [
        pytest.param(JSON, '{"command": "speed", "rate": 10}', 200, id="good"),
        pytest.param(JSON | {"Host": "elsewhere.example"}, "{}", 403, id="foreign host"),
        pytest.param(JSON | {"Host": "elsewhere.example@localhost"}, "{}", 403, id="user in host"),
        pytest.param(JSON | {"Host": "["}, "{}", 403, id="malformed host"),
        pytest.param(JSON | {"Origin": "http://elsewhere.example"}, "{}", 403, id="foreign origin"),
        pytest.param(JSON | {"Origin": "http://127.0.0.1:1"}, "{}", 403, id="other port"),
        pytest.param(JSON | {"Origin": "null"}, "{}", 403, id="null origin"),
        pytest.param({"Content_Type": "text/plain"}, "{}", 415, id="not JSON"),
        pytest.param(JSON, " " * 2000, 413, id="too long"),
        pytest.param(JSON, "[" * 1000, 400, id="deeply nested"),
    ],
)
def test_foreign_and_oversized_requests_are_refused(panel, headers, body, status):
    response = panel.request("POST", "/command", body, **headers)
    assert response.status == status
    assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_browsers_that_never_read_hold_up_nobody_and_are_limited_in_number(panel):
    status_lines = []
    with ExitStack() as browsers:
        for _ in range(server.MAX_READERS_PER_ROLE + 1):
            browser = browsers.enter_context(socket.create_connection(("127.0.0.1", panel.port)))
            browser.sendall(b"GET /feed HTTP/1.1\r\nHost: localhost\r\n\r\n")
            status_lines.append(browser.recv(len(b"HTTP/1.1 200")))
        assert status_lines[0] == b"HTTP/1.1 200"
        assert status_lines[-1] == b"HTTP/1.1 503"
        assert panel.send("speed", rate=10) is None


def test_the_rate_limit_allows_a_burst_and_then_a_steady_rate(monkeypatch):
    def count_allowed():
        return [rate_limit.allow_request() for _ in range(1000)].count(True)

    now_s = 0
    monkeypatch.setattr(guard.time, "monotonic", lambda: now_s)
    rate_limit = guard.RateLimit()
    assert count_allowed() == guard.MAX_BURST_REQUESTS
    now_s = 1
    assert count_allowed() == guard.REQUESTS_PER_S


def test_an_address_other_than_loopback_is_refused_without_a_token():
    result = call("splaut-bench", "demo", "--http-host", "0.0.0.0", "--for", 0)
    assert result.returncode == 2
    assert "needs a token" in result.stderr


@pytest.mark.slow
def test_nothing_is_served_without_the_token(panel_with_token):
    for path in ("/", "/feed", "/?token=wrong", "/?token=%C3%A8"):
        assert panel_with_token.request("GET", path).status == 401
    assert panel_with_token.request("POST", "/command", json.dumps({}), **JSON).status == 401


@pytest.mark.slow
def test_the_token_gives_a_cookie_for_this_host_only_and_is_never_printed(panel_with_token):
    request = panel_with_token.request
    set_cookie = request("GET", f"/?token={TOKEN}").headers["Set-Cookie"]
    assert "HttpOnly" in set_cookie
    cookie = set_cookie.partition(";")[0]
    assert request("GET", "/", Cookie=cookie).status == 200
    assert request("GET", "/", Cookie=cookie, Host="elsewhere.example").status == 403
    assert TOKEN not in "".join(panel_with_token.demo.seen)


@pytest.mark.slow
def test_requests_without_the_token_are_rate_limited(panel_with_token):
    request_count = 5 * guard.MAX_BURST_REQUESTS
    statuses = {panel_with_token.request("GET", "/").status for _ in range(request_count)}
    assert statuses == {401, 429}
