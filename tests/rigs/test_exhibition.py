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
from tests.support.commands import call, run
from tests.support.panel import engine_pid, opening_state, running_demo

TRAIN = {"track": "odd", "from_side": 1, "speed_kmh": 100, "length_m": 200}
TOKEN = "0123456789abcdef-token"


def wait_for_start(panel, resets):
    """Return the first snapshot from time 0 on, once the demo has started again so many times."""
    return panel.until(lambda snapshot: snapshot["resets"] == resets and snapshot["now_ms"] >= 0)


def start_lesson(panel, name):
    """Choose a lesson, and wait until its opening reset is over."""
    panel.send("play", name=name)
    panel.until(lambda snapshot: snapshot["scenario"] == name and snapshot["now_ms"] >= 0)


def snapshot_after_25_s(panel):
    """Speed the demo up, and return its first snapshot after 25 s of the scenario."""
    panel.send("speed", rate=10)
    return panel.until(lambda snapshot: snapshot["now_ms"] > 25_000)


@pytest.fixture
def token_path(tmp_path):
    path = tmp_path / "token"
    path.write_text(TOKEN)
    return path


def test_a_demo_left_alone_returns_to_the_operators_settings_and_revives_a_dead_firmware():
    with running_demo("single-pedal", "--idle", 3, "--speed", 2) as panel:
        opening = opening_state(wait_for_start(panel, resets=0))
        panel.send("site", name="near-signal")
        panel.send("speed", rate=10)
        panel.send("act", do="turn", on="jp.attended")
        panel.send("act", do="kill")
        dead = panel.until(lambda snapshot: snapshot["state"] == "dead" or snapshot["resets"])
        assert opening_state(dead) != opening
        assert opening_state(wait_for_start(panel, resets=1)) == opening
        panel.until(lambda snapshot: snapshot["state"] == "open")


def test_a_kiosk_outlives_its_engine_and_goes_on_recording(tmp_path):
    recording = tmp_path / "day.db"
    with running_demo("--kiosk", "--record", recording) as panel:
        opening = opening_state(wait_for_start(panel, resets=0))
        os.kill(engine_pid(panel.demo.process), signal.SIGKILL)
        panel.demo.until("It restarts")
        assert opening_state(wait_for_start(panel, resets=1)) == opening
        assert panel.send("start-again") is None
        wait_for_start(panel, resets=2)
        panel.demo.process.terminate()
        assert panel.demo.process.wait() == 0
    replay = call("splaut", "record", "replay", recording)
    assert replay.stdout.count("no difference") == 3


def test_a_phone_may_send_an_ordinary_train_and_do_nothing_else(token_path):
    options = ["--kiosk", "--token-file", token_path, "--join-host", "box.example"]
    with running_demo(*options) as screen:
        join_url = wait_for_start(screen, resets=0)["join_url"]
        assert join_url.startswith(f"http://box.example:{screen.port}/")
        assert TOKEN not in join_url

        phone = screen.as_visitor(join_url)
        on_the_phone = wait_for_start(phone, resets=0)
        assert on_the_phone["role"] == "visitor"
        assert on_the_phone["join_url"] is None
        assert screen.request("GET", "/join.svg").status == 200
        assert phone.request("GET", "/join.svg").status == 404
        assert phone.send("act", do="kill") == "operator_only"
        assert phone.send("start-again") == "operator_only"
        assert phone.send("speed", rate=0) == "operator_only"

        screen.send("play", name="first-start")
        screen.until(lambda snapshot: snapshot["scenario"] == "first-start")
        assert phone.send("train", **TRAIN | {"speed_kmh": 5}) == "odd_train"
        assert phone.send("train", **TRAIN) is None
        assert phone.send("train", **TRAIN) == "too_fast"


