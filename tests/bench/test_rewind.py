"""Rewind: seeks, steps and pens, and what it says where there are no circuits."""

import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import pytest

from splaut import Crossing, load_site
from splaut.files.mistakes import InputError
from splaut.logic.snapshot import Snapshot
from splaut.recorder.reading.recording import LATEST_MS, Recording
from splaut.recorder.reading.time_axis import find_stretches, place_stretches
from splaut.recorder.reading.traces import trace_pens
from splaut_bench.rewind import checkpoints, seeking
from splaut_bench.rewind.rewind import Rewind
from tests.firmware.recorder.recordings import moments, record_every_flash, sql
from tests.support.plays import make_play

RELEASED = Path(__file__).parents[1] / "release/52c0ff0/recording.db"
TRAINS = [{"speed_kmh": 120, "start_m": 1204, "count": 2, "every_s": 120}]
LAMP_OUT = [{"at_s": 135, "do": "lamp-out", "on": "a.left"}]
DEAD_LAMP = "lamp_dead:a.lamps.left"


@pytest.fixture(autouse=True)
def _many_checkpoints(monkeypatch):
    monkeypatch.setattr(checkpoints, "SPACING_SCANS", 10)
    monkeypatch.setattr(checkpoints, "MAX_CHECKPOINTS", 16)
    monkeypatch.setattr(seeking, "MAX_SCANS_PAST_INDEX", 50)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("rewind") / "x.db"
    record_every_flash(path, make_play(train=TRAINS, event=LAMP_OUT))
    return path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original, tmp_path / "a ?#%.db"))


@pytest.fixture
def rewind(path):
    with Rewind(path) as rewind:
        rewind.index(1)
        yield rewind


@pytest.fixture
def unindexed(path, monkeypatch):
    monkeypatch.setattr(Rewind, "_queue_indexing", lambda *_: None)
    with Rewind(path) as rewind:
        yield rewind


def straight(path):
    """Each scan, replayed from the start, with its timers."""
    logic = Crossing(load_site("double-pedal"))
    for moment in moments(path)[:-1]:
        scan = logic.scan(moment.monotonic_ms, moment.inputs)
        yield moment, scan, Snapshot.of(moment.monotonic_ms, moment.inputs, scan, logic)


def test_a_seek_from_any_thread_equals_a_straight_replay(path, rewind):
    chosen = random.Random(1).sample(list(straight(path)), 24)
    with ThreadPoolExecutor(4) as pool:
        views = pool.map(lambda each: rewind.at(1, sequence=each[0].sequence), chosen)
        assert [(view.stored, view.snapshot.as_data()) for view in views] == [
            (moment, snapshot.as_data()) for moment, _, snapshot in chosen
        ]
    assert len(rewind._seekers[1].checkpoints.segments) < 16


def test_a_time_between_scans_has_the_earlier_scan_and_its_own_timers(rewind):
    start = rewind.last_change(1, rewind.at(1, 20_000).stored.sequence, "MS")
    view = rewind.at(1, start.snapshot.t_ms + 1234)
    assert view.stored.monotonic_ms == start.snapshot.t_ms + 1000
    assert (view.wall_ms, view.snapshot.contact_timers_s["warning"]) == (
        start.wall_ms + 1234,
        3.766,
    )
    [(_, first, last)] = rewind.runs
    assert (rewind.at(1, -(10**30)).stored, rewind.at(1, 10**30).stored) == (first, last)
    assert rewind.at(1, 10**30).snapshot.contacts


def test_an_alarm_is_traced_to_its_cause(rewind):
    alarm = rewind.last_change(1, rewind.at(1, 150_000).stored.sequence, "All_a")
    assert [each.code for each in alarm.changes.raised] == [DEAD_LAMP]
    assert alarm.changes.contacts[DEAD_LAMP]
    assert rewind.last_change(1, alarm.stored.sequence, DEAD_LAMP).stored == alarm.stored
    assert rewind.step(1, alarm.stored.sequence, -1, DEAD_LAMP) is None
    assert rewind.step(1, 0, 1, DEAD_LAMP).stored == alarm.stored
    sensor = rewind.step(1, rewind.at(1, 134_000).stored.sequence, 1, "a.lamps")
    assert (sensor.snapshot.t_ms, sensor.changes.inputs["a.lamps"]) == (
        135_005,
        False,
    )  # its next flash


