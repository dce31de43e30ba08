"""List, chart, export and replay."""

import csv
import json
import random
import re
import shutil
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest
from vcd.reader import TokenKind, tokenize
from vcdvcd import VCDVCD

from splaut import Crossing, load_site
from splaut.models import bundled
from splaut.models.site import Site
from splaut.recorder.kinds import pens_of
from splaut.recorder.reading.passages import list_passages_and_notes
from splaut.recorder.writing.recorder import Recorder
from tests.firmware.recorder.recordings import NOON_MS, moments, record, sql
from tests.support.desk import make_site
from tests.support.plays import ONE_TRAIN, make_play

FORMAT_1 = Path(__file__).with_name("format-1.db")
HOUR_MS = 3_600_000


@pytest.fixture(scope="module")
def brief_fault(tmp_path_factory):
    said, scans = record(path := tmp_path_factory.mktemp("recording") / "x.db", "brief-fault")
    assert said == []
    return path, scans


@pytest.fixture
def path(brief_fault, tmp_path):
    return Path(shutil.copy(brief_fault[0], tmp_path / "a ?#%.db"))


@pytest.fixture
def made(splaut, tmp_path):
    """What each reading command makes of a recording."""

    def make(what, path, *options):
        if what == "list":
            return list(map(json.loads, splaut("record", "list", path, "--json")[1].splitlines()))
        out, command = tmp_path / f"out.{what}", "chart" if what == "svg" else "export"
        assert splaut("record", command, path, out, *options) == (0, f"wrote {out}\n")
        if what == "csv":
            return list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
        return VCDVCD(str(out)) if what == "vcd" else ElementTree.parse(out).getroot()

    return make


def pens(svg):
    return {each.get("aria-label"): each.get("d") for each in svg if each.get("aria-label")}


def edges_x(svg, pen):
    return [float(x) for x in re.findall(r"M([\d.]+)[^M]*Z", pens(svg)[pen])]


def passages(entries):
    return [entry for entry in entries if entry["kind"] == "passage"]


def test_every_change_is_stored(brief_fault):
    path, scans = brief_fault
    shown = {(now_ms, *scan.outputs.values(), scan.state, scan.events) for now_ms, _, scan in scans}
    kept = {(m.monotonic_ms, *m.outputs.values(), m.state, m.events) for m in moments(path)}
    assert kept <= shown
    assert {each[1:] for each in kept} == {each[1:] for each in shown}


def test_each_20_ms_fault_is_in_the_csv_the_vcd_and_the_chart(path, made):
    rows = made("csv", path)
    changes = {
        name: [(int(row["monotonic_ms"]), row["value"]) for row in rows if row["name"] == name]
        for name in ("barriers_intact", "run_through")
    }
    starts_ms = (20_000, 140_000, 260_000)
    faults = [change for ms in starts_ms for change in ((ms, "0"), (ms + 20, "1"))]
    assert changes["barriers_intact"][1:] == faults
    assert [ms - 10 for ms, level in changes["run_through"] if level == "1"] == list(starts_ms)
    assert [row["words"] for row in rows if row["kind"] == "event"] == ["reset by the attendant"]

    vcd, first_ms = made("vcd", path), int(rows[0]["monotonic_ms"])
    assert vcd["inputs.barriers_intact"].tv[1:] == [(ms - first_ms, to) for ms, to in faults]
    assert [level for _, level in vcd["alarms.run_through"].tv] == list("0101010")
    assert len([x for x in edges_x(made("svg", path), "All_a") if x > 220]) == 3


def test_passages_have_the_times_of_the_logic(brief_fault, path, made, splaut):
    on_ms, lowering_ms, down_ms = (
        next(ms for ms, _, scan in brief_fault[1] if ms > 120_000 and scan.state == state)
        for state in ("warning", "lowering", "closed")
    )
    open_ms = next(ms for ms, _, scan in brief_fault[1] if ms > down_ms and scan.state == "open")
    _, _, second, _ = passages(made("list", path))
    assert second["wall_ms"] == NOON_MS + on_ms
    assert [second[key] for key in ("prewarning_s", "down_s", "reopened_s")] == [
        (ms - on_ms) / 1000 for ms in (lowering_ms, down_ms, open_ms)
    ]
    assert splaut("record", "list", path)[1].count("odd.pc1; ALARM run_through") == 3