def test_the_demo_repeats_a_users_own_scenario(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('site = "near-signal"\nduration_s = 2\nexpect = [{ at_s = 1, on = ["V"] }]\n')
    with running_demo("--scenario", path, "--speed", 5) as panel:
        assert wait_for_start(panel, resets=0)["site_id"] == "near-signal"
        for _ in range(2):
            panel.demo.until("PASS")


@pytest.mark.parametrize("options", ["--wiring demo-box", "--kiosk --wiring demo-box"])
def test_a_demo_whose_hardware_is_missing_fails_before_it_gives_an_address(options):
    result = run("splaut-bench", "demo", "--http-port", 0, *options.split())
    assert result.returncode == 2
    assert result.stdout == ""
    assert "not found" in result.stderr


def test_a_lesson_makes_no_further_faults_once_a_visitor_has_taken_over():
    with running_demo() as panel:
        start_lesson(panel, "lesson-power")
        panel.send("act", do="jam", on="a")
        later = snapshot_after_25_s(panel)
        assert later["active"] == [{"do": "jam", "on": "a"}]


def test_a_scenario_keeps_its_trains_and_loses_its_faults_once_a_visitor_has_taken_over(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(
        'event = [{ at_s = 20, do = "cut-line" }]\n'
        'train = [{ at_s = 20, track = "odd", speed_kmh = 100, length_m = 200 }]\n'
    )
    with running_demo("--scenario", path) as panel:
        panel.send("act", do="jam", on="a")
        later = snapshot_after_25_s(panel)
        assert later["active"] == [{"do": "jam", "on": "a"}]
        assert len(later["trains"]) == 1


def test_a_reset_that_would_do_nothing_is_refused_with_the_reason():
    with running_demo("--speed", 5) as panel:
        panel.send("play", name="lesson-attendant")
        panel.until(lambda snapshot: snapshot["scenario"] == "lesson-attendant")
        panel.send("act", do="turn", on="jp.attended")
        panel.until(lambda snapshot: snapshot["post"]["Pr"])
        assert panel.send("act", do="press", on="reset") == "nothing_to_reset"
        panel.send("train", **TRAIN)
        panel.until(lambda snapshot: snapshot["why"])
        panel.send("speed", rate=0)
        assert panel.send("act", do="press", on="reset") == "paused"
        panel.send("speed", rate=1)
        assert panel.send("act", do="press", on="reset") is None


def test_a_train_that_is_sent_during_a_lesson_runs():
    with running_demo() as panel:
        start_lesson(panel, "lesson-attendant")
        panel.send("train", **TRAIN)
        later = snapshot_after_25_s(panel)
        assert len(later["trains"]) == 1
        assert later["handles"]["jp"] == "jp.unattended"


@pytest.mark.parametrize(
    ("option", "value"), [("--join-host", "a/b"), ("--record", "/nonexistent/day.db")]
)
def test_an_option_that_cannot_work_is_refused_before_the_demo_starts(token_path, option, value):
    good_options = ["--http-port", 0, "--for", 1, "--kiosk", "--token-file", token_path]
    result = call("splaut-bench", "demo", *good_options, option, value)
    assert result.returncode == 2
    assert result.stdout == ""
    assert option in result.stderr


def test_a_slow_serial_line_is_no_cut_line_in_a_demo_that_is_sped_up(monkeypatch):
    """A busy machine delays the pty in real time, which at 10× would be 10 times too long."""

    def write_late(descriptor, data):
        time.sleep(0.03)
        return os.write(descriptor, data)

    monkeypatch.setattr(mock, "os", SimpleNamespace(**vars(os) | {"write": write_late}))
    stop = Stop()
    link_lamp_levels = set()

    def on_engine_line(line):
        snapshot = json.loads(line).get("snapshot")
        if snapshot and snapshot["now_ms"] >= 0:
            link_lamp_levels.add(snapshot["post"]["link"])
            if snapshot["now_ms"] > 4000:
                stop.reason = "seen enough"

    site = load_site("single-pedal")
    output = SimpleNamespace(write=on_engine_line)
    engine = Engine(Programme(site), DemoOptions(site, rate=10), box=None, output=output, stop=stop)
    engine.run()
    assert link_lamp_levels == {True}
