"""The commands `pedal` and `compare`, the files that they write, and the `pedal` fixture."""

import csv
import json
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import pytest
from vcdvcd import VCDVCD

from splaut import InputError
from splaut_bench.hil.pedal import Pedal
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.report.waveforms import draw_waveforms
from tests.support.captures import analyse_presses, pedal_command, press
from tests.support.commands import call, run

AWKWARD_SERIAL = '=<script>"&\x1b'


class Report(NamedTuple):
    folder: Path
    data: dict


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The report of a simulated pedal that fails because of its dropouts."""
    folder = tmp_path_factory.mktemp("pedal") / "new/report"
    options = [
        "--simulate",
        "dropouts",
        "--site",
        "double-pedal",
        "--serial",
        AWKWARD_SERIAL,
        "--json",
    ]
    result = pedal_command(*options, "--report", folder)
    assert result.exit_code == 1
    return Report(folder, json.loads(result.stdout))


def test_the_json_csv_junit_and_vcd_files_agree_about_the_run(report):
    folder, data = report
    assert json.loads((folder / "report.json").read_text()) == data
    rows = list(csv.DictReader((folder / "presses.csv").read_text().splitlines()))
    assert len(rows) == data["presses"] == 100
    assert sum(int(row["dropouts"]) for row in rows) == data["dropouts"] > 0
    assert max(float(row["hold_ms"]) for row in rows) == data["hold_ms"]["max"]
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    assert [case.get("name") for case in suite.findall("testcase[failure]")] == ["dropouts"]
    assert len(VCDVCD(str(folder / "capture.vcd"))["pedal.actuator"].tv) == 201


def test_the_page_stands_alone_and_keeps_the_serial_number_as_text(report):
    tags = []
    texts = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = texts.append
    parser.feed((report.folder / "report.html").read_text())
    assert {"script", "src", "href"}.isdisjoint(tags)
    wanted = {"FAIL", '=<script>"&\\u001b', "4000 to 8000 ms", "Trend of the hold", "A close-up"}
    assert wanted <= set(texts)


def test_a_report_can_be_finished_from_its_own_capture(report, tmp_path):
    saved = (report.folder / "capture.vcd").read_text().replace("simulated", "recorded on a rig")
    capture = tmp_path / "capture.vcd"
    capture.write_text(saved)
    with pytest.raises(InputError, match="another run's capture"):
        pedal_command("--simulate", "sound", "--report", tmp_path)
    pedal_command("--from", capture, "--report", tmp_path)
    assert (tmp_path / "presses.csv").read_text() == (report.folder / "presses.csv").read_text()
    assert capture.read_text() == saved


@pytest.mark.parametrize(
    ("key", "flag"), [("hold_max_ms", "--damper-max-ms"), ("damper_max_ms", "--hold-max-ms")]
)
def test_a_flag_overrides_the_limits_file_under_either_name(tmp_path, key, flag):
    limits = tmp_path / "limits.toml"
    limits.write_text(f"{key} = 5000\nmissed_max = 50\n")
    options = ["--simulate", "misses", "--limits", limits]
    assert "OUT hold, longest" in pedal_command(*options).stdout
    assert pedal_command(*options, flag, 7000).exit_code == 0


def test_a_limits_file_with_both_names_of_one_limit_is_refused(tmp_path):
    limits = tmp_path / "limits.toml"
    limits.write_text("damper_max_ms = 5000\nhold_max_ms = 9000\n")
    with pytest.raises(InputError, match="the same limit"):
        pedal_command("--simulate", "misses", "--limits", limits)


def test_a_capture_is_judged_again_by_its_own_limits_and_site(tmp_path):
    options = ["--simulate", "sound", "--bounce-max-ms", 1, "--site", "double-pedal"]
    pedal_command(*options, "--report", tmp_path)
    again = pedal_command("--from", tmp_path / "capture.vcd").stdout
    assert "FAIL" in again
    assert "saved with the capture" in again
    assert "on the site" in again
    assert pedal_command("--from", tmp_path / "capture.vcd", "--bounce-max-ms", 10).exit_code == 0


def test_asking_for_fewer_presses_hides_no_later_fault(report):
    result = pedal_command("--from", report.folder / "capture.vcd", "--presses", 2)
    assert "INCOMPLETE" in result.stdout
    assert "out of limits after press 2" in result.stderr


def test_the_fixture_uses_the_limits_saved_with_a_capture(tmp_path):
    pedal_command("--simulate", "sound", "--bounce-max-ms", 9, "--report", tmp_path)
    assert Pedal(str(tmp_path / "capture.vcd"), Limits()).run(2)["limits"]["bounce_max_ms"] == 9


def test_asking_for_fewer_presses_does_not_hide_that_a_file_is_cut(tmp_path):
    pedal_command("--simulate", "sound", "--report", tmp_path)
    (tmp_path / "cut.vcd").write_bytes((tmp_path / "capture.vcd").read_bytes()[:5000])
    assert "INCOMPLETE" in pedal_command("--from", tmp_path / "cut.vcd", "--presses", 2).stdout


def test_the_close_up_of_a_bounce_shows_that_edge_beside_longer_bursts():
    result = analyse_presses(press(20, 24, 29, 3000, 3030, 6200, 6201, 6202))
    _, down, up, dropout = map(
        ElementTree.fromstring, draw_waveforms(result.worst_presses[0].press)
    )
    assert {"contact coming up, in ms from the start of the press", "6,201"} <= set(up.itertext())
    assert "25" in down.itertext()
    assert "3,010" in dropout.itertext()


def test_pedals_are_compared_on_shared_axes_whatever_their_verdicts(report, tmp_path):
    pedal_command("--simulate", "weak-damper", "--hold-min-ms", 3000, "--report", tmp_path / "weak")
    compare = ["compare", report.folder, tmp_path / "weak"]
    result = call("splaut-bench", *compare, "--report", tmp_path / "both")
    assert result.returncode == 0
    assert result.stdout.count("FAIL") == 2
    assert f"dropouts {report.data['dropouts']}" in result.stdout
    assert "not all judged by the same limits" in result.stdout
    page = (tmp_path / "both/compare.html").read_text()
    assert page.count("<svg") == 4
    assert "<script" not in page
    first, second = json.loads(call("splaut-bench", *compare, "--json").stdout)["pedals"]
    assert first["hold_ms"] == report.data["hold_ms"]
    assert round(second["hold_ms"]["min"], -1) == 2500
    (tmp_path / "weak/presses.csv").write_text("press,wrong\n")
    assert "is damaged" in call("splaut-bench", *compare, "--report", tmp_path).stderr


def test_comparing_a_folder_with_no_report_is_refused(tmp_path):
    assert call("splaut-bench", "compare", tmp_path).returncode == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "give one of"),
        ("--simulate sound --from a.vcd", "give one of"),
        ("--simulate sound --invert contact", "--invert is used only with --from"),
        ("--from a.vcd --wire contacts=D1", 'did you mean "contact"'),
        ("--from absent.vcd", "No such file"),
        ("--from a.vcd --from b.vcd", "--from is given more than once"),
        ("--from a.vcd --wire contact=D1 --wire contact=D2", "contact is named twice"),
        ("--from a.csv --time-unit min", "allowed: s, ms, us, ns"),
        ("--resume .", "it has no capture.vcd"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        pedal_command(*options.split())


@pytest.mark.slow
def test_the_rig_report_has_the_fixtures_passes_failures_and_errors(report, tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "def test_pass(pedal): assert pedal.run(30, dropouts_max=30)['presses'] == 30\n"
        "def test_fail(pedal): pedal.run()\n"
        "def test_simulated(pedal): pedal.run(source='sound', site='single-pedal')\n"
        "def test_error(pedal): pedal.run(source='absent.vcd')\n"
    )
    run("pytest", f"--pedal={report.folder}/capture.vcd", "--rig-report=r.json", cwd=tmp_path)
    tests = json.loads((tmp_path / "r.json").read_text())["tests"]
    assert [test["outcome"] for test in tests] == ["passed", "failed", "passed", "error"]
    (dropouts,) = [check for check in tests[1]["measurements"] if not check["passed"]]
    assert dropouts["name"] == "dropouts"
    assert dropouts["value_times"] == report.data["dropouts"]


def test_the_fixture_maps_and_inverts_wires(tmp_path):
    path = tmp_path / "c.csv"
    path.write_text("t [s],A,B\n0,0,0\n1,1,0\n1.01,1,1\n1.2,0,1\n7,0,0\n")
    fixture = Pedal(str(path), Limits())
    wires = {"actuator": "A", "contact": "B"}
    assert fixture.run(wires=wires, invert=["contact"], damper_min_ms=5000)["presses"] == 1


def test_the_fixture_suggests_a_name_for_a_misspelt_limit():
    fixture = Pedal("sound", Limits())
    with pytest.raises(ValueError, match=r'hold_mn_ms: unknown key; did you mean "hold_min_ms"'):
        fixture.run(hold_mn_ms=1)


@pytest.mark.slow
def test_a_rig_whose_chip_is_missing_is_refused_and_not_called_unsafe(tmp_path):
    wiring = tmp_path / "rig.toml"
    wiring.write_text(
        'inputs.contact = { chip = "absent", line = 1, active = "low", pull = "up" }\n'
        'outputs.actuator = { chip = "absent", line = 2, active = "high" }\n'
    )
    result = run("splaut-bench", "pedal", "--wiring", wiring, cwd=tmp_path)
    assert result.returncode == 2
    assert "not found" in result.stderr
    assert "NOT SAFE" not in result.stderr
