"""`splaut record list`, `chart` and `export` show what was recorded."""

import csv
import json
import re
import shutil
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest
from vcd.reader import TokenKind, tokenize
from vcdvcd import VCDVCD

from splaut import load_site
from splaut.models import bundled
from splaut.models.site import Site
from splaut.recorder.kinds import crossing_pens
from tests.support.commands import call
from tests.support.desk import make_site
from tests.support.plays import ONE_TRAIN, make_play
from tests.support.recordings import FORMAT_1, NOON_MS, all_moments, record_scenario, run_sql

HOUR_MS = 3_600_000
FAULT_TIMES_MS = [20_000, 140_000, 260_000]  # in the scenario brief-fault


class Reports:
    """Runs the reading commands, and parses what they write."""

    def __init__(self, output_folder):
        self._output_folder = output_folder

    def entries(self, path):
        listing = call("splaut", "record", "list", path, "--json").stdout
        return [json.loads(line) for line in listing.splitlines()]

    def passages(self, path):
        return [entry for entry in self.entries(path) if entry["kind"] == "passage"]

    def csv_rows(self, path):
        text = self._write("export", path, "out.csv").read_text("utf-8-sig")
        return list(csv.DictReader(text.splitlines()))

    def vcd(self, path):
        return VCDVCD(str(self._write("export", path, "out.vcd")))

    def vcd_tokens(self, path, kind):
        """Return the tokens of one kind, as read by pyvcd, which is stricter than vcdvcd."""
        with self._write("export", path, "out.vcd").open("rb") as file:
            return [token.data for token in tokenize(file) if token.kind is kind]

    def chart_text(self, path, *options):
        return self._write("chart", path, "out.svg", *options).read_text()

    def chart(self, path, *options):
        return ElementTree.fromstring(self.chart_text(path, *options))

    def _write(self, command, path, output_name, *options):
        output = self._output_folder / output_name
        result = call("splaut", "record", command, path, output, *options)
        assert result.returncode == 0
        assert result.stdout + result.stderr == f"wrote {output}\n"
        return output


@pytest.fixture
def reports(tmp_path):
    return Reports(tmp_path)


def pen_paths(chart):
    """Return the SVG path data of each pen's line, by the pen's name."""
    return {node.get("aria-label"): node.get("d") for node in chart if node.get("aria-label")}


def edge_xs(chart, pen):
    """Return the x of each change of level in a pen's line."""
    return [float(x) for x in re.findall(r"M([\d.]+)[^M]*Z", pen_paths(chart)[pen])]


def chart_texts(chart):
    return [node.text for node in chart]


def csv_changes(rows, name):
    """Return the time and the new value of each change of one signal or alarm."""
    return [(int(row["monotonic_ms"]), row["value"]) for row in rows if row["name"] == name]


def vcd_levels(vcd, wire):
    """Return the successive levels of a wire as a string, such as "01x1"."""
    return "".join(level for _, level in vcd[wire].tv)


def test_every_change_that_the_recorder_is_shown_is_stored(brief_fault):
    shown = {
        (time_ms, (*scan.outputs.values(), scan.state, scan.events))
        for time_ms, scan in brief_fault.scans
    }
    stored = {
        (moment.monotonic_ms, (*moment.outputs.values(), moment.state, moment.events))
        for moment in all_moments(brief_fault.path)
    }
    assert stored <= shown
    assert {contents for _, contents in stored} == {contents for _, contents in shown}


def test_each_20_ms_fault_is_in_the_csv_the_vcd_and_the_chart(path, reports):
    expected_changes = []
    for start_ms in FAULT_TIMES_MS:
        expected_changes += [(start_ms, "0"), (start_ms + 20, "1")]

    rows = reports.csv_rows(path)
    _initial_level, *changes_in_csv = csv_changes(rows, "barriers_intact")
    assert changes_in_csv == expected_changes
    raised_ms = [ms for ms, level in csv_changes(rows, "run_through") if level == "1"]
    assert raised_ms == [start_ms + 10 for start_ms in FAULT_TIMES_MS]
    assert [row["words"] for row in rows if row["kind"] == "event"] == ["reset by the attendant"]

    vcd = reports.vcd(path)
    first_ms = int(rows[0]["monotonic_ms"])
    expected_in_vcd = [(ms - first_ms, level) for ms, level in expected_changes]
    _initial_level, *changes_in_vcd = vcd["inputs.barriers_intact"].tv
    assert changes_in_vcd == expected_in_vcd
    assert vcd_levels(vcd, "alarms.run_through") == "0101010"

    edges_after_start_up = [x for x in edge_xs(reports.chart(path), "All_a") if x > 220]
    assert len(edges_after_start_up) == 3


