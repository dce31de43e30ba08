import json
import re
import sys

from splaut.models import bundled
from tests.support.commands import run

EXAMPLE = f"{sys.executable} -S {bundled.HW_CONFIG}/examples/timer_controller.py"


def test_each_finding_is_saved_as_a_scenario_that_fails(tmp_path):
    options = "--controller", EXAMPLE, "--runs", 5, "--cases", 1, "--json"
    done = run("splaut-bench", "verify", *options, cwd=tmp_path, timeout=600)
    report = json.loads(done.stdout)
    assert (done.returncode, report["passed"], report["least_margin_s"]) == (1, False, 0)
    assert (report["least_prewarning_s"], report["least_warning_s"]) == (5, 0)
    found = {(each["level"], each["fault"]): each["text"] for each in reversed(report["findings"])}
    assert {
        ("danger", None),
        ("danger", "barrier a is jammed"),
    } <= found.keys()
    assert any(
        re.fullmatch(r"a 60 km/h train, .*: the barriers rose 16 s before it arrived", each["text"])
        for each in report["findings"]
    )
    files = [each["file"] for each in report["findings"]]
    again = run("splaut-bench", "simulate", *files, "--controller", EXAMPLE, "--json", cwd=tmp_path)
    verdicts = [json.loads(line) for line in again.stdout.splitlines()]
    assert len(verdicts) == len(files) and not any(each["passed"] for each in verdicts)


def test_a_program_that_dies_in_some_run_is_no_verdict(tmp_path):
    text = (bundled.HW_CONFIG / "examples/timer_controller.py").read_text()
    (tmp_path / "dies.py").write_text(
        text.replace('request["t"]', 'request["t"]; assert now_ms < 5e5')
    )
    done = run("splaut-bench", "verify", "--controller", f"{sys.executable} dies.py", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "died" in done.stderr and "AssertionError" in done.stderr and "km" in done.stderr
