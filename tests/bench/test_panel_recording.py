"""What the panel says of a recording, and of circuits that it cannot show."""

import pytest

from splaut.files.mistakes import InputError
from splaut_bench.cli.panel import panel
from splaut_bench.panel.commands import RefusedError
from splaut_bench.panel.recording import MomentQuery, RecordingApi, RunCircuitQuery, RunQuery
from splaut_bench.rewind.rewind import Rewind
from tests.support.recordings import all_moments, record_scenario, run_sql


@pytest.fixture
def recording(tmp_path):
    """The path of a recording of one train."""
    path = tmp_path / "crossing.db"
    record_scenario(path)
    return path


def test_a_bad_file_is_refused_before_any_address_is_printed(recording, tmp_path, capsys):
    text_file = tmp_path / "text.db"
    text_file.write_text("not a recording")
    run_sql(recording, "DELETE FROM scans")
    for bad_file in (tmp_path / "missing.db", tmp_path, text_file, recording):
        with pytest.raises(InputError, match=bad_file.name):
            panel(http_port=0, recording=bad_file)
    assert capsys.readouterr().out == ""


def test_a_recording_and_a_socket_together_are_refused(tmp_path, capsys):
    with pytest.raises(InputError, match="not both"):
        panel(tmp_path / "socket", http_port=0, recording=tmp_path / "crossing.db")
    assert capsys.readouterr().out == ""


def test_no_circuit_is_lit_in_a_gap_or_after_it(recording):
    lost_scans = [
        scan
        for scan in all_moments(recording)
        if scan.state == "lowering" and scan.monotonic_ms > 0
    ]
    first_lost = lost_scans[0]
    last_lost = lost_scans[-1]
    run_sql(recording, "DELETE FROM scans WHERE id BETWEEN ? AND ?", first_lost.id, last_lost.id)
    with Rewind(recording) as rewind:
        api = RecordingApi(rewind)
        before = api.moment(MomentQuery(run=1, t_ms=1000))
        during = api.moment(MomentQuery(run=1, t_ms=last_lost.monotonic_ms))
        after = api.moment(MomentQuery(run=1, t_ms=last_lost.monotonic_ms + 10_000))

    assert before["in_gap"] is False
    assert before["currents"]
    assert during["in_gap"] is True
    assert not during["currents"]
    assert after["in_gap"] is False
    assert not after["currents"]
    assert after["why"] == [{"words": "1 train counted at odd.pc1"}]


def test_a_run_that_has_lost_its_start_keeps_its_drawings(recording):
    run_sql(recording, "DELETE FROM scans WHERE sequence < 3")
    with Rewind(recording) as rewind:
        api = RecordingApi(rewind)
        assert api.setup(RunQuery(run=1))["circuits"]["crossing"]["V"] == "relay"
        drawing = api.circuit(RunCircuitQuery(run=1, unit="crossing", name="V"))
        assert "start_lock" in drawing["svg"]
        with pytest.raises(RefusedError, match="no circuit called"):
            api.circuit(RunCircuitQuery(run=1, unit="post", name="bell"))
