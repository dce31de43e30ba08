"""Rewind's seeks, steps and pens, and the reason that it gives where it cannot show contacts."""

import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest

from splaut import Crossing, load_site
from splaut.files.mistakes import InputError
from splaut.logic.scan import Scan
from splaut.logic.snapshot import Snapshot
from splaut.recorder.reading.moment import Moment
from splaut.recorder.reading.recording import LATEST_MS, Recording
from splaut.recorder.reading.time_axis import find_stretches, place_stretches
from splaut.recorder.reading.traces import trace_pens
from splaut_bench.rewind import checkpoints, seeking
from splaut_bench.rewind.rewind import Rewind
from tests.support.plays import make_play
from tests.support.recordings import all_moments, record_every_flash, run_sql

RELEASED_RECORDING = Path(__file__).parents[1] / "release/52c0ff0/recording.db"
TRAINS = [{"speed_kmh": 120, "start_m": 1204, "count": 2, "every_s": 120}]
LAMP_OUT = [{"at_s": 135, "do": "lamp-out", "on": "a.left"}]
DEAD_LAMP = "lamp_dead:a.lamps.left"
RUN = 1
FORWARDS = 1
BACKWARDS = -1


class Replayed(NamedTuple):
    moment: Moment
    scan: Scan
    snapshot: Snapshot


