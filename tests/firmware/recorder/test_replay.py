"""`splaut record replay` reproduces a sound recording, and says where it cannot."""

import random
import re

import pytest

from splaut import Crossing, load_site
from splaut.models import bundled
from splaut.recorder.writing.recorder import Recorder
from tests.support.recordings import all_moments, record_scenario, run_sql

FALSE_AT_REST = re.compile("attended|out_of|am.closed|am.open|reset")


@pytest.mark.parametrize("site_name", bundled.names_in(bundled.SITES))
def test_replay_is_exact_with_idle_scans_late_scans_and_chattering_inputs(
    tmp_path, splaut_record, site_name
):
    path = tmp_path / "x.db"
    site = load_site(site_name).model_copy(update={"startup_hold_s": 0.0})
    rng = random.Random(site_name)
    crossing = Crossing(site)
    at_rest = {name: not FALSE_AT_REST.search(name) for name in crossing.inputs}
    at_rest["jp.unattended"] = True
    raw = at_rest
    now_ms = 0
    with Recorder(path, site, pytest.fail, wait=True) as recorder:
        for _ in range(2000):
            recorder(now_ms, raw, crossing.scan(now_ms, raw))
            now_ms += rng.choice((0, 1, 7, 50, 50, 50, 400))
            if rng.random() < 0.1:
                name = rng.choice(crossing.inputs)
                one_input_flipped = raw | {name: not raw[name]}
                raw = rng.choice((at_rest, one_input_flipped))
    assert 200 < len(all_moments(path)) < 1500
    assert splaut_record("replay", path).returncode == 0


@pytest.mark.parametrize(
    ("assignment", "difference"),
    [
        ("state = 'open'", "state: recorded open, replayed closed"),
        ("outputs = 'ffff'", "V: recorded True, replayed False"),
        ("alarms = 'no_dc\tb\twords'", "alarms: recorded ['no_dc'], replayed []"),
        ("monotonic_ms = 0", "time goes back"),
    ],
)
def test_replay_exits_1_with_the_first_difference(path, splaut_record, assignment, difference):
    run_sql(path, f"UPDATE scans SET {assignment} WHERE sequence IN (100, 110)")
    result = splaut_record("replay", path)
    assert result.returncode == 1
    assert "at sequence 100 " in result.stdout
    assert difference in result.stdout


@pytest.mark.parametrize("assignment", ["kind = 'tram'", "config = '{}'", "inputs = '[\"x\"]'"])
def test_replay_exits_2_if_a_chosen_run_cannot_be_replayed(path, splaut_record, assignment):
    record_scenario(path)
    run_sql(path, f"UPDATE runs SET {assignment} WHERE number = 1")
    result = splaut_record("replay", path)
    assert result.returncode == 2
    assert "run 1: cannot be replayed" in result.stdout
    assert "run 2: no difference" in result.stdout
    assert splaut_record("replay", path, "--run", 2).returncode == 0