def test_a_listed_passage_has_the_times_of_the_logics_states(brief_fault, path, reports):
    def first_ms_in(state, after_ms):
        return next(ms for ms, scan in brief_fault.scans if ms > after_ms and scan.state == state)

    lights_on_ms = first_ms_in("warning", after_ms=120_000)
    lowering_ms = first_ms_in("lowering", after_ms=120_000)
    down_ms = first_ms_in("closed", after_ms=120_000)
    open_ms = first_ms_in("open", after_ms=down_ms)
    _start_up, _first_train, second_train, _third_train = reports.passages(path)
    assert second_train["wall_ms"] == NOON_MS + lights_on_ms
    assert second_train["prewarning_s"] == (lowering_ms - lights_on_ms) / 1000
    assert second_train["down_s"] == (down_ms - lights_on_ms) / 1000
    assert second_train["reopened_s"] == (open_ms - lights_on_ms) / 1000


def test_a_listed_passage_names_its_cause_and_its_alarms(path, splaut_record):
    assert splaut_record("list", path).stdout.count("odd.pc1; ALARM run_through") == 3


def test_every_command_shows_a_gap_and_the_levels_after_it(path, reports, splaut_record):
    run_sql(path, "DELETE FROM scans WHERE monotonic_ms BETWEEN 100000 AND 150000")

    assert [entry["kind"] for entry in reports.entries(path)].count("gap") == 1
    interrupted = reports.passages(path)[2]
    assert interrupted["whole"] is False
    assert interrupted["reopened_s"] is None

    rows = reports.csv_rows(path)
    gap_index = [row["kind"] for row in rows].index("gap")
    rows_from_gap_on = rows[gap_index:]
    assert "1" in [level for _, level in csv_changes(rows_from_gap_on, "mains")]

    assert vcd_levels(reports.vcd(path), "inputs.mains") == "1x1"

    chart = reports.chart(path)
    assert "gap" in chart_texts(chart)
    level_lines = re.findall(r"M[^MZ]*(?=M|$)", pen_paths(chart)["All_b"])
    assert len(level_lines) == 2

    replayed = splaut_record("replay", path)
    assert replayed.returncode == 2
    assert "the rest cannot be replayed" in replayed.stdout


@pytest.mark.parametrize("jump_ms", [-HOUR_MS, 20_000 * 24 * HOUR_MS])
def test_a_jump_of_the_wall_clock_moves_nothing_in_the_chart_or_the_vcd(path, reports, jump_ms):
    original_edges = edge_xs(reports.chart(path), "V")
    original_changes = reports.vcd(path)["outputs.V"].tv
    run_sql(path, "UPDATE scans SET wall_ms = wall_ms + ? WHERE monotonic_ms > 150000", jump_ms)
    chart = reports.chart(path)
    assert edge_xs(chart, "V") == original_edges
    assert reports.vcd(path)["outputs.V"].tv == original_changes
    assert "clock set" in chart_texts(chart)


def test_the_day_mark_is_low_for_the_hour_after_midnight(path, reports):
    run_sql(path, "UPDATE scans SET monotonic_ms = monotonic_ms * 200")
    run_sql(path, "UPDATE scans SET wall_ms = ? + monotonic_ms", NOON_MS)
    chart = reports.chart(path, "--from", "2026-03-01 23:00", "--to", "2026-03-02 03:00")
    plot_left_x = 190
    px_per_hour = 970 / 4
    expected_xs = [plot_left_x + px_per_hour, plot_left_x + 2 * px_per_hour]
    assert edge_xs(chart, "day") == pytest.approx(expected_xs, abs=1)


def test_the_chart_has_the_sites_own_pens_unless_others_are_asked_for(tmp_path, reports):
    path = tmp_path / "x.db"
    record_scenario(path, make_play(make_site(pens=["odd.pc1", "V"]), train=ONE_TRAIN))
    assert list(pen_paths(reports.chart(path))) == ["odd.pc1", "V", "day"]
    assert list(pen_paths(reports.chart(path, "--pen", "mains"))) == ["mains", "day"]


def test_a_site_name_with_markup_is_escaped_in_every_format(tmp_path, reports):
    path = tmp_path / "x.db"
    site = make_site(name='=1+1;@x <b>&" $end')
    record_scenario(path, make_play(site, train=ONE_TRAIN))
    assert site.name in chart_texts(reports.chart(path))
    assert {row["site"] for row in reports.csv_rows(path)} == {"'=1+1;'@x <b>&\" $end"}
    assert reports.vcd(path)["outputs.V"].tv


@pytest.mark.parametrize(("site", "tenth_pen"), [("double-pedal", "day"), ("near-signal", "All_c")])
def test_the_last_of_ten_default_pens_is_alarm_c_only_near_a_signal(site, tenth_pen):
    pens = crossing_pens(load_site(site))
    assert len(pens) == 10
    assert pens[-1] == tenth_pen


