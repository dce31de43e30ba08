"""What the panel says of a recording, and of circuits that it cannot show."""

import pytest

from splaut.files.mistakes import InputError
from splaut_bench.cli.panel import panel
from splaut_bench.panel.commands import RefusedError
from splaut_bench.panel.recording import Answers, MomentQuery, RunCircuitQuery, RunQuery
from splaut_bench.rewind.rewind import Rewind
from tests.firmware.recorder.recordings import moments, record, sql


@pytest.fixture
def path(tmp_path):
    record(path := tmp_path / "crossing.db")
    return path


def test_a_bad_file_is_refused_before_any_address_is_printed(path, tmp_path, capsys):
    (text := tmp_path / "text.db").write_text("not a recording")
    sql(path, "DELETE FROM scans")
    for file in (tmp_path / "missing.db", tmp_path, text, path):
        with pytest.raises(InputError, match=file.name):
            panel(http_port=0, recording=file)
    with pytest.raises(InputError, match="not both"):
        panel(tmp_path / "socket", http_port=0, recording=path)
    assert capsys.readouterr().out == ""


def test_nothing_is_lit_in_a_gap_or_after_it(path):
    lost = [each for each in moments(path) if each.state == "lowering" and each.monotonic_ms > 0]
    sql(path, "DELETE FROM scans WHERE id BETWEEN ? AND ?", lost[0].id, lost[-1].id)
    with Rewind(path) as rewind:
        answers = Answers(rewind)
        times_ms = 1000, lost[-1].monotonic_ms, lost[-1].monotonic_ms + 10_000
        seen = [answers.moment(MomentQuery(run=1, t_ms=t_ms)) for t_ms in times_ms]
    assert [each["in_gap"] for each in seen] == [False, True, False]
    assert [bool(each["currents"]) for each in seen] == [True, False, False]
    assert seen[-1]["why"] == [{"words": "1 train counted at odd.pc1"}]


def test_a_run_that_has_lost_its_start_keeps_its_drawings(path):
    sql(path, "DELETE FROM scans WHERE sequence < 3")
    with Rewind(path) as rewind:
        answers = Answers(rewind)
        assert answers.setup(RunQuery(run=1))["circuits"]["crossing"]["V"] == "relay"
        assert (
            "start_lock"
            in answers.circuit(RunCircuitQuery(run=1, unit="crossing", name="V"))["svg"]
        )
        with pytest.raises(RefusedError, match="no circuit called"):
            answers.circuit(RunCircuitQuery(run=1, unit="post", name="bell"))
