"""`verify --controller`, tried on the bundled example that reopens the road by a timer."""

import json
import re
import sys

import pytest

from splaut.models import bundled
from tests.support.commands import run

EXAMPLE_PATH = bundled.HW_CONFIG / "examples/timer_controller.py"
EXAMPLE = f"{sys.executable} -S {EXAMPLE_PATH}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("verify")


@pytest.fixture(scope="module")
def verified(folder):
    options = ("--controller", EXAMPLE, "--runs", 5, "--cases", 1, "--json")
    return run("splaut-bench", "verify", *options, cwd=folder, timeout=600)


@pytest.fixture(scope="module")
def report(verified):
    return json.loads(verified.stdout)


def test_verify_fails_the_timer_controller(verified, report):
    assert verified.returncode == 1
    assert report["passed"] is False


def test_the_report_gives_the_worst_times_at_the_road(report):
    assert report["least_margin_s"] == 0
    assert report["least_prewarning_s"] == 5
    assert report["least_warning_s"] == 0


def test_the_report_has_dangers_with_and_without_a_fault(report):
    faults = {finding["fault"] for finding in report["findings"] if finding["level"] == "danger"}
    assert None in faults
    assert "barrier a is jammed" in faults


def test_a_finding_says_which_train_it_was_and_what_happened(report):
    pattern = r"a 60 km/h train, .*: the barriers rose 16 s before it arrived"
    assert any(re.fullmatch(pattern, finding["text"]) for finding in report["findings"])


def test_each_finding_is_saved_as_a_scenario_that_fails(report, folder):
    files = [finding["file"] for finding in report["findings"]]
    result = run("splaut-bench", "simulate", *files, "--controller", EXAMPLE, "--json", cwd=folder)
    verdicts = [json.loads(line) for line in result.stdout.splitlines()]
    assert len(verdicts) == len(files)
    assert not any(verdict["passed"] for verdict in verdicts)


def test_a_controller_that_dies_gives_its_error_and_the_scenario_but_no_verdict(tmp_path):
    source = EXAMPLE_PATH.read_text().replace('request["t"]', 'request["t"]; assert now_ms < 5e5')
    (tmp_path / "dies.py").write_text(source)
    command = f"{sys.executable} dies.py"
    result = run("splaut-bench", "verify", "--controller", command, cwd=tmp_path)
    assert result.returncode == 2
    assert result.stdout == ""
    assert "died" in result.stderr
    assert "AssertionError" in result.stderr
    assert "speed_kmh" in result.stderr
