"""The planted bugs still apply to the source, and their scenarios fail only with the bug."""

import shutil

from splaut import load_site
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_scenario
from tests.planted.run import BUGS, ROOT, SCENARIOS, plant


def test_each_planted_bug_still_fits_the_logic(tmp_path):
    for number, bug in enumerate(BUGS):
        package = tmp_path / str(number)
        for edit in bug["edits"]:
            copy = package / edit["file"]
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / "firmware/splaut" / edit["file"], copy)
        plant(bug, package)
    assert len(BUGS) >= 20


def test_the_true_logic_passes_the_scenario_that_shows_each_bug(monkeypatch):
    monkeypatch.chdir(ROOT)
    bugs_with_scenarios = [bug for bug in BUGS if "scenario" in bug]
    for bug in bugs_with_scenarios:
        play = load_scenario(SCENARIOS / bug["scenario"], load_site(bug["verify"]))
        assert VirtualRig(play).run().passed, bug["name"]
    assert len(bugs_with_scenarios) >= 20
