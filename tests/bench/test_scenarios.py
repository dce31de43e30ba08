import json
from contextlib import suppress

import pytest

from splaut import InputError, load_site
from splaut.models import bundled
from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import BUNDLED, UnsuitedError, load_play
from tests.support.commands import run

NAMES = bundled.names_in(BUNDLED)
TRAIN = "[[train]]\nspeed_kmh = 120\n"


@pytest.mark.parametrize("name", [name for name in NAMES if name != "day"])
def test_a_bundled_scenario_passes_on_every_bundled_site_that_suits_it(name):
    plays = [load_play(name)] if load_play(name).station else []
    for site in map(load_site, bundled.names_in(bundled.SITES)):
        with suppress(UnsuitedError):
            plays.append(load_play(name, site))
    assert load_play(name)[:4] in [play[:4] for play in plays]
    for play in plays:
        assert VirtualRig(play).run().failures == [], play.site.name


def test_every_known_limit_is_bundled():
    assert {load_play(name).scenario.known_limit for name in NAMES} == {None, *KNOWN_LIMITS}


def test_the_day_has_144_closures():
    result = run("splaut-bench", "simulate", "day", "--json")
    verdict = json.loads(result.stdout)
    assert [verdict[key] for key in ("scenario", "passed", "trains", "closures")] == [
        "day",
        True,
        144,
        144,
    ]
    assert (result.returncode, verdict["not_judged"]) == (0, {})


def test_the_starter_runs_with_a_timeline_and_a_failure_is_status_1(tmp_path):
    run("splaut-bench", "new", "mine.toml", cwd=tmp_path)
    (tmp_path / "fast.toml").write_text(TRAIN.replace("120", "200"))
    result = run("splaut-bench", "simulate", "mine.toml", "fast.toml", cwd=tmp_path)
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
    result = run("splaut-bench", "simulate", "lost-shunt", "--site", "single-pedal")
    assert (result.returncode, result.stdout) == (2, "")
    assert "it needs track-circuits" in result.stderr


def test_a_site_is_found_beside_the_scenario(tmp_path):
    (tmp_path / "site.toml").write_bytes((bundled.SITES / "single-pedal.toml").read_bytes())
    (tmp_path / "mine.toml").write_text('site = "site.toml"\n' + TRAIN, encoding="utf-16")
    assert load_play(tmp_path / "mine.toml").scenario.train[0].track == "main"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('site = "duble-pedal"', 'did you mean "double-pedal"'),
        ("", "nothing happens"),
        ('needs = ["cb2"]', "its own site lacks cb2"),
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
        ('[[event]]\ndo = "lose-shunt"\non = "odd.cb1"', "this site has nothing that the action can be done to"),
        ('[[event]]\ndo = "kill"\non = "a"', "leave this key out"),
        ('[[event]]\ndo = "turn"\non = "am.open"', "HAN-1"),
        ('[[event]]\ndo = "turn"\non = "jp.attended"\nfor_s = 5', "a handle stays where it is put"),
        ("[[expect]]\nat_s = 5", "it expects nothing"),
        ('[[expect]]\nat_s = 5\nuntil_s = 4\non = ["V"]', "is before at_s"),
        ('[[expect]]\nat_s = 5\non = ["post.Al_a"]', 'did you mean "post.All_a"'),
    ],
    ids=lambda value: value[:30],
)
def test_each_mistake_is_named(tmp_path, text, advice):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError) as refused:
        load_play(tmp_path / "mine.toml")
    assert advice in str(refused.value)


def test_simulate_records_a_run_for_each_start_and_they_replay(tmp_path):
    path = tmp_path / "runs.db"
    assert run("splaut-bench", "simulate", "restart", "-q", "--record", path).returncode == 0
    replayed = run("splaut", "record", "replay", path)
    assert (replayed.returncode, replayed.stdout.count("no difference")) == (0, 2)
    refused = run("splaut-bench", "simulate", "one-train", "-q", "--record", path / "x.db")
    assert (refused.returncode, "not recording" in refused.stderr) == (2, True)
