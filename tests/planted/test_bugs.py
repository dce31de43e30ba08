import shutil

from splaut import load_site
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import load_play
from tests.planted.run import BUGS, ROOT, SCENARIOS, plant


def test_each_planted_bug_still_fits_the_logic(tmp_path):
    for number, bug in enumerate(BUGS):
        for edit in bug["edits"]:
            (copy := tmp_path / str(number) / edit["file"]).parent.mkdir(
                parents=True, exist_ok=True
            )
            shutil.copy(ROOT / "firmware/splaut" / edit["file"], copy)
        plant(bug, tmp_path / str(number))
    assert len(BUGS) >= 20


def test_the_true_logic_passes_the_scenario_that_shows_each_bug(monkeypatch):
    monkeypatch.chdir(ROOT)
    shown = [bug for bug in BUGS if "scenario" in bug]
    for bug in shown:
        play = load_play(SCENARIOS / bug["scenario"], load_site(bug["verify"]))
        assert VirtualRig(play).run().passed, bug["name"]
    assert len(shown) >= 20
