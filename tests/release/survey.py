"""Probes for the names that users rely on: commands, flags, signals, JSON keys and the API."""

import inspect
import json
import signal
import subprocess
import sys
from unittest.mock import Mock

import typer
from typer.main import get_command

import splaut
from splaut.design.design import design_of
from splaut.logic.alarms import Cause
from splaut.models.names import EVERY_INPUT, EVERY_OUTPUT
from splaut_bench.hil import plugin
from splaut_bench.hil.pedal import Pedal
from splaut_bench.hil.rig import Played, Rig
from splaut_bench.panel import commands as panel_commands
from splaut_bench.panel import server
from splaut_bench.pedal.simulated import Defect
from splaut_bench.scenarios import names as scenario_names
from tests.release.cli import APPS, BENCH_MAIN, json_lines, key_paths, stdout_of

SCAN_ATTRIBUTES = ("state", "outputs", "alarms", "reasons", "next_ms")

# Tests as a user of the pytest fixtures would write them.
RIG_FIXTURE_TESTS = """
def test(rig):
    played = rig.play(train=[{"speed_kmh": rig.site.line_speed_kmh}])
    assert played.closures == len(played.times_ms("bell", True)) == 1
    rig.measure("resolution", rig.resolution_ms, 3, 3)
"""
PEDAL_FIXTURE_TESTS = """
import pytest

def test_a_bundled_scenario(rig):
    rig.play("one-train")
    rig.measure(name="any", value_ms=2, min_ms=1, max_ms=3)
    assert len(rig.measurements) == 1

def test_the_options(pedal):
    assert pedal.source.endswith("dropouts.vcd")
    report = pedal.run(must_pass=False)
    assert report["dropouts"] == 1
    assert report["limits"]["dropouts_max"] == 3
    assert pedal.measurements

def test_the_arguments(pedal):
    report = pedal.run(
        20, source="sound", site="single-pedal", delay_max_ms=30, bounce_max_ms=5, hold_min_ms=5000
    )
    assert report["passed"]
    assert report["presses"] == 20
    assert report["site"]
    with pytest.raises(pytest.fail.Exception):
        pedal.run(presses=20, source="slow")
"""
ANALYSER_FIXTURE_TESTS = """
def test_an_oscilloscopes_file(pedal):
    report = pedal.run(
        source={source!r},
        wires=dict(actuator="CH1", contact="CH2"),
        invert=["contact"],
        time_unit="ms",
        threshold_v=12,
        must_pass=False,
    )
    assert report["presses"] == 4
    assert report["delay_ms"]["max"] == 15
"""


def public_names(folder):
    """Return every name that can be found in this process, given a release's folder."""
    sites = [*folder.glob("sites/*.toml"), *folder.glob("stations/sites/*.toml")]
    site = splaut.load_site(sites[0])
    return {
        "commands": command_parameters(),
        "JSON keys": _json_keys(folder, sites),
        "bundled": {
            "sites": list(bundled_files("sites")),
            "stations": list(bundled_files("stations")),
            "wiring": list(bundled_files("wirings")),
            "scenarios": list(bundled_files("scenarios")),
        },
        "signals": {"inputs": list(EVERY_INPUT), "outputs": list(EVERY_OUTPUT)},
        "defects": list(Defect),
        "fixtures": _fixture_names(),
        "needs": list(scenario_names.site_features(design_of(site))),
        "alarms": {cause.name.lower(): f"bit {cause.bit}, line {cause.line}" for cause in Cause},
        "routes": _panel_routes(),
        "panel commands": _panel_command_keys(),
        "API": _python_api(site),
    }


def bundled_files(kind):
    """Return the path of each bundled file by its name. `kind` is a key of `list --json`."""
    program = "splaut-bench" if kind == "scenarios" else "splaut"
    listed = json.loads(stdout_of(program, "list", "--json"))
    return {entry["name"]: entry["path"] for entry in listed[kind]}


def command_parameters():
    """Return the flags and arguments of each command, as `{"splaut run": {"--wiring": {...}}}`."""
    found = {}
    for program, app in APPS.items():
        for name, command in _with_subcommands(program, get_command(app)):
            found[name] = _parameter_traits(command)
    return found


def _with_subcommands(name, command):
    yield name, command
    if hasattr(command, "list_commands"):
        context = typer.Context(command)
        for word in command.list_commands(context):
            yield from _with_subcommands(f"{name} {word}", command.get_command(context, word))


def _parameter_traits(command):
    found = {flag: {} for flag in command.context_settings.get("help_option_names", [])}
    argument_count = 0
    for parameter in command.params:
        traits = {
            "required": parameter.required,
            "switch": getattr(parameter, "is_flag", False),
            "repeats": parameter.multiple or parameter.nargs == -1,
            "variable": parameter.envvar,
        }
        names = parameter.opts
        if parameter.param_type_name == "argument":
            argument_count += 1
            names = [f"argument {argument_count}"]
        for name in names:
            found[name] = {trait: value for trait, value in traits.items() if value}
    return found


