import csv
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner
from vcdvcd import VCDVCD

from splaut import InputError
from splaut_bench.cli.main import app
from tests.commands import run

SERIAL = '=<script>"&\x1b'


def pedal(*args):
    return CliRunner().invoke(app, ["pedal", *map(str, args)], catch_exceptions=False)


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


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "give one of"),
        ("--simulate sound --from a.vcd", "give one of"),
        ("--simulate sound --invert contact", "--invert is used only with --from"),
        ("--from a.vcd --wire contacts=D1", 'did you mean "contact"'),
        ("--from absent.vcd", "No such file"),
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


def test_a_rig_whose_chip_is_missing_is_refused_and_not_called_unsafe(tmp_path):
    (wiring := tmp_path / "rig.toml").write_text(
        'inputs.contact = { chip = "absent", line = 1, active = "low", pull = "up" }\n'
        'outputs.actuator = { chip = "absent", line = 2, active = "high" }\n'
    )
    result = run("splaut-bench", "pedal", "--wiring", wiring, cwd=tmp_path)
    assert (result.returncode, "not found" in result.stderr) == (2, True)
    assert "NOT SAFE" not in result.stderr
