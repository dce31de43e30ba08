"""What `splaut check` prints, as text and as JSON."""

import json

import pytest

from splaut import load_site
from splaut.loading import load_wiring
from splaut.models import bundled
from splaut.nodes import CrossingNode
from splaut.runtime.start_up import claim_pins_and_port
from tests.support.commands import call, run


def check(*args):
    return call("splaut", "check", *args)


def json_report(*args):
    return json.loads(check(*args, "--json").stdout)


@pytest.mark.parametrize(
    ("port", "status", "error_count", "warning_count"),
    [("socket://127.0.0.1:1", 0, 0, 1), ("no-such-tty", 1, 1, 0)],
)
def test_the_json_report_matches_the_text_report(port, status, error_count, warning_count):
    args = ("single-pedal", "--wiring", "mock", "--port", port)
    text_result = check(*args)
    json_result = check(*args, "--json")
    assert text_result.returncode == status
    assert json_result.returncode == status

    report = json.loads(json_result.stdout)
    assert report["passed"] == (status == 0)
    assert len(report["errors"]) == error_count
    assert len(report["warnings"]) == warning_count
    *problem_lines, _verdict = text_result.stdout.splitlines()
    assert problem_lines == [
        f"{level}: {text}" for level in ("note", "error", "warning") for text in report[f"{level}s"]
    ]


@pytest.fixture
def ambiguous_site(tmp_path):
    """A site file that loads with one warning, since 1.200 may mean 1200."""
    site = tmp_path / "site.toml"
    bundled_text = (bundled.SITES / "single-pedal.toml").read_text()
    site.write_text(f"{bundled_text}signal_distance_m = 1.200\n")
    return site


def test_a_files_warning_is_reported_and_counted_once(ambiguous_site):
    [warning] = json_report(ambiguous_site, "--wiring", "mock")["warnings"]
    assert "1200" in warning
    result = run("splaut", "check", ambiguous_site, "--wiring", "mock")
    assert result.stdout.count(f"warning: {warning}\n") == 1
    assert result.stderr == ""
    assert result.stdout.endswith("OK: errors 0, warnings 1\n")


def test_a_files_warning_is_logged_if_bad_input_leaves_no_report(ambiguous_site):
    result = check(ambiguous_site, "--wiring", "no-such-wiring")
    assert result.returncode == 2
    assert result.stdout == ""
    assert result.stderr.count("1.200 is read as 1.2") == 1


def test_file_warnings_are_logged_again_after_a_check_that_failed(ambiguous_site, caplog):
    check("--wiring", "no-such-wiring")
    load_site(ambiguous_site)
    [message] = caplog.messages
    assert "1200" in message


AT_REST = 'active = "high", pull = "down", start = true'
MA_OUTPUT = 'outputs.MA = { line = 9, active = "high" }'


def wiring_warnings_of(folder, site, wiring_lines):
    """Check a mock wiring with these lines, which must pass, and return its own warnings."""
    wiring = folder / "wiring.toml"
    stand_ins = '["barriers", "lamp-sensors", "handles", "supplies", "detectors"]'
    wiring.write_text(f'factory = "mock"\nstand_ins = {stand_ins}\n{wiring_lines}')
    report = json_report(site, "--wiring", wiring)
    assert report["passed"]
    return [text for text in report["warnings"] if not text.startswith("DES-6")]


@pytest.mark.parametrize(
    ("site", "wiring_lines", "expected"),
    [
        ("single-pedal", MA_OUTPUT, "no heartbeat output, so a frozen Pi goes on driving MA,"),
        ("single-pedal", 'outputs.bell = { line = 9, active = "low" }', "goes on driving bell,"),
        ("single-pedal", 'outputs.JP = { line = 9, active = "high" }', "goes on driving JP,"),
        ("junction", "any_station = true", "more, and nothing fails safe"),
        (
            "single-pedal",
            f"inputs.odd.pc1 = {{ line = 1, {AT_REST} }}",
            "never used here: odd.pc1.",
        ),
        (
            "single-pedal",
            'outputs.main.s = { line = 9, active = "high" }',
            "never used here: main.s.",
        ),
        (
            "single-pedal",
            f'inputs.main.pc1 = {{ line = 1, {AT_REST} }}\ninputs.odd.pc2.same_as = "main.pc1"',
            "never used here: odd.pc2.",
        ),
        (
            "single-circuit",
            f'inputs.main.cb2 = {{ line = 1, {AT_REST} }}\ninputs.main.cb3_i.same_as = "main.cb2"',
            "cannot reopen behind a train, as main.cb2 and main.cb3 share the sensor of main.cb2",
        ),
        (
            "single-pedal",
            'inputs.main.pl1 = { line = 1, active = "high", pull = "down" }',
            "reads as a train on main.pl1. Add start = true",
        ),
    ],
)
def test_a_likely_wiring_mistake_passes_with_a_warning(tmp_path, site, wiring_lines, expected):
    [warning] = wiring_warnings_of(tmp_path, site, wiring_lines)
    assert expected in warning


@pytest.mark.parametrize(
    ("site", "wiring_lines"),
    [
        ("single-pedal", f'{MA_OUTPUT}\noutputs.heartbeat = {{ line = 8, active = "high" }}'),
        ("single-pedal", 'outputs.lamp_left = { line = 9, active = "high" }'),
        ("single-pedal", f"several_sites = true\ninputs.odd.pc1 = {{ line = 1, {AT_REST} }}"),
        (
            "single-circuit",
            f"inputs.main.cb1_i = {{ line = 1, {AT_REST} }}\n"
            'inputs.main.cb1_ii.same_as = "main.cb1_i"',
        ),
    ],
)
def test_a_harmless_wiring_passes_with_no_warning(tmp_path, site, wiring_lines):
    assert wiring_warnings_of(tmp_path, site, wiring_lines) == []


@pytest.mark.parametrize("wiring", ["mock", "desk", "full-rig"])
@pytest.mark.parametrize("site", bundled.names_in(bundled.SITES))
def test_the_wirings_for_several_sites_get_no_warning_of_their_own(site, wiring):
    warnings = json_report(site, "--wiring", wiring)["warnings"]
    assert [text for text in warnings if not text.startswith("DES-")] == []


def test_run_warns_of_a_missing_heartbeat_too(tmp_path):
    wiring = tmp_path / "wiring.toml"
    desk_text = (bundled.WIRINGS / "desk.toml").read_text()
    wiring.write_text(desk_text.replace('"heartbeat"', "# heartbeat"))
    node = CrossingNode(load_site("single-pedal"))
    log = []
    with claim_pins_and_port(node, load_wiring(wiring), None, log.append):
        assert log[-1].startswith("warning: there is no heartbeat output")
