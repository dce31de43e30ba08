"""splaut's own logic, run by `splaut lockstep` as if it were an external controller."""

import json

import pytest

from splaut.models import bundled
from splaut_bench.rigs.choice import open_rig
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import BUNDLED_SCENARIOS, load_scenario
from tests.support.commands import BIN, run

BUNDLED_PLAYS = [load_scenario(name) for name in bundled.names_in(BUNDLED_SCENARIOS)]
PLAYS_WITH_NO_STATION = [play for play in BUNDLED_PLAYS if not play.station]


def lockstep_command(site):
    return f"{BIN / 'splaut'} lockstep {site}"


@pytest.mark.parametrize("play", PLAYS_WITH_NO_STATION, ids=lambda play: play.name)
def test_splaut_lockstep_gets_the_same_verdict_as_the_built_in_logic(play):
    with open_rig("virtual", lockstep_command(play.scenario.site)) as rig:
        assert rig.run(play) == VirtualRig(play).run()


def test_verify_finds_no_failure_in_splaut_lockstep(tmp_path):
    options = ["--runs", 4, "--cases", 0, "--json", "--failures", tmp_path]
    options += ["--controller", lockstep_command("single-pedal")]
    result = run("splaut-bench", "verify", "single-pedal", *options, timeout=600)
    report = json.loads(result.stdout)
    assert result.returncode == 0
    assert report["findings"] == []
    assert 29.9 <= report["least_warning_s"] <= 30.1
    assert report["least_prewarning_s"] == 5
