"""The pytest plug-in and the acceptance suite, on rigs that need no hardware."""

import json
from xml.etree import ElementTree

import pytest

from splaut import InputError
from splaut_bench.rigs.choice import open_rig
from splaut_bench.rigs.tester import RigError
from splaut_bench.scenarios.scenario import UnsuitedError, load_scenario
from tests.support.commands import run

SUITE = ["--pyargs", "splaut_bench.acceptance"]
TESTER_OUTPUTS = "jp.unattended jp.attended reset main.pc1 main.pc1_check main.pl1 main.pl2"
TESTER_OUTPUTS += " a.up a.down b.up b.down a.lamps b.lamps"


def pytest_with_reports(folder, *args):
    """Run pytest, and return its process, its JUnit counts and the tests in its rig report."""
    result = run("pytest", "--junitxml=junit.xml", "--rig-report=report.json", *args, cwd=folder)
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    counts = {name: int(suite.get(name)) for name in ("tests", "failures", "errors", "skipped")}
    return result, counts, json.loads((folder / "report.json").read_text())["tests"]


@pytest.fixture
def unconnected_tester(tmp_path):
    """The path of a tester's wiring whose wires and port lead nowhere."""
    lines = [
        'factory = "mock"',
        "[tester]",
        'site = "single-pedal"',
        f'port = "{tmp_path}/tty"',
        "[inputs]",
    ]
    for line, name in enumerate(["MA", "lamp_left", "lamp_right", "bell", "Ch"]):
        lines.append(f'{name} = {{ line = {line}, active = "high", pull = "down" }}')
    lines.append("[outputs]")
    for line, name in enumerate(TESTER_OUTPUTS.split(), start=10):
        lines.append(f'{name} = {{ line = {line}, active = "high" }}')
    (tmp_path / "tester.toml").write_text("\n".join(lines))
    return str(tmp_path / "tester.toml")


@pytest.mark.slow
def test_the_pedal_suite_passes_in_virtual_time_and_reports_each_time_with_its_limits(tmp_path):
    result, counts, tests = pytest_with_reports(tmp_path, *SUITE)
    assert result.returncode == 0
    assert counts == {"tests": 17, "failures": 0, "errors": 0, "skipped": 0}
    limits = {"name": "pedal to lamp", "value_ms": 10, "min_ms": 10, "max_ms": 10, "passed": True}
    assert tests[-1]["measurements"] == [{**limits, "unit": "ms"}]


@pytest.mark.slow
def test_the_pedal_suite_fails_a_firmware_with_no_input_filter(tmp_path):
    (tmp_path / "no_filter.py").write_text(
        "from splaut.logic.input_filter import InputFilter\n"
        "real = InputFilter.__init__\n"
        "InputFilter.__init__ = lambda self, names, drop, pick: real(self, names, 1, pick)\n"
    )
    result = run("python", "-m", "pytest", "-p", "no_filter", *SUITE, cwd=tmp_path)
    for name in ("test_shortest_pulse_seen", "test_spikes_are_ignored", "test_time_from_pedal"):
        assert f"::{name}" in result.stdout.partition("short test summary")[2]


@pytest.mark.slow
def test_failures_skips_and_rig_errors_are_kept_apart(tmp_path, unconnected_tester):
    (tmp_path / "test_mine.py").write_text(
        "def test_rig_error(rig): rig.play('one-train')\n"
        "def test_skip(rig): rig.play('restart')\n"
        "def test_failure(rig): rig.measure('slow', 30, 10, 20)\n"
        "def test_no_rig(): assert True\n"
    )
    result, counts, tests = pytest_with_reports(tmp_path, "--rig", unconnected_tester)
    assert counts == {"tests": 4, "failures": 1, "errors": 1, "skipped": 1}
    assert [test["outcome"] for test in tests] == ["error", "skipped", "failed"]
    assert "1 failed, 1 passed, 1 skipped, 1 error" in result.stdout
    assert tests[2]["reason"] == "slow: 30 ms, limits 10 to 20 ms"


def test_a_rig_is_locked_only_while_it_is_open(unconnected_tester):
    with (
        open_rig(unconnected_tester),
        pytest.raises(RigError, match="locked"),
        open_rig(unconnected_tester),
    ):
        pass
    with open_rig(unconnected_tester) as again:
        assert again.resolution_ms == 5


def test_a_rig_refuses_a_scenario_for_which_it_has_no_wires(unconnected_tester):
    with (
        open_rig(unconnected_tester) as rig,
        pytest.raises(UnsuitedError, match=r"no wire for main\.pc2, main\.pc2_check"),
    ):
        rig.check_can_run(load_scenario("wrong-line", rig.fixed_site))


def test_a_firmwares_wiring_is_refused_as_a_testers(tmp_path):
    (tmp_path / "rig.toml").write_text("[outputs]")
    with (
        pytest.raises(InputError, match="not a tester's wiring"),
        open_rig(str(tmp_path / "rig.toml")),
    ):
        pass
