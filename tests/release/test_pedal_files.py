"""The pedal tester makes the same of each release's captures and report folders."""

import pytest

from tests.release import captures
from tests.release.history import regressions, since, stored_facts


@since("13de89b")
def test_captures_give_the_same_figures(commit, folder):
    today = {path.name: captures.capture_figures(path) for path in folder.glob("captures/*")}
    assert regressions(stored_facts(commit, "captures"), today) == []


@since("13de89b")
def test_a_report_keeps_its_files_keys_and_limits(commit, folder, tmp_path):
    today = captures.forfex_report(folder, tmp_path / "report")
    assert regressions(stored_facts(commit, "pedal-report"), today) == []


@since("28f304b")
def test_csv_and_sigrok_captures_give_the_same_figures(commit, folder):
    for name, old in stored_facts(commit, "analyser-captures").items():
        today = captures.capture_figures(folder / "analyser-captures" / name, *old["flags"])
        assert regressions(old["figures"], today, name) == []


@since("28f304b")
def test_a_sealed_capture_passes_only_while_it_is_intact(commit, folder, tmp_path):
    today = captures.seal_verdicts(folder, tmp_path)
    assert regressions(stored_facts(commit, "seals"), today) == []


@since("28f304b")
@pytest.mark.parametrize("run", ["passed", "failed"])
def test_a_capture_still_carries_its_identity_and_limits(commit, folder, run):
    today = captures.reread_folder(folder / "pedal-runs" / run)
    assert regressions(stored_facts(commit, "pedal-reread")[run], today) == []


@since("28f304b")
@pytest.mark.parametrize("run", ["power-cut", "passed"])
def test_a_resumed_run_gives_the_same_report(commit, folder, tmp_path, run):
    today = captures.resume_folder(folder / "pedal-runs" / run, tmp_path)
    assert regressions(stored_facts(commit, "pedal-resume")[run], today) == []


@since("28f304b")
def test_compare_reads_the_same_figures_from_report_folders(commit, folder, tmp_path):
    today = captures.compare_folders(folder, tmp_path / "compared")
    assert regressions(stored_facts(commit, "pedal-compare"), today) == []