def test_a_gap_is_a_gap_everywhere_and_levels_are_known_after_it(path, made, splaut):
    sql(path, "DELETE FROM scans WHERE monotonic_ms BETWEEN 100000 AND 150000")
    entries, rows = made("list", path), made("csv", path)
    assert [entry["kind"] for entry in entries].count("gap") == 1
    assert [(p["whole"], p["reopened_s"]) for p in passages(entries)][2] == (False, None)
    after_gap = rows[[row["kind"] for row in rows].index("gap") :]
    assert ("mains", "1") in [(row["name"], row["value"]) for row in after_gap]
    assert [level for _, level in made("vcd", path)["inputs.mains"].tv] == ["1", "x", "1"]
    svg = made("svg", path)
    assert "gap" in [each.text for each in svg]
    assert len(re.findall(r"M[^MZ]*(?=M|$)", pens(svg)["All_b"])) == 2
    status, said = splaut("record", "replay", path)
    assert status == 2 and "the rest cannot be replayed" in said


@pytest.mark.parametrize("jump_ms", [-HOUR_MS, 20_000 * 24 * HOUR_MS])
def test_setting_the_wall_clock_moves_nothing(path, made, jump_ms):
    before = edges_x(made("svg", path), "V"), made("vcd", path)["outputs.V"].tv
    sql(path, "UPDATE scans SET wall_ms = wall_ms + ? WHERE monotonic_ms > 150000", jump_ms)
    svg = made("svg", path)
    assert (edges_x(svg, "V"), made("vcd", path)["outputs.V"].tv) == before
    assert "clock set" in [each.text for each in svg]


def test_the_day_mark_breaks_for_the_hour_after_midnight(path, made):
    sql(path, "UPDATE scans SET monotonic_ms = monotonic_ms * 200")
    sql(path, "UPDATE scans SET wall_ms = ? + monotonic_ms", NOON_MS)
    svg = made("svg", path, "--from", "2026-03-01 23:00", "--to", "2026-03-02 03:00")
    assert edges_x(svg, "day") == pytest.approx([190 + 970 / 4, 190 + 970 / 2], abs=1)


def test_a_site_chooses_its_pens_and_its_name_stays_text(tmp_path, made):
    site = make_site(name='=1+1;@x <b>&" $end', pens=["odd.pc1", "V"])
    record(path := tmp_path / "x.db", make_play(site, train=ONE_TRAIN))
    svg = made("svg", path)
    assert list(pens(svg)) == ["odd.pc1", "V", "day"] and site.name in [each.text for each in svg]
    assert list(pens(made("svg", path, "--pen", "mains"))) == ["mains", "day"]
    assert {row["site"] for row in made("csv", path)} == {"'=1+1;'@x <b>&\" $end"}
    assert made("vcd", path)["outputs.V"].tv


def test_the_default_pens_are_ten_and_a_misspelt_one_gets_advice(tmp_path, splaut):
    assert [pens_of(load_site(name))[9:] for name in ("double-pedal", "near-signal")] == [
        ("day",),
        ("All_c",),
    ]
    text = (bundled.SITES / "double-pedal.toml").read_text()
    (site := tmp_path / "site.toml").write_text(f'{text}\npens = ["V", "Al_a"]')
    status, said = splaut("design", site)
    assert status == 2 and 'no signal "Al_a"; did you mean "All_a"?' in said


@pytest.mark.parametrize("site", bundled.names_in(bundled.SITES))
def test_replay_is_exact_whenever_the_scans_fall(tmp_path, splaut, site):
    """Idle scans, late scans and chattering inputs."""
    site, chance = load_site(site).model_copy(update={"startup_hold_s": 0.0}), random.Random(site)
    crossing, now_ms = Crossing(site), 0
    rest = {n: not re.search("attended|out_of|am.closed|am.open|reset", n) for n in crossing.inputs}
    raw = rest = rest | {"jp.unattended": True}
    with Recorder(path := tmp_path / "x.db", site, pytest.fail, wait=True) as recorder:
        for _ in range(2000):
            recorder(now_ms, raw, crossing.scan(now_ms, raw))
            now_ms += chance.choice((0, 1, 7, 50, 50, 50, 400))
            if chance.random() < 0.1:
                name = chance.choice(crossing.inputs)
                raw = chance.choice((rest, raw | {name: not raw[name]}))
    assert 200 < len(moments(path)) < 1500
    assert splaut("record", "replay", path)[0] == 0


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ("state = 'open'", "state: recorded open, replayed closed"),
        ("outputs = 'ffff'", "V: recorded True, replayed False"),
        ("alarms = 'no_dc\tb\twords'", "alarms: recorded ['no_dc'], replayed []"),
        ("monotonic_ms = 0", "time goes back"),
    ],
)
def test_replay_gives_the_first_difference(path, splaut, change, difference):
    sql(path, f"UPDATE scans SET {change} WHERE sequence IN (100, 110)")
    status, said = splaut("record", "replay", path)
    assert status == 1 and "at sequence 100 " in said and difference in said


@pytest.mark.parametrize("change", ["kind = 'tram'", "config = '{}'", "inputs = '[\"x\"]'"])
def test_a_run_that_cannot_be_replayed_is_no_success(path, splaut, change):
    record(path)
    sql(path, f"UPDATE runs SET {change} WHERE number = 1")
    status, said = splaut("record", "replay", path)
    assert status == 2 and "run 1: cannot be replayed" in said and "run 2: no difference" in said
    assert splaut("record", "replay", path, "--run", 2)[0] == 0


