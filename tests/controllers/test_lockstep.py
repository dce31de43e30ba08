"""`splaut lockstep` as the controller."""

import json

import pytest

from splaut.models import bundled
from splaut_bench.rigs.choice import open_rig
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import BUNDLED, load_play
from tests.support.commands import BIN, run

PLAYS = [play for name in bundled.names_in(BUNDLED) if not (play := load_play(name)).station]


@pytest.mark.parametrize("play", PLAYS, ids=lambda play: play.name)
def test_it_gets_the_verdict_of_the_built_in_logic(play):
    with open_rig("virtual", f"{BIN / 'splaut'} lockstep {play.scenario.site}") as rig:
        assert rig.run(play) == VirtualRig(play).run()


def test_the_search_finds_nothing_that_beats_it(tmp_path):
    options = "--runs", 4, "--cases", 0, "--json", "--failures", tmp_path
    command = f"{BIN / 'splaut'} lockstep single-pedal"
    done = run(
        "splaut-bench", "verify", "single-pedal", "--controller", command, *options, timeout=600
    )
    report = json.loads(done.stdout)
    assert (done.returncode, report["findings"]) == (0, [])
    assert 29.9 <= report["least_warning_s"] <= 30.1 and report["least_prewarning_s"] == 5