def test_steps_visit_every_change_but_the_flashes(path, rewind):
    flashing = {"flasher", "lamp_left", "lamp_right"}
    known, expected, before = rewind.circuits(1).all_down, [], None
    for moment, scan, _ in straight(path):
        levels = {*moment.inputs.items(), *((n, "is", scan.contacts[n]) for n in known)}
        ignored = flashing | ({"a.lamps", "b.lamps"} if scan.outputs["boom_lamps"] else set())
        missed = ("a.lamps", False) in levels - (before or levels) and not scan.alarms
        if before is None or missed or {each[0] for each in levels ^ before} - ignored:
            expected.append(moment.sequence)
        before = levels
    expected.append(moment.sequence + 1)
    assert len(expected) < moment.sequence / 2
    expected = expected[-20:]  # the dead lamp makes its sensor flash here
    for direction, sequence in ((1, expected[0] - 1), (-1, 10**6)):
        for due in expected[::direction]:
            sequence = rewind.step(1, sequence, direction).stored.sequence
            assert sequence == due
    assert (rewind.step(1, expected[-1], 1), rewind.step(1, 0, -1)) == (None, None)


def test_a_step_back_from_a_lamp_alarm_reaches_the_missed_flash(rewind):
    alarm = rewind.step(1, rewind.at(1, 134_000).stored.sequence, 1, DEAD_LAMP)
    assert rewind.step(1, alarm.stored.sequence, -1).changes.inputs == {"a.lamps": False}


def test_the_last_change_of_each_relay_is_found_among_thinned_checkpoints(path, rewind):
    stored, expected = moments(path), {}
    for before, moment in pairwise(stored):
        expected |= {n: moment for n, up in moment.outputs.items() if up != before.outputs[n]}
    assert {n: rewind.last_change(1, stored[-1].sequence, n).stored for n in expected} == expected


def test_what_was_stored_needs_no_index(unindexed):
    view = unindexed.at(1, 150_000)
    assert (view.snapshot.contacts, view.no_circuits.code, unindexed.progress(1)) == (
        {},
        "indexing",
        0,
    )
    assert unindexed.last_change(1, view.stored.sequence, "All_a").changes.raised
    with pytest.raises(InputError, match="has not reached this moment"):
        unindexed.last_change(1, view.stored.sequence, DEAD_LAMP)
    with pytest.raises(InputError, match="can be followed no further"):
        unindexed.step(1, 0, 1, DEAD_LAMP)
    unindexed.index(1)
    assert (unindexed.at(1, 150_000).snapshot.contacts[DEAD_LAMP], unindexed.progress(1)) == (
        True,
        1,
    )


def test_the_index_is_built_in_the_background(path):
    with Rewind(path) as rewind:
        seen = [rewind.progress(1) for _ in range(35)]  # each call lets one checkpoint be built
    assert (seen[0], seen[-1], seen) == (0, 1, sorted(seen))


