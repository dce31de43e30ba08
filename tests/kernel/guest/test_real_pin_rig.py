"""The real-pin rig: a tester on a chip of its own, jumpered to the firmware's two."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.kernel.guest.desk import INPUTS, OUTPUTS, Wire, wiring_tables
from tests.support.commands import run

RESOLUTION_MS = 200
MAX_RERUNS = 8
WIRES = INPUTS | OUTPUTS
TESTER_WIRES = {name: Wire("tester", line, WIRES[name].active) for line, name in enumerate(WIRES)}


@pytest.fixture
def tester(desk, make_chip, uarts, tmp_path):
    """The tester's wiring, with the jumpers in place."""
    chip = make_chip("tester", len(TESTER_WIRES))
    wiring = tmp_path / "tester.toml"
    wiring.write_text(
        f'[tester]\nsite = "site.toml"\nport = "{uarts[1]}"\nresolution_ms = {RESOLUTION_MS}\n'
        + wiring_tables(
            {name: TESTER_WIRES[name] for name in OUTPUTS},
            {name: TESTER_WIRES[name] for name in INPUTS},
        )
    )
    ends = []
    for name, wire in WIRES.items():
        near = chip.sysfs / f"sim_gpio{TESTER_WIRES[name].line}"
        far = desk.chips[wire.chip].sysfs / f"sim_gpio{wire.line}"
        ends += [near, far] if name in INPUTS else [far, near]
    with subprocess.Popen([sys.executable, Path(__file__).with_name("jumpers.py"), *ends]) as wires:
        yield wiring
        wires.kill()


def run_pedal_suite(wiring, *options):
    """Run the acceptance suite on a rig, and return the report of each test by name."""
    report = wiring.with_name("report.json")
    suite = run(
        "pytest",
        "-p",
        "splaut_bench.hil.plugin",
        "--pyargs",
        "splaut_bench.acceptance",
        f"--rig={wiring}",
        f"--rig-report={report}",
        *options,
        cwd=wiring.parent,
        timeout=1800,
    )
    print(suite.stdout, suite.stderr)
    return {test["test"]: test for test in json.loads(report.read_text())["tests"]}


def test_the_pedal_suite_passes(desk, tester, uarts):
    with desk.firmware("--port", uarts[0]) as crossing:
        crossing.until("alarm a: locked")
        tests = run_pedal_suite(tester)
        # If the host stalls the guest, the tester gives a rig error in place of a verdict.
        for _ in range(MAX_RERUNS):
            reasons = [test["reason"] for test in tests.values() if test["reason"]]
            if reasons and all("the tester: late scan" in reason for reason in reasons):
                tests |= run_pedal_suite(tester, "--last-failed")
        crossing.process.terminate()
        crossing.until("stopped by SIGTERM")
    print(*crossing.seen, *(test["measurements"] for test in tests.values()), sep="")
    assert [test["outcome"] for test in tests.values()] == ["passed"] * 17


def test_a_firmware_that_is_not_running_is_a_rig_error(tester):
    (test,) = run_pedal_suite(tester, "-k", "fast_train and 1").values()
    assert test["outcome"] == "error"
    assert "the firmware does not answer polls" in test["reason"]
