import csv
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from vcdvcd import VCDVCD

from splaut import InputError
from splaut_bench.hil.pedal import Pedal
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.report.charts import waveforms
from tests.support.captures import pedal, press, result_of
from tests.support.commands import run

SERIAL = '=<script>"&\x1b'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pedal") / "new/report"
    options = ["--simulate", "dropouts", "--site", "double-pedal", "--serial", SERIAL, "--json"]
    result = pedal(*options, "--report", folder)
    assert result.exit_code == 1
    return folder, json.loads(result.stdout)


def test_every_format_tells_of_the_same_run(report):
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
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = texts.append
    parser.feed((report[0] / "report.html").read_text())
    assert {"script", "src", "href"}.isdisjoint(tags)
    wanted = {"FAIL", '=<script>"&\\u001b', "4000 to 8000 ms", "Trend of the hold", "A close-up"}
    assert wanted <= set(texts)


def test_a_report_can_be_finished_from_its_own_capture(report, tmp_path):
    saved = (report[0] / "capture.vcd").read_text().replace("simulated", "recorded on a rig")
    (capture := tmp_path / "capture.vcd").write_text(saved)
    with pytest.raises(InputError, match="another run's capture"):
        pedal("--simulate", "sound", "--report", tmp_path)
    pedal("--from", capture, "--report", tmp_path)
    assert (tmp_path / "presses.csv").read_text() == (report[0] / "presses.csv").read_text()
    assert capture.read_text() == saved


def test_a_flag_overrides_the_limits_file(tmp_path):
    (limits := tmp_path / "limits.toml").write_text("hold_max_ms = 5000\nmissed_max = 50\n")
    options = "--simulate", "misses", "--limits", limits
    assert "OUT hold, longest" in pedal(*options).stdout
    assert pedal(*options, "--damper-max-ms", 7000).exit_code == 0
    limits.write_text("damper_max_ms = 5000\nmissed_max = 50\n")
    assert "OUT hold, longest" in pedal(*options).stdout
    assert pedal(*options, "--hold-max-ms", 7000).exit_code == 0
    limits.write_text("damper_max_ms = 5000\nhold_max_ms = 9000\n")
    with pytest.raises(InputError, match="the same limit"):
        pedal(*options)


def test_a_capture_is_judged_again_by_its_own_limits_and_site(tmp_path):
    options = "--simulate", "sound", "--bounce-max-ms", 1, "--site", "double-pedal"
    pedal(*options, "--report", tmp_path)
    again = pedal("--from", tmp_path / "capture.vcd").stdout
    assert all(text in again for text in ("FAIL", "saved with the capture", "on the site"))
    assert pedal("--from", tmp_path / "capture.vcd", "--bounce-max-ms", 10).exit_code == 0


def test_asking_for_fewer_presses_hides_no_fault_and_no_cut(report, tmp_path):
    result = pedal("--from", report[0] / "capture.vcd", "--presses", 2)
    assert "INCOMPLETE" in result.stdout and "out of limits after press 2" in result.stderr
    pedal("--simulate", "sound", "--bounce-max-ms", 9, "--report", tmp_path)
    assert Pedal(str(tmp_path / "capture.vcd"), Limits()).run(2)["limits"]["bounce_max_ms"] == 9
    (tmp_path / "cut.vcd").write_bytes((tmp_path / "capture.vcd").read_bytes()[:5000])
    assert "INCOMPLETE" in pedal("--from", tmp_path / "cut.vcd", "--presses", 2).stdout


def test_the_close_up_of_a_bounce_shows_that_edge_beside_longer_bursts():
    result = result_of(press(20, 24, 29, 3000, 3030, 6200, 6201, 6202))
    _, down, up, dropout = map(ElementTree.fromstring, waveforms(result.worst[0][0]))
    assert {"contact coming up, in ms from the start of the press", "6,201"} <= set(up.itertext())
    assert ("25" in down.itertext(), "3,010" in dropout.itertext()) == (True, True)


def test_pedals_are_compared_on_shared_axes_whatever_their_verdicts(report, tmp_path):
    pedal("--simulate", "weak-damper", "--hold-min-ms", 3000, "--report", tmp_path / "weak")
    folders = "compare", report[0], tmp_path / "weak"
    result = run("splaut-bench", *folders, "--report", tmp_path / "both")
    assert (result.returncode, result.stdout.count("FAIL")) == (0, 2)
    assert f"dropouts {report[1]['dropouts']}" in result.stdout
    assert "not all judged by the same limits" in result.stdout
    page = (tmp_path / "both/compare.html").read_text()
    assert (page.count("<svg"), "<script" in page) == (4, False)
    first, second = json.loads(run("splaut-bench", *folders, "--json").stdout)["pedals"]
    assert (first["hold_ms"], round(second["hold_ms"]["min"], -1)) == (report[1]["hold_ms"], 2500)
    (tmp_path / "weak/presses.csv").write_text("press,wrong\n")
    assert "is damaged" in run("splaut-bench", *folders, "--report", tmp_path).stderr
    assert run("splaut-bench", "compare", tmp_path).returncode == 2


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
        pedal(*options.split())


def test_the_fixture_passes_fails_and_errs_into_the_rig_report(report, tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "def test_pass(pedal): assert pedal.run(30, dropouts_max=30)['presses'] == 30\n"
        "def test_fail(pedal): pedal.run()\n"
        "def test_simulated(pedal): pedal.run(source='sound', site='single-pedal')\n"
        "def test_error(pedal): pedal.run(source='absent.vcd')\n"
    )
    run("pytest", f"--pedal={report[0]}/capture.vcd", "--rig-report=r.json", cwd=tmp_path)
    tests = json.loads((tmp_path / "r.json").read_text())["tests"]
    assert [test["outcome"] for test in tests] == ["passed", "failed", "passed", "error"]
    (dropouts,) = (each for each in tests[1]["measurements"] if not each["passed"])
    assert (dropouts["name"], dropouts["value_times"]) == ("dropouts", report[1]["dropouts"])


def test_the_fixture_maps_and_inverts_wires_and_explains_a_wrong_limit(tmp_path):
    (path := tmp_path / "c.csv").write_text("t [s],A,B\n0,0,0\n1,1,0\n1.01,1,1\n1.2,0,1\n7,0,0\n")
    fixture, wires = Pedal(str(path), Limits()), {"actuator": "A", "contact": "B"}
    assert fixture.run(wires=wires, invert=["contact"], damper_min_ms=5000)["presses"] == 1
    with pytest.raises(ValueError, match=r'hold_mn_ms: unknown key; did you mean "hold_min_ms"'):
        fixture.run(hold_mn_ms=1)


def test_a_rig_whose_chip_is_missing_is_refused_and_not_called_unsafe(tmp_path):
    (wiring := tmp_path / "rig.toml").write_text(
        'inputs.contact = { chip = "absent", line = 1, active = "low", pull = "up" }\n'
        'outputs.actuator = { chip = "absent", line = 2, active = "high" }\n'
    )
    result = run("splaut-bench", "pedal", "--wiring", wiring, cwd=tmp_path)
    assert (result.returncode, "not found" in result.stderr) == (2, True)
    assert "NOT SAFE" not in result.stderr