@pytest.mark.parametrize(
    ("spoil", "code", "words", "sound_at_first"),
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
def test_where_replay_fails_there_are_relays_and_a_reason(path, spoil, code, words, sound_at_first):
    stored = moments(path)
    sql(path, spoil)
    with Rewind(path) as rewind:
        rewind.index(1)
        for moment in (stored[60], stored[-2]):
            view = rewind.at(1, sequence=moment.sequence + 3 * (code == "gap"))
            assert (
                view.snapshot.contacts,
                view.snapshot.contact_timers_s,
                view.no_circuits.code,
            ) == ({}, {}, code)
            assert words in view.no_circuits.words
            assert sum(view.stored.outputs.values()) == sum(moment.outputs.values())
        assert bool(rewind.at(1, sequence=58).snapshot.contacts) == sound_at_first
        assert rewind.step(1, view.stored.sequence, -1).changes.notable
        assert all(pen.parts for pen in rewind.pens(1, 0, 200_000, 100))
        with pytest.raises(InputError, match=words):
            rewind.last_change(1, view.stored.sequence, DEAD_LAMP)


def test_a_time_within_a_gap_has_no_contacts(path):
    sql(path, "DELETE FROM scans WHERE monotonic_ms BETWEEN 10000 AND 20000")
    with Rewind(path) as rewind:
        view = rewind.at(1, 15_000)
        assert (view.snapshot.contacts, view.no_circuits.code) == ({}, "gap")
        assert "are missing" in rewind.step(1, view.stored.sequence, 1).changes.notes[0].about
        assert [pen.parts for pen in rewind.pens(1, 11_000, 19_000, 100)] == [[]] * 10


def test_a_released_recording_has_its_crossings_circuits_and_its_stations_relays():
    with Rewind(RELEASED) as rewind:
        crossing, station = rewind.runs
        rewind.index(1)
        assert rewind.at(1, crossing.last.monotonic_ms).snapshot.contacts
        view = rewind.at(2, station.last.monotonic_ms)
        assert (view.no_circuits.code, rewind.circuits(2)) == ("station", None)
        assert "st.west.home" in view.stored.outputs


def test_it_follows_a_file_that_grows_and_is_pruned(path, original):
    sql(path, "CREATE TABLE later AS SELECT * FROM scans WHERE id > 55")
    sql(path, "DELETE FROM scans WHERE id > 55")
    moment, scan, _ = list(straight(original))[-1]
    with Rewind(path) as rewind:
        rewind.index(1)
        assert rewind.runs[0].last.id == 55
        sql(path, "INSERT INTO scans SELECT * FROM later")
        rewind.index(1)
        assert rewind.at(1, sequence=moment.sequence).snapshot.contacts == scan.contacts
        sql(path, "DELETE FROM scans WHERE id < 25")
        view = rewind.at(1, 0)
        assert (view.stored.id, view.no_circuits.code) == (25, "start")
        Path(shutil.copy(original, path.with_name("new"))).replace(path)
        with pytest.raises(InputError, match="another file has taken its place"):
            rewind.at(1, 0)


def test_a_recording_that_is_moved_is_not_made_anew(original, tmp_path):
    path = Path(shutil.copy(original, tmp_path / "shown.db"))
    recording = Recording(path)
    with Rewind(path) as rewind:
        path.rename(tmp_path / "moved.db")
        with pytest.raises(InputError, match="it has been moved"):
            rewind.at(1, 0)
    with pytest.raises(InputError):
        list(recording.moments())
    assert not path.exists()


@pytest.mark.parametrize("times_ms", [(3000, 150_000), (7_777, 140_001)])
def test_the_pens_are_those_of_the_chart(path, unindexed, times_ms):
    recording, [(run, first, _)] = Recording(path), unindexed.runs
    ahead_ms = first.wall_ms - first.monotonic_ms
    paper = find_stretches(recording.moments(), *(ms + ahead_ms for ms in times_ms))
    place_stretches(paper, 0, 500)
    drawn = trace_pens(recording, paper, run.pens, 500)
    pens = unindexed.pens(1, *times_ms, 500)
    assert {p.name: p.parts for p in pens} == {n: list(t.parts()) for n, t in drawn.items()}


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda r: r.at(9, 0), "holds no run 9"),
        (lambda r: r.at(1), "either a time or a sequence"),
        (lambda r: r.step(1, 0, 0), "must be 1 or -1"),
        (lambda r: r.step(1, 0, 1, "All_z"), 'no relay, input or contact "All_z"'),
        (lambda r: r.pens(1, 5, 5, 100), "cannot be drawn"),
        (lambda r: r.pens(1, 0, LATEST_MS, 100), "cannot be drawn"),
        (lambda r: r.pens(1, 0, 5, 10**9), "columns"),
        (lambda r: r.__exit__() or r.runs, "has been closed"),
    ],
)
def test_a_bad_request_is_named(unindexed, ask, words):
    with pytest.raises(InputError, match=words):
        ask(unindexed)


@pytest.mark.parametrize("content", [None, b"", b"some text", b"SQLite format 3\0" + bytes(200)])
def test_a_bad_file_is_named(tmp_path, content):
    path = tmp_path / "bad.db"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"bad\.db: (No such file|it is not a splaut recording)"):
        Rewind(path)


def test_a_file_cut_short_is_read_up_to_the_cut(path):
    path.write_bytes(path.read_bytes()[:-8192])
    with Rewind(path) as rewind:
        assert rewind.damage
        assert rewind.at(1, 6000).snapshot.contacts