def _json_keys(folder, sites):
    """Return the keys that each quick command prints with `--json`."""
    command_lines = {
        "design": [("splaut", "design", site) for site in sites],
        "station": [("splaut", "station", folder / "stations/junction.toml")],
        "record list": [("splaut", "record", "list", folder / "recording.db")],
        "simulate": [("splaut-bench", "simulate", folder / "scenarios/every-key.toml")],
        "check": [("splaut", "check", "single-pedal", "--wiring", "mock")],
        "list": [(program, "list") for program in APPS],
    }
    keys = {}
    for name, lines in command_lines.items():
        printed = "".join(stdout_of(*line, "--json", statuses=(0, 1)) for line in lines)
        keys[name] = key_paths(json_lines(printed))
    return keys


def _fixture_names():
    """Return the pytest plug-in's options with their defaults, and each method's arguments."""
    parser = Mock()
    plugin.pytest_addoption(parser)
    options = {}
    for call in parser.getgroup().addoption.call_args_list:
        options |= dict.fromkeys(call.args, call.kwargs.get("default"))

    names = {"options": options}
    for owner in (Rig, Played, Pedal):
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_"):
                names[f"{owner.__name__}.{name}"] = list(inspect.signature(method).parameters)
    return names


def _panel_routes():
    routes = server.panel_app(None, None)._app.routes
    return {route.path or "/": sorted(getattr(route, "methods", ["GET"])) for route in routes}


def _panel_command_keys():
    keys = {}
    for model in panel_commands.COMMAND_PARSER.json_schema()["$defs"].values():
        command = model.get("properties", {}).get("command", {})
        for name in command.get("enum", [command.get("const")]):
            if name:
                keys[name] = list(model["properties"])
    return keys


def _python_api(site):
    """Return the package's exports, a scan's attributes, and each call's arguments in order."""
    scan = splaut.Crossing(site).scan(0, {})
    api = {
        "splaut": [name for name in splaut.__all__ if hasattr(splaut, name)],
        "scan": [name for name in SCAN_ATTRIBUTES if hasattr(scan, name)],
    }
    firmware_calls = (splaut.load_site, splaut.Crossing, splaut.Crossing.scan)
    for call in (*firmware_calls, Rig.play, Rig.measure, Played.times_ms):
        parameters = enumerate(inspect.signature(call).parameters)
        api[call.__qualname__] = [f"{position}: {name}" for position, name in parameters]
    return api


def slow_json_keys(folder, scratch):
    """Return the JSON keys of the commands that need processes of their own."""
    reports = {
        "verify": _verify_report(folder, scratch),
        "pedal": _stopped_pedal_report(scratch),
        "rig": _fixtures_report(folder, scratch),
    }
    return {name: key_paths(json.loads(text)) for name, text in reports.items()}


def _verify_report(folder, scratch):
    verify = [sys.executable, *BENCH_MAIN, "verify", folder / "stations/every-key.toml", "--json"]
    return subprocess.run(verify, cwd=scratch, stdout=subprocess.PIPE).stdout


def _stopped_pedal_report(scratch):
    """Start a pedal test on mock pins, stop it once it is waiting, and return its report."""
    pedal = [sys.executable, *BENCH_MAIN, "pedal", "odd.pc1", "--wiring", "mock", "--json"]
    with subprocess.Popen(
        pedal, cwd=scratch, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        for line in process.stderr:
            if b"at rest" in line:
                break
        process.send_signal(signal.SIGTERM)
        report, _ = process.communicate()
    return report


def _fixtures_report(folder, scratch):
    """Run a user's tests of each fixture that the release had, and return their `--rig-report`."""
    (scratch / "test_rig.py").write_text(RIG_FIXTURE_TESTS)
    options = "--rig virtual --rig-site near-signal --rig-resolution-ms 3 --rig-report rig.json"
    pytest = [sys.executable, "-m", "pytest", "-q", *options.split()]
    if (folder / "captures").exists():
        (scratch / "test_pedal.py").write_text(PEDAL_FIXTURE_TESTS)
        pytest.append(f"--pedal={folder}/captures/dropouts.vcd")
        pytest.append(f"--pedal-limits={folder}/limits/every-key.toml")
    oscilloscope = folder / "analyser-captures/oscilloscope.csv"
    if oscilloscope.exists():
        tests = ANALYSER_FIXTURE_TESTS.format(source=str(oscilloscope))
        (scratch / "test_analyser.py").write_text(tests)
    subprocess.run(pytest, cwd=scratch, check=True)
    return (scratch / "rig.json").read_text()
