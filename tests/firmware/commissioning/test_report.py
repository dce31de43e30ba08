"""What `splaut check` prints, as text and as JSON."""

import json
import logging

import pytest
from typer.testing import CliRunner

from splaut import InputError, load_site
from splaut.cli import commission
from splaut.cli.main import app
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.nodes import CrossingNode
from splaut.runtime.start_up import claimed
from tests.support.commands import run


def check(*args):
    return CliRunner().invoke(app, ["check", *map(str, args)], catch_exceptions=False)


@pytest.mark.parametrize(("port", "status"), [("socket://127.0.0.1:1", 0), ("no-such-tty", 1)])
def test_json_says_what_the_text_says(port, status):
    args = ("single-pedal", "--wiring", "mock", "--port", port)
    text, as_json = check(*args), check(*args, "--json")
    report = json.loads(as_json.stdout)
    assert (text.exit_code, as_json.exit_code, report["passed"]) == (status, status, not status)
    assert (len(report["errors"]), len(report["warnings"])) == (status, 1 - status)
    assert text.stdout.splitlines()[:-1] == [
        f"{level}: {words}"
        for level in ("note", "error", "warning")
        for words in report[f"{level}s"]
    ]


def test_a_files_warning_is_reported_and_counted_once(tmp_path):
    plain = (bundled.SITES / "single-pedal.toml").read_text()
    (site := tmp_path / "site.toml").write_text(f"{plain}signal_distance_m = 1.200\n")
    text = run("splaut", "check", site, "--wiring", "mock")
    [warning] = json.loads(check(site, "--wiring", "mock", "--json").stdout)["warnings"]
    assert "1200" in warning
    assert (text.stdout.count(f"warning: {warning}\n"), text.stderr) == (1, "")
    assert text.stdout.endswith("OK: errors 0, warnings 1\n")


def test_warnings_are_logged_if_bad_input_leaves_no_report(monkeypatch, caplog):
    def load_with_a_warning(*args):
        logging.getLogger("splaut.files").warning("a name may be garbled")
        return load_wiring(*args)

    monkeypatch.setattr(commission, "load_wiring", load_with_a_warning)
    monkeypatch.setattr(logging.getLogger("splaut"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("splaut"), "propagate", False)
    with pytest.raises(InputError):
        check("--wiring", "no-such-wiring")
    logging.getLogger("splaut.files").warning("a later one")
    assert caplog.messages == ["a name may be garbled", "a later one"]


PIN = 'active = "high", pull = "down", start = true'
MA = 'MA = { line = 9, active = "high" }'


@pytest.mark.parametrize(
    ("site", "lines", "words"),
    [
        (
            "single-pedal",
            f"outputs.{MA}",
            "no heartbeat output, so a frozen Pi goes on driving MA,",
        ),
        ("single-pedal", f'outputs.{MA}\noutputs.heartbeat = {{ line = 8, active = "high" }}', ""),
        ("single-pedal", 'outputs.lamp_left = { line = 9, active = "high" }', ""),
        ("single-pedal", 'outputs.bell = { line = 9, active = "low" }', "goes on driving bell,"),
        ("single-pedal", 'outputs.JP = { line = 9, active = "high" }', "goes on driving JP,"),
        ("junction", "any_station = true", "more, and nothing fails safe"),
        ("single-pedal", f"inputs.odd.pc1 = {{ line = 1, {PIN} }}", "never used here: odd.pc1."),
        (
            "single-pedal",
            'outputs.main.s = { line = 9, active = "high" }',
            "never used here: main.s.",
        ),
        ("single-pedal", f"several_sites = true\ninputs.odd.pc1 = {{ line = 1, {PIN} }}", ""),
        (
            "single-pedal",
            f'inputs.main.pc1 = {{ line = 1, {PIN} }}\ninputs.odd.pc2.same_as = "main.pc1"',
            "never used here: odd.pc2.",
        ),
        (
            "single-circuit",
            f'inputs.main.cb2 = {{ line = 1, {PIN} }}\ninputs.main.cb3_i.same_as = "main.cb2"',
            "cannot reopen behind a train, as main.cb2 and main.cb3 share the sensor of main.cb2",
        ),
        (
            "single-circuit",
            f'inputs.main.cb1_i = {{ line = 1, {PIN} }}\ninputs.main.cb1_ii.same_as = "main.cb1_i"',
            "",
        ),
        (
            "single-pedal",
            'inputs.main.pl1 = { line = 1, active = "high", pull = "down" }',
            "reads as a train on main.pl1. Add start = true",
        ),
    ],
)
def test_a_wiring_that_is_likely_a_mistake_passes_with_a_warning(tmp_path, site, lines, words):
    groups = '["barriers", "lamp-sensors", "handles", "supplies", "detectors"]'
    (wiring := tmp_path / "w.toml").write_text(f'factory = "mock"\nstand_ins = {groups}\n{lines}')
    report = json.loads(check(site, "--wiring", wiring, "--json").stdout)
    warnings = [text for text in report["warnings"] if not text.startswith("DES-6")]
    assert (report["passed"], [words in text for text in warnings]) == (True, [True] * bool(words))


@pytest.mark.parametrize("wiring", ["mock", "desk", "full-rig"])
@pytest.mark.parametrize("site", bundled.names_in(bundled.SITES))
def test_the_wirings_for_several_sites_get_no_warning_of_their_own(site, wiring):
    warnings = json.loads(check(site, "--wiring", wiring, "--json").stdout)["warnings"]
    assert [text for text in warnings if not text.startswith("DES-")] == []


def test_run_warns_of_a_missing_heartbeat_too(tmp_path):
    text = (bundled.WIRINGS / "desk.toml").read_text().replace('"heartbeat"', "# heartbeat")
    (wiring := tmp_path / "w.toml").write_text(text)
    node, said = CrossingNode(load_site("single-pedal")), []
    with claimed(node, load_wiring(wiring), None, said.append):
        assert said[-1].startswith("warning: there is no heartbeat output")
