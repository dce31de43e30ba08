import shutil

from tests.planted.run import BUGS, ROOT, plant


def test_each_planted_bug_still_fits_the_logic(tmp_path):
    for number, bug in enumerate(BUGS):
        for edit in bug["edits"]:
            (copy := tmp_path / str(number) / edit["file"]).parent.mkdir(
                parents=True, exist_ok=True
            )
            shutil.copy(ROOT / "firmware/splaut" / edit["file"], copy)
        plant(bug, tmp_path / str(number))
    assert len(BUGS) >= 20