@pytest.fixture(autouse=True)
def _many_checkpoints(monkeypatch):
    """Make a short recording need many checkpoints, and need them thinned out."""
    monkeypatch.setattr(checkpoints, "SPACING_SCANS", 10)
    monkeypatch.setattr(checkpoints, "MAX_CHECKPOINTS", 16)
    monkeypatch.setattr(seeking, "MAX_SCANS_PAST_INDEX", 50)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A recording of two trains, with a lamp that fails during the second."""
    path = tmp_path_factory.mktemp("rewind") / "x.db"
    record_every_flash(path, make_play(train=TRAINS, event=LAMP_OUT))
    return path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original, tmp_path / "a ?#%.db"))


@pytest.fixture
def rewind(path):
    with Rewind(path) as rewind:
        rewind.index(RUN)
        yield rewind


@pytest.fixture
def unindexed(path, monkeypatch):
    """A Rewind that does no indexing in the background."""
    monkeypatch.setattr(Rewind, "_queue_indexing", lambda *_: None)
    with Rewind(path) as rewind:
        yield rewind


def replay_from_start(path):
    """Replay every scan with no checkpoints, as the reference for what Rewind should show."""
    crossing = Crossing(load_site("double-pedal"))
    *scan_moments, _end = all_moments(path)
    replayed = []
    for moment in scan_moments:
        scan = crossing.scan(moment.monotonic_ms, moment.inputs)
        snapshot = Snapshot.from_scan(moment.monotonic_ms, moment.inputs, scan, crossing)
        replayed.append(Replayed(moment, scan, snapshot))
    return replayed


def sequence_at(rewind, t_ms):
    return rewind.view_at(RUN, t_ms).stored.sequence


def test_a_seek_from_any_thread_equals_a_replay_from_the_start(path, rewind):
    samples = random.Random(1).sample(replay_from_start(path), 24)
    with ThreadPoolExecutor(4) as pool:
        views = pool.map(
            lambda sample: rewind.view_at(RUN, sequence=sample.moment.sequence), samples
        )
        for view, sample in zip(views, samples, strict=True):
            assert view.stored == sample.moment
            assert view.snapshot.as_data() == sample.snapshot.as_data()
    assert len(rewind._seekers[RUN].checkpoints.segments) < checkpoints.MAX_CHECKPOINTS


def test_a_time_between_scans_has_the_earlier_scan_and_its_own_timers(rewind):
    lights_on = rewind.last_change(RUN, sequence_at(rewind, 20_000), "MS")
    view = rewind.view_at(RUN, lights_on.snapshot.t_ms + 1234)
    assert view.stored.monotonic_ms == lights_on.snapshot.t_ms + 1000
    assert view.wall_ms == lights_on.wall_ms + 1234
    assert view.snapshot.contact_timers_s["warning"] == 3.766


def test_a_time_outside_the_run_gives_its_nearer_end(rewind):
    [stored_run] = rewind.runs
    assert rewind.view_at(RUN, -(10**30)).stored == stored_run.first
    assert rewind.view_at(RUN, 10**30).stored == stored_run.last
    assert rewind.view_at(RUN, 10**30).snapshot.contacts


def test_an_alarm_can_be_traced_to_its_contact_and_its_input(rewind):
    alarm = rewind.last_change(RUN, sequence_at(rewind, 150_000), "All_a")
    assert [raised.code for raised in alarm.changes.raised] == [DEAD_LAMP]
    assert alarm.changes.contacts[DEAD_LAMP]
    assert rewind.last_change(RUN, alarm.stored.sequence, DEAD_LAMP).stored == alarm.stored
    assert rewind.step_to_change(RUN, alarm.stored.sequence, BACKWARDS, DEAD_LAMP) is None
    assert rewind.step_to_change(RUN, 0, FORWARDS, DEAD_LAMP).stored == alarm.stored
    missed_flash = rewind.step_to_change(RUN, sequence_at(rewind, 134_000), FORWARDS, "a.lamps")
    assert missed_flash.snapshot.t_ms == 135_005  # the first flash after the lamp failed
    assert missed_flash.changes.inputs["a.lamps"] is False


def is_notable(previous, current, contact_names):
    """Return whether a scan changed more than the flashing, worked out without Rewind."""
    old_inputs = previous.moment.inputs
    new_inputs = current.moment.inputs
    changed = {name for name in new_inputs if new_inputs[name] != old_inputs[name]}
    missed_flash = "a.lamps" in changed and not new_inputs["a.lamps"] and not current.scan.alarms
    for name in contact_names:
        if current.scan.contacts[name] != previous.scan.contacts[name]:
            changed.add(name)
    changed -= {"flasher", "lamp_left", "lamp_right"}
    if current.scan.outputs["boom_lamps"]:
        changed -= {"a.lamps", "b.lamps"}
    return missed_flash or bool(changed)


def test_steps_visit_every_change_but_the_flashes(path, rewind):
    replayed = replay_from_start(path)
    contact_names = rewind.circuits(RUN).all_down
    last_scan_sequence = replayed[-1].moment.sequence
    end_sequence = last_scan_sequence + 1
    notable = [0]
    for previous, current in pairwise(replayed):
        if is_notable(previous, current, contact_names):
            notable.append(current.moment.sequence)
    notable.append(end_sequence)
    assert len(notable) < last_scan_sequence / 2

    stops = notable[-20:]  # the dead lamp makes its sensor flash here
    for direction, sequence in ((FORWARDS, stops[0] - 1), (BACKWARDS, 10**6)):
        for expected in stops[::direction]:
            sequence = rewind.step_to_change(RUN, sequence, direction).stored.sequence
            assert sequence == expected
    assert rewind.step_to_change(RUN, end_sequence, FORWARDS) is None
    assert rewind.step_to_change(RUN, 0, BACKWARDS) is None


def test_a_step_back_from_a_lamp_alarm_reaches_the_missed_flash(rewind):
    alarm = rewind.step_to_change(RUN, sequence_at(rewind, 134_000), FORWARDS, DEAD_LAMP)
    assert rewind.step_to_change(RUN, alarm.stored.sequence, BACKWARDS).changes.inputs == {
        "a.lamps": False
    }


def test_the_last_change_of_each_relay_is_found_among_thinned_checkpoints(path, rewind):
    stored = all_moments(path)
    last_changes = {}
    for previous, moment in pairwise(stored):
        for name, level in moment.outputs.items():
            if level != previous.outputs[name]:
                last_changes[name] = moment
    for name, moment in last_changes.items():
        assert rewind.last_change(RUN, stored[-1].sequence, name).stored == moment, name


def test_stored_signals_are_available_before_indexing_and_contacts_after_it(unindexed):
    view = unindexed.view_at(RUN, 150_000)
    assert view.snapshot.contacts == {}
    assert view.no_circuits.code == "indexing"
    assert unindexed.progress(RUN) == 0
    assert unindexed.last_change(RUN, view.stored.sequence, "All_a").changes.raised
    with pytest.raises(InputError, match="has not reached this moment"):
        unindexed.last_change(RUN, view.stored.sequence, DEAD_LAMP)
    with pytest.raises(InputError, match="can be followed no further"):
        unindexed.step_to_change(RUN, 0, FORWARDS, DEAD_LAMP)
    unindexed.index(RUN)
    assert unindexed.view_at(RUN, 150_000).snapshot.contacts[DEAD_LAMP] is True
    assert unindexed.progress(RUN) == 1


def test_the_index_is_built_in_the_background(path):
    with Rewind(path) as rewind:
        # Each call lets one checkpoint be built.
        progress = [rewind.progress(RUN) for _ in range(35)]
    assert progress[0] == 0
    assert progress[-1] == 1
    assert progress == sorted(progress)


@pytest.mark.parametrize(
    ("statement", "code", "message", "replays_at_first"),
    [
        ("DELETE FROM scans WHERE sequence < 7", "start", "first 7 scans are missing", False),
        ("UPDATE runs SET config = '{\"x\": 1}'", "config", "configuration is refused", False),
        ("DELETE FROM runs", "config", "configuration is lost", False),
        ("UPDATE runs SET kind = 'new'", "config", 'no logic of the kind "new"', False),
        ("UPDATE scans SET sequence = sequence + 3 WHERE id > 60", "gap", "3 scans of run", True),
        ("UPDATE scans SET inputs = 'x' WHERE id = 60", "damage", "damaged there", True),
        ("UPDATE scans SET outputs = '0' WHERE id = 60", "different", "at scan 59", True),
        ("UPDATE scans SET monotonic_ms = 1 WHERE id = 60", "different", "time goes back", True),
    ],
)
def test_where_replay_fails_a_view_has_the_stored_outputs_and_a_reason(
    path, statement, code, message, replays_at_first
):
    stored = all_moments(path)
    run_sql(path, statement)
    sequence_shift = 3 if code == "gap" else 0
    with Rewind(path) as rewind:
        rewind.index(RUN)
        for moment in (stored[60], stored[-2]):
            view = rewind.view_at(RUN, sequence=moment.sequence + sequence_shift)
            assert view.snapshot.contacts == {}
            assert view.snapshot.contact_timers_s == {}
            assert view.no_circuits.code == code
            assert message in view.no_circuits.words
            # Only count them: the names of the outputs may be lost.
            assert sum(view.stored.outputs.values()) == sum(moment.outputs.values())
        assert bool(rewind.view_at(RUN, sequence=58).snapshot.contacts) == replays_at_first
        assert rewind.step_to_change(RUN, view.stored.sequence, BACKWARDS).changes.notable
        assert all(pen.parts for pen in rewind.pens(RUN, 0, 200_000, 100))
        with pytest.raises(InputError, match=message):
            rewind.last_change(RUN, view.stored.sequence, DEAD_LAMP)


def test_a_time_within_a_gap_has_no_contacts_and_no_pens(path):
    run_sql(path, "DELETE FROM scans WHERE monotonic_ms BETWEEN 10000 AND 20000")
    with Rewind(path) as rewind:
        view = rewind.view_at(RUN, 15_000)
        assert view.snapshot.contacts == {}
        assert view.no_circuits.code == "gap"
        after_gap = rewind.step_to_change(RUN, view.stored.sequence, FORWARDS)
        assert "are missing" in after_gap.changes.notes[0].about
        assert [pen.parts for pen in rewind.pens(RUN, 11_000, 19_000, 100)] == [[]] * 10


def test_an_old_releases_recording_shows_a_crossings_contacts_and_a_stations_outputs():
    with Rewind(RELEASED_RECORDING) as rewind:
        crossing, station = rewind.runs
        rewind.index(1)
        assert rewind.view_at(1, crossing.last.monotonic_ms).snapshot.contacts
        view = rewind.view_at(2, station.last.monotonic_ms)
        assert view.no_circuits.code == "station"
        assert rewind.circuits(2) is None
        assert "st.west.home" in view.stored.outputs


def test_rewind_follows_a_file_that_grows_and_is_pruned_but_not_one_that_is_replaced(
    path, original
):
    run_sql(path, "CREATE TABLE later AS SELECT * FROM scans WHERE id > 55")
    run_sql(path, "DELETE FROM scans WHERE id > 55")
    last = replay_from_start(original)[-1]
    with Rewind(path) as rewind:
        rewind.index(RUN)
        assert rewind.runs[0].last.id == 55

        run_sql(path, "INSERT INTO scans SELECT * FROM later")
        rewind.index(RUN)
        assert (
            rewind.view_at(RUN, sequence=last.moment.sequence).snapshot.contacts
            == last.scan.contacts
        )

        run_sql(path, "DELETE FROM scans WHERE id < 25")
        view = rewind.view_at(RUN, 0)
        assert view.stored.id == 25
        assert view.no_circuits.code == "start"

        Path(shutil.copy(original, path.with_name("new"))).replace(path)
        with pytest.raises(InputError, match="another file has taken its place"):
            rewind.view_at(RUN, 0)


def test_reading_a_recording_that_was_moved_is_an_error_and_creates_no_file(original, tmp_path):
    path = Path(shutil.copy(original, tmp_path / "shown.db"))
    recording = Recording(path)
    with Rewind(path) as rewind:
        path.rename(tmp_path / "moved.db")
        with pytest.raises(InputError, match="it has been moved"):
            rewind.view_at(RUN, 0)
    with pytest.raises(InputError):
        list(recording.moments())
    assert not path.exists()


@pytest.mark.parametrize(("from_ms", "to_ms"), [(3000, 150_000), (7_777, 140_001)])
def test_the_pens_equal_those_of_the_chart(path, unindexed, from_ms, to_ms):
    width_px = 500
    recording = Recording(path)
    [stored_run] = unindexed.runs
    offset_ms = stored_run.first.wall_ms - stored_run.first.monotonic_ms
    axis = find_stretches(recording.moments(), from_ms + offset_ms, to_ms + offset_ms)
    place_stretches(axis, 0, width_px)
    traces = trace_pens(recording, axis, stored_run.run.pens, width_px)
    chart_parts = {name: list(trace.parts()) for name, trace in traces.items()}
    pens = unindexed.pens(RUN, from_ms, to_ms, width_px)
    assert {pen.name: pen.parts for pen in pens} == chart_parts


@pytest.mark.parametrize(
    ("make_request", "message"),
    [
        (lambda rewind: rewind.view_at(9, 0), "holds no run 9"),
        (lambda rewind: rewind.view_at(RUN), "either a time or a sequence"),
        (lambda rewind: rewind.step_to_change(RUN, 0, direction=0), "must be 1 or -1"),
        (
            lambda rewind: rewind.step_to_change(RUN, 0, 1, "All_z"),
            'no relay, input or contact "All_z"',
        ),
        (lambda rewind: rewind.pens(RUN, 5, 5, 100), "cannot be drawn"),
        (lambda rewind: rewind.pens(RUN, 0, LATEST_MS, 100), "cannot be drawn"),
        (lambda rewind: rewind.pens(RUN, 0, 5, 10**9), "columns"),
    ],
)
def test_a_bad_request_raises_an_input_error_with_its_cause(unindexed, make_request, message):
    with pytest.raises(InputError, match=message):
        make_request(unindexed)


def test_a_request_after_closing_raises_an_input_error(path):
    with Rewind(path) as rewind:
        pass
    with pytest.raises(InputError, match="has been closed"):
        _ = rewind.runs


@pytest.mark.parametrize("content", [None, b"", b"some text", b"SQLite format 3\0" + bytes(200)])
def test_a_missing_or_foreign_file_raises_an_input_error_with_its_name(tmp_path, content):
    path = tmp_path / "bad.db"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"bad\.db: (No such file|it is not a splaut recording)"):
        Rewind(path)


def test_a_truncated_file_is_read_up_to_the_cut(path):
    path.write_bytes(path.read_bytes()[:-8192])
    with Rewind(path) as rewind:
        assert rewind.damage
        assert rewind.view_at(RUN, 6000).snapshot.contacts
