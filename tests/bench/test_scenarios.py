"""Scenario files: the bundled ones, the mistakes in a user's, and the `simulate` command."""

import json
from contextlib import suppress

import pytest

from splaut import InputError, load_site
from splaut.models import bundled
from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import BUNDLED_SCENARIOS, UnsuitedError, load_scenario
from tests.support.commands import call

BUNDLED_NAMES = bundled.names_in(BUNDLED_SCENARIOS)
TRAIN = "[[train]]\nspeed_kmh = 120\n"


@pytest.mark.parametrize("name", [name for name in BUNDLED_NAMES if name != "day"])
def test_a_bundled_scenario_passes_on_every_bundled_site_that_suits_it(name):
    on_own_site = load_scenario(name)
    plays = [on_own_site] if on_own_site.station else []
    for site_name in bundled.names_in(bundled.SITES):
        with suppress(UnsuitedError):
            plays.append(load_scenario(name, load_site(site_name)))
    # Journeys are compared by identity, so they are left out.
    assert on_own_site._replace(journeys=[]) in [play._replace(journeys=[]) for play in plays]
    for play in plays:
        assert VirtualRig(play).run().failures == [], play.site.name


def test_every_known_limit_has_a_bundled_scenario():
    assert {load_scenario(name).scenario.known_limit for name in BUNDLED_NAMES} == {
        None,
        *KNOWN_LIMITS,
    }


def test_the_bundled_day_passes_with_144_trains_and_closures():
    result = call("splaut-bench", "simulate", "day", "--json")
    verdict = json.loads(result.stdout)
    assert result.returncode == 0
    assert verdict["scenario"] == "day"
    assert verdict["passed"] is True
    assert verdict["trains"] == 144
    assert verdict["closures"] == 144
    assert verdict["not_judged"] == {}


def test_the_starter_runs_with_a_timeline_and_a_failure_is_status_1(tmp_path):
    call("splaut-bench", "new", "mine.toml", cwd=tmp_path)
    (tmp_path / "fast.toml").write_text(TRAIN.replace("120", "200"))
    result = call("splaut-bench", "simulate", "mine.toml", "fast.toml", cwd=tmp_path)
    assert result.returncode == 1
    for text in (
        "train 1   works pc1",
        "barriers  both down",
        "bell ringing",
        "PASS mine",
        "FAIL fast",
        "failed P2",
    ):
        assert text in result.stdout


def test_a_scenario_that_suits_no_site_given_is_bad_usage():
    result = call("splaut-bench", "simulate", "lost-shunt", "--site", "single-pedal")
    assert result.returncode == 2
    assert result.stdout == ""
    assert "it needs track-circuits" in result.stderr


def test_a_site_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "site.toml").write_bytes((bundled.SITES / "single-pedal.toml").read_bytes())
    (tmp_path / "mine.toml").write_text('site = "site.toml"\n' + TRAIN, encoding="utf-16")
    assert load_scenario(tmp_path / "mine.toml").scenario.train[0].track == "main"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('site = "duble-pedal"', 'did you mean "double-pedal"'),
        ("", "nothing happens"),
        ('needs = ["cb2"]', "the scenario's own site lacks cb2"),
        (TRAIN + 'track = "main"', 'train[1].track: found "main"; allowed: odd, even'),
        (TRAIN + "start_m = 500", "allowed: more than 1104"),
        (TRAIN + "count = 5", "give both count and every_s, or neither"),
        (TRAIN + "moves = [{ at_m = 0 }, { at_m = -50 }]", "move 2 at -50 m is behind the train"),
        (TRAIN + "moves = [{ at_m = 1,5 }]", "decimal comma"),
        (TRAIN + "count = 2\nevery_s = 1", "train[1] would run into each other, because every_s"),
        (TRAIN + TRAIN + "at_s = 2", "train[1] and train[2] would collide"),
        (TRAIN + TRAIN + "from_side = 2\nat_s = 50", "would collide"),
        (TRAIN + "count = 20001\nevery_s = 60", "allowed: a whole number from 1 to 20000"),
        ((TRAIN + "count = 20000\nevery_s = 60\n") * 2, "found 40000 trains; allowed: 20000"),
        (TRAIN * 201, "a list of up to 200"),
        (TRAIN + "count = 9000\nevery_s = 9000", "the longest scenario"),
        ("duration_s = 1e12", "allowed: a number from 1 to 2678400"),
        ("duration_s = 10\n" + TRAIN, "train[1]: goes on until 89 s; allowed: 10 s"),
        ('[[event]]\ndo = "stick-true"\non = "odd.pc_1"', 'did you mean "odd.pc1"'),
        ('[[event]]\ndo = "jam"', "allowed: a, b"),
        (
            '[[event]]\ndo = "lose-shunt"\non = "odd.cb1"',
            "this site has nothing that the action can be done to",
        ),
        ('[[event]]\ndo = "kill"\non = "a"', "leave this key out"),
        ('[[event]]\ndo = "turn"\non = "am.open"', "HAN-1"),
        ('[[event]]\ndo = "turn"\non = "jp.attended"\nfor_s = 5', "a handle stays where it is put"),
        ("[[expect]]\nat_s = 5", "this table expects nothing"),
        ('[[expect]]\nat_s = 5\nuntil_s = 4\non = ["V"]', "is before at_s"),
        ('[[expect]]\nat_s = 5\non = ["post.Al_a"]', 'did you mean "post.All_a"'),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_in_a_scenario_is_refused_with_advice(tmp_path, text, advice):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError) as refusal:
        load_scenario(tmp_path / "mine.toml")
    assert advice in str(refusal.value)


def test_simulate_records_a_run_for_each_start_and_they_replay(tmp_path):
    path = tmp_path / "runs.db"
    assert call("splaut-bench", "simulate", "restart", "-q", "--record", path).returncode == 0
    replayed = call("splaut", "record", "replay", path)
    assert replayed.returncode == 0
    assert replayed.stdout.count("no difference") == 2


def test_simulate_refuses_to_record_where_it_cannot_write(tmp_path):
    not_a_folder = tmp_path / "file"
    not_a_folder.touch()
    result = call("splaut-bench", "simulate", "one-train", "-q", "--record", not_a_folder / "x.db")
    assert result.returncode == 2
    assert "not recording" in result.stderr