@pytest.mark.parametrize(
    ("args", "words"),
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
def test_bad_input_is_named(path, splaut, monkeypatch, args, words):
    monkeypatch.chdir(path.parent)
    path.rename("x.csv")
    status, said = splaut("record", *args)
    assert status == 2 and words in said


@pytest.mark.parametrize(
    "change",
    [
        "inputs = 'zz'",
        "wall_ms = 1e300",
        "run = 7",
        "alarms = 'x'",
        "is_end = 9",
        "state = CAST(x'ff' AS TEXT)",
    ],
)
def test_a_senseless_row_is_named_and_the_rest_is_read(path, splaut, change):
    others = [moment.id for moment in moments(path) if moment.id != 50]
    sql(path, f"UPDATE scans SET {change} WHERE id = 50")
    status, said = splaut("record", "list", path)
    assert status == 2 and "senseless row 50." in said and "run 1 stopped" in said
    assert [moment.id for moment in moments(path)] == others


def vcd_tokens(splaut, path, kind):
    out = path.with_suffix(".vcd")
    assert splaut("record", "export", path, out)[0] == 0
    with out.open("rb") as file:
        return [token.data for token in tokenize(file) if token.kind is kind]


@pytest.mark.parametrize(
    "name", ["Forlì", "踏切 🚂", "$end", "a $end $var", "\\xec\\", "x", "\u2028"]
)
def test_pyvcd_reads_any_site_name_and_nothing_of_it_is_lost(path, splaut, name):
    sql(path, "UPDATE runs SET name = ?", name)
    [comment] = vcd_tokens(splaut, path, TokenKind.COMMENT)
    assert comment.encode().decode("unicode_escape") == name


def test_awkward_signal_names_get_a_wire_each(path, splaut):
    sql(path, "UPDATE runs SET inputs = ?", json.dumps(["1.a", "a-b.c", "a.b-c", "ì", "", "$end"]))
    wires = [var.reference for var in vcd_tokens(splaut, path, TokenKind.VAR)]
    assert {"_1_a", "a_b_c", "a_b_c_", "_", "__", "_end"} <= set(wires)


def test_format_1_opens_whole_and_reading_changes_nothing(tmp_path, made):
    """Never remake this file: it stands for the recordings that users have kept."""
    (folder := tmp_path / "kept").mkdir()
    path = Path(shutil.copy(FORMAT_1, folder))
    kept = moments(path)
    assert len(kept) == sql(shutil.copy(path, tmp_path), "SELECT count(*) FROM scans")[0][0] > 300
    assert Site.model_validate_json(kept[0].run.config).tracks == 2
    assert [(p["run"], p["prewarning_s"], p["alarms"]) for p in passages(made("list", path))] == [
        (1, 0, ["start_lock", "attended"]),
        (1, 5, []),
        (2, 0, ["start_lock", "attended"]),
        (2, 5, ["not_down:b"]),
    ]
    kinds = {"input", "output", "state", "alarm", "event", "gap", "end"}
    assert {row["kind"] for row in made("csv", path)} == kinds
    assert "".join(level for _, level in made("vcd", path)["outputs.V"].tv) == "0101x0101"
    assert len(pens(made("svg", path))) == 10
    assert list(folder.iterdir()) == [path] and path.read_bytes() == FORMAT_1.read_bytes()


def test_a_run_that_ended_normally_is_no_gap(tmp_path):
    for _ in range(2):
        record(path := tmp_path / "two.db")
    kinds = [getattr(each, "kind", "") for each in list_passages_and_notes(moments(path))]
    assert list(filter(None, kinds)) == ["start", "end", "start", "end"]


@pytest.mark.parametrize(
    ("began", "alone", "in_full"),
    [
        ("09:33:50", ("9:34", "09:34:30"), ("2026-03-01 09:34", "2026-03-01 09:34:30")),
        ("23:59:30", ("23:59:40", "00:00:10"), ("2026-03-01 23:59:40", "2026-03-02 00:00:10")),
    ],
)
def test_a_chart_takes_a_time_with_no_date(tmp_path, splaut, began, alone, in_full):
    began_ms = round(datetime.fromisoformat(f"2026-03-01 {began}").timestamp() * 1000)
    record(path := tmp_path / "r.db", wall_ms=lambda now_ms: began_ms + now_ms)
    for name, (start, end) in (("a.svg", alone), ("b.svg", in_full)):
        splaut("record", "chart", path, tmp_path / name, "--from", start, "--to", end)
    assert (tmp_path / "a.svg").read_text() == (tmp_path / "b.svg").read_text()
