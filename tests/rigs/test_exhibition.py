"""A demo box that is left with the public."""

import json
import os
import signal
import time
from types import SimpleNamespace

import pytest

from splaut import load_site
from splaut.runtime.stop import Stop
from splaut_bench.demo.engine import Engine
from splaut_bench.demo.launch import DemoOptions
from splaut_bench.demo.programme import Programme
from splaut_bench.rigs import mock
from tests.support.commands import run
from tests.support.panel import engine_of, opening_state, running_demo

TRAIN = {"track": "odd", "from_side": 1, "speed_kmh": 100, "length_m": 200}
TOKEN = "0123456789abcdef-token"


def started(panel, resets):
    return panel.until(lambda now: now["resets"] == resets and now["now_ms"] >= 0)


def test_left_alone_it_returns_to_the_operators_settings_and_a_dead_firmware_revives():
    with running_demo("single-pedal", "--idle", 3, "--speed", 2) as panel:
        opening = opening_state(started(panel, 0))
        panel.send("site", name="near-signal")
        panel.send("speed", rate=10)
        for act in ({"do": "turn", "on": "jp.attended"}, {"do": "kill"}):
            panel.send("act", **act)
        dead = panel.until(lambda now: now["state"] == "dead" or now["resets"])
        assert opening_state(started(panel, 1)) == opening != opening_state(dead)
        panel.until(lambda now: now["state"] == "open")


def test_a_kiosk_outlives_its_engine_and_goes_on_recording(tmp_path):
    with running_demo("--kiosk", "--record", recording := tmp_path / "day.db") as panel:
        opening = opening_state(started(panel, 0))
        os.kill(engine_of(panel.demo.process), signal.SIGKILL)
        panel.demo.until("It restarts")
        assert opening_state(started(panel, 1)) == opening
        assert panel.send("start-again") is None
        started(panel, 2)
        panel.demo.process.terminate()
        assert panel.demo.process.wait() == 0
    assert run("splaut", "record", "replay", recording).stdout.count("no difference") == 3


def test_a_visitor_may_send_an_ordinary_train_and_do_nothing_else(tmp_path):
    (token := tmp_path / "token").write_text(TOKEN)
    options = "--kiosk", "--token-file", token, "--join-host", "box.example"
    with running_demo(*options) as screen:
        url = started(screen, 0)["join_url"]
        assert (url.startswith(f"http://box.example:{screen.port}/"), TOKEN in url) == (True, False)
        phone = screen.as_visitor(url)
        told = started(phone, 0)
        assert (told["role"], told["join_url"]) == ("visitor", None)
        assert [each.request("GET", "/join.svg").status for each in (screen, phone)] == [200, 404]
        for command, keys in (("act", {"do": "kill"}), ("start-again", {}), ("speed", {"rate": 0})):
            assert phone.send(command, **keys) == "operator_only"
        screen.send("play", name="first-start")
        screen.until(lambda now: now["scenario"] == "first-start")
        assert phone.send("train", **TRAIN | {"speed_kmh": 5}) == "odd_train"
        assert [phone.send("train", **TRAIN) for _ in range(2)] == [None, "too_fast"]


def test_it_repeats_a_users_own_scenario(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'site = "near-signal"\nduration_s = 2\nexpect = [{ at_s = 1, on = ["V"] }]\n'
    )
    with running_demo("--scenario", path, "--speed", 5) as panel:
        assert started(panel, 0)["site_id"] == "near-signal"
        for _ in range(2):
            panel.demo.until("PASS")


@pytest.mark.parametrize("options", ["--wiring demo-box", "--kiosk --wiring demo-box"])
def test_with_no_hardware_it_fails_before_it_gives_an_address(options):
    result = run("splaut-bench", "demo", "--http-port", 0, *options.split())
    assert (result.returncode, result.stdout, "not found" in result.stderr) == (2, "", True)


def test_a_lesson_makes_no_further_faults_once_a_visitor_has_taken_over():
    with running_demo() as panel:
        panel.send("play", name="lesson-power")
        panel.until(lambda now: now["scenario"] == "lesson-power" and now["now_ms"] >= 0)
        panel.send("act", do="jam", on="a")
        panel.send("speed", rate=10)
        later = panel.until(lambda now: now["now_ms"] > 25_000)
        assert later["active"] == [{"do": "jam", "on": "a"}]


def test_a_scenario_keeps_its_trains_and_loses_its_faults_once_a_visitor_has_taken_over(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'event = [{ at_s = 20, do = "cut-line" }]\n'
        'train = [{ at_s = 20, track = "odd", speed_kmh = 100, length_m = 200 }]\n'
    )
    with running_demo("--scenario", path) as panel:
        panel.send("act", do="jam", on="a")
        panel.send("speed", rate=10)
        later = panel.until(lambda now: now["now_ms"] > 25_000)
        assert (later["active"], len(later["trains"])) == ([{"do": "jam", "on": "a"}], 1)


def test_a_reset_that_would_do_nothing_is_refused_with_the_reason():
    with running_demo("--speed", 5) as panel:
        panel.send("play", name="lesson-attendant")
        panel.until(lambda now: now["scenario"] == "lesson-attendant")
        panel.send("act", do="turn", on="jp.attended")
        panel.until(lambda now: now["post"]["Pr"])
        assert panel.send("act", do="press", on="reset") == "nothing_to_reset"
        panel.send("train", **TRAIN)
        panel.until(lambda now: now["why"])
        panel.send("speed", rate=0)
        assert panel.send("act", do="press", on="reset") == "paused"
        panel.send("speed", rate=1)
        assert panel.send("act", do="press", on="reset") is None


def test_a_train_that_is_sent_during_a_lesson_runs():
    with running_demo() as panel:
        panel.send("play", name="lesson-attendant")
        panel.until(lambda now: now["scenario"] == "lesson-attendant" and now["now_ms"] >= 0)
        panel.send("train", track="odd", from_side=1, speed_kmh=100, length_m=200)
        panel.send("speed", rate=10)
        later = panel.until(lambda now: now["now_ms"] > 25_000)
        assert (len(later["trains"]), later["handles"]["jp"]) == (1, "jp.unattended")


@pytest.mark.parametrize(
    ("option", "value"), [("--join-host", "a/b"), ("--record", "/nonexistent/day.db")]
)
def test_an_option_that_cannot_work_is_refused_before_the_demo_starts(tmp_path, option, value):
    (token := tmp_path / "token").write_text(TOKEN)
    options = "--http-port", 0, "--for", 1, "--kiosk", "--token-file", token, option, value
    result = run("splaut-bench", "demo", *options)
    assert (result.returncode, result.stdout, option in result.stderr) == (2, "", True)


def test_a_slow_serial_line_is_no_cut_line_in_a_demo_that_is_sped_up(monkeypatch):
    """A busy machine delays the pty in real time, which at 10× would be 10 times too long."""
    write = os.write
    late = SimpleNamespace(**vars(os) | {"write": lambda *args: (time.sleep(0.03), write(*args))})
    monkeypatch.setattr(mock, "os", late)
    stop, lamps = Stop(), []

    def watch(line):
        if (now := json.loads(line).get("snapshot")) and now["now_ms"] >= 0:
            lamps.append(now["post"]["link"])
            stop.reason = "seen enough" if now["now_ms"] > 4000 else None

    site = load_site("single-pedal")
    opening = DemoOptions(site, None, None, None, None, 0, 10)
    Engine(Programme(site, None, None), opening, None, SimpleNamespace(write=watch), stop).run()
    assert set(lamps) == {True}
