"""Probes for other people's controllers: programs given to `--controller`, and Arduino sketches."""

import json
import shlex
import subprocess
import sys

from tests.release.cli import BENCH_MAIN, invoke, key_paths

SKETCHES = ("crossing", "every-key")
SKETCH_SITE = "sites/single-circuit.toml"


def python_controller(folder, name):
    """Return the `--controller` command for one of a release's stored programs."""
    return shlex.join([sys.executable, str(folder / "controllers" / name)])


def simulation_verdict(scenario, controller, *flags):
    """Return how the bench judges a controller in one scenario, without the wording."""
    result = invoke(
        "splaut-bench", "simulate", scenario, "--controller", controller, "--json", *flags
    )
    assert result.stdout, result.output
    report = json.loads(result.stdout)
    return {
        "exit status": result.exit_code,
        "keys": list(report),
        "passed": report["passed"],
        "trains": report["trains"],
        "closures": report["closures"],
        "failed checks": sorted({failure["check"] for failure in report["failures"]}),
    }


def one_train_verdict(site, controller):
    return simulation_verdict("one-train", controller, "--site", site)


def program_verdicts(folder):
    """Judge the stored programs on one train, and the flawed one on what `verify` saved for it."""
    timer = python_controller(folder, "timer_controller.py")
    polled = python_controller(folder, "polled_controller.py")
    verdicts = {
        "timer": one_train_verdict(folder / "sites/double-pedal.toml", timer),
        "polled": one_train_verdict(folder / "sites/single-circuit.toml", polled),
    }
    for scenario in sorted(folder.glob("controllers/scenarios/*.toml")):
        verdicts[scenario.name] = simulation_verdict(scenario, timer)
    return verdicts


def verify_summary(folder, failures_folder):
    """Return the keys and verdict of `verify --controller`, which saves its failing scenarios."""
    verify = [sys.executable, *BENCH_MAIN, "verify", "double-pedal", "--json"]
    verify += ["--controller", python_controller(folder, "timer_controller.py")]
    verify += ["--no-faults", "--runs", "2", "--failures", failures_folder]
    result = subprocess.run(verify, stdout=subprocess.PIPE)
    report = json.loads(result.stdout)
    return {
        "exit status": result.returncode,
        "keys": key_paths(report),
        "passed": report["passed"],
        "levels": sorted({finding["level"] for finding in report["findings"]}),
    }


def build_sketch(folder, name, scratch, python=(sys.executable,)):
    """Compile a stored sketch with the splaut that `python` runs, and return the program's path."""
    program = scratch / name
    sources = [folder / f"sketches/{name}.ino", folder / f"pins/{name}.toml"]
    subprocess.run([*python, *BENCH_MAIN, "sketch", *sources, program], check=True)
    return program


def sketch_behaviour(folder, program):
    """Return the signals that a built sketch declares, and how the bench judges it on one train."""
    greeting = subprocess.run([program], input=b"", stdout=subprocess.PIPE, check=True).stdout
    verdict = one_train_verdict(folder / SKETCH_SITE, shlex.quote(str(program)))
    return json.loads(greeting) | verdict