def test_a_misspelt_pen_in_a_site_file_gets_a_suggestion(tmp_path):
    site_file = tmp_path / "site.toml"
    text = (bundled.SITES / "double-pedal.toml").read_text()
    site_file.write_text(f'{text}\npens = ["V", "Al_a"]')
    result = call("splaut", "design", site_file)
    assert result.returncode == 2
    assert 'no signal "Al_a"; did you mean "All_a"?' in result.stderr


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["list", "nothing.db"], "No such file"),
        (["list", "."], "not a regular file"),
        (["replay", "x.csv", "--run", "9"], "no run 9"),
        (["export", "x.csv", "x.csv"], "the recording itself"),
        (["export", "x.csv", "out.xls"], "must end in .csv or .vcd"),
        (["export", "x.csv", "no/out.vcd"], "No such file"),
        (["chart", "x.csv", "out.svg", "--from", "noon"], "--from: found 'noon'"),
        (["chart", "x.csv", "out.svg", "--to", "2001-01-01"], "nothing was recorded"),
        (["chart", "x.csv", "out.svg", "--pen", "main"], 'did you mean "mains"'),
    ],
)
def test_a_bad_argument_exits_2_with_its_cause(path, splaut_record, monkeypatch, args, message):
    monkeypatch.chdir(path.parent)
    path.rename("x.csv")
    result = splaut_record(*args)
    assert result.returncode == 2
    assert message in result.stderr


@pytest.mark.parametrize(
    "assignment",
    [
        "inputs = 'zz'",
        "wall_ms = 1e300",
        "run = 7",
        "alarms = 'x'",
        "is_end = 9",
        "state = CAST(x'ff' AS TEXT)",
    ],
)
def test_an_invalid_row_is_reported_and_the_rest_are_read(path, splaut_record, assignment):
    other_ids = [moment.id for moment in all_moments(path) if moment.id != 50]
    run_sql(path, f"UPDATE scans SET {assignment} WHERE id = 50")
    result = splaut_record("list", path)
    assert result.returncode == 2
    assert "senseless row 50." in result.stderr
    assert "run 1 stopped" in result.stdout
    assert [moment.id for moment in all_moments(path)] == other_ids


@pytest.mark.parametrize(
    "name", ["Forlì", "踏切 🚂", "$end", "a $end $var", "\\xec\\", "x", "\u2028"]
)
def test_any_site_name_can_be_recovered_from_the_vcd_comment(path, reports, name):
    run_sql(path, "UPDATE runs SET name = ?", name)
    [comment] = reports.vcd_tokens(path, TokenKind.COMMENT)
    assert comment.encode().decode("unicode_escape") == name


def test_signal_names_that_are_not_identifiers_each_get_their_own_vcd_wire(path, reports):
    run_sql(
        path, "UPDATE runs SET inputs = ?", json.dumps(["1.a", "a-b.c", "a.b-c", "ì", "", "$end"])
    )
    wires = {variable.reference for variable in reports.vcd_tokens(path, TokenKind.VAR)}
    assert {"_1_a", "a_b_c", "a_b_c_", "_", "__", "_end"} <= wires


def test_a_format_1_file_is_read_in_full_and_left_unchanged(tmp_path, reports):
    folder = tmp_path / "kept"
    folder.mkdir()
    path = Path(shutil.copy(FORMAT_1, folder))
    [(row_count,)] = run_sql(shutil.copy(path, tmp_path), "SELECT count(*) FROM scans")
    assert row_count > 300

    stored = all_moments(path)
    assert len(stored) == row_count
    assert Site.model_validate_json(stored[0].run.config).tracks == 2
    passages = reports.passages(path)
    start_up_alarms = ["start_lock", "attended"]
    assert [passage["run"] for passage in passages] == [1, 1, 2, 2]
    assert [passage["prewarning_s"] for passage in passages] == [0, 5, 0, 5]
    alarms = [passage["alarms"] for passage in passages]
    assert alarms == [start_up_alarms, [], start_up_alarms, ["not_down:b"]]
    kinds = {row["kind"] for row in reports.csv_rows(path)}
    assert kinds == {"input", "output", "state", "alarm", "event", "gap", "end"}
    assert vcd_levels(reports.vcd(path), "outputs.V") == "0101x0101"
    assert len(pen_paths(reports.chart(path))) == 10

    assert list(folder.iterdir()) == [path]
    assert path.read_bytes() == FORMAT_1.read_bytes()


def test_the_list_shows_no_gap_after_a_run_that_ended_normally(tmp_path, reports):
    path = tmp_path / "two.db"
    record_scenario(path)
    record_scenario(path)
    note_kinds = [entry["kind"] for entry in reports.entries(path) if entry["kind"] != "passage"]
    assert note_kinds == ["start", "end", "start", "end"]


@pytest.mark.parametrize(
    ("began", "times", "dated_times"),
    [
        (
            "09:33:50",
            ["--from", "9:34", "--to", "09:34:30"],
            ["--from", "2026-03-01 09:34", "--to", "2026-03-01 09:34:30"],
        ),
        (
            "23:59:30",
            ["--from", "23:59:40", "--to", "00:00:10"],
            ["--from", "2026-03-01 23:59:40", "--to", "2026-03-02 00:00:10"],
        ),
    ],
)
def test_a_chart_time_with_no_date_takes_the_recordings_date(
    tmp_path, reports, began, times, dated_times
):
    path = tmp_path / "x.db"
    began_ms = round(datetime.fromisoformat(f"2026-03-01 {began}").timestamp() * 1000)
    record_scenario(path, wall_ms=lambda now_ms: began_ms + now_ms)
    assert reports.chart_text(path, *times) == reports.chart_text(path, *dated_times)
