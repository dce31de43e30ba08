"""The names that users rely on, read from whichever splaut is imported: a release's or today's."""

import inspect
import json
import signal
import subprocess
import sys
from unittest.mock import Mock

from pydantic import TypeAdapter
from typer.main import get_command
from typer.testing import CliRunner

import splaut
from splaut.cli.main import app
from splaut.design.design import design_of
from splaut.files.loader import load
from splaut.loading import load_station, load_wiring
from splaut.logic.alarms import Cause
from splaut.models import bundled
from splaut.models import names as signals
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut_bench.cli.main import app as bench_app
from splaut_bench.hil import plugin
from splaut_bench.hil.pedal import Pedal
from splaut_bench.hil.rig import Played, Rig
from splaut_bench.panel import commands as panel_commands
from splaut_bench.panel import server
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.simulated import Defect
from splaut_bench.scenarios import names as scenario_names
from splaut_bench.scenarios import scenario

APPS = {"splaut": app, "splaut-bench": bench_app}
LOADERS = {
    "sites": splaut.load_site,
    "stations": load_station,
    "wiring": load_wiring,
    "scenarios": lambda path: scenario.load_play(path).scenario,
    "limits": lambda path: load(path, Limits),
}
MODELS = {
    "sites": Site,
    "stations": Station,
    "wiring": Wiring,
    "scenarios": scenario.Scenario,
    "limits": Limits,
}
SHELVES = {
    "sites": bundled.SITES,
    "stations": bundled.STATIONS,
    "wiring": bundled.WIRINGS,
    "scenarios": scenario.BUNDLED,
}
LIMITS = ("default", "enum", "minimum", "maximum", "minLength", "maxLength", "maxItems")
RIG_TEST = """
def test(rig):
    played = rig.play(train=[{"speed_kmh": rig.site.line_speed_kmh}])
    assert played.closures == len(played.times_ms("bell", True)) == 1
    rig.measure("resolution", rig.resolution_ms, 3, 3)
"""
PEDAL_TEST = """
import pytest

def test_a_bundled_scenario(rig):
    rig.play("one-train")
    rig.measure(name="any", value_ms=2, min_ms=1, max_ms=3)
    assert len(rig.measurements) == 1

def test_the_options(pedal):
    assert pedal.source.endswith("dropouts.vcd")
    report = pedal.run(must_pass=False)
    assert (report["dropouts"], report["limits"]["dropouts_max"]) == (1, 3)
    assert pedal.measurements

def test_the_arguments(pedal):
    report = pedal.run(
        20, source="sound", site="single-pedal", delay_max_ms=30, bounce_max_ms=5, hold_min_ms=5000
    )
    assert (report["passed"], report["presses"]) == (True, 20) and report["site"]
    with pytest.raises(pytest.fail.Exception):
        pedal.run(presses=20, source="slow")
"""


def invoke(name, *args, **options):
    """Runs a command in this process."""
    return CliRunner().invoke(APPS[name], [*map(str, args)], catch_exceptions=False, **options)


def command(name, *args, statuses=(0,), **options):
    """Gives its standard output."""
    result = invoke(name, *args, **options)
    assert result.exit_code in statuses, result.output
    return result.stdout


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def commands():
    """The flags and arguments of each command, as `{"splaut run": {"--wiring": {...}}}`."""
    found, waiting = {}, [(name, get_command(each)) for name, each in APPS.items()]
    for name, each in waiting:
        waiting += [(f"{name} {sub}", c) for sub, c in getattr(each, "commands", {}).items()]
        arguments = [p for p in each.params if p.param_type_name == "argument"]
        found[name] = {flag: {} for flag in each.context_settings.get("help_option_names", [])}
        for p in each.params:
            traits = {
                "required": p.required,
                "switch": getattr(p, "is_flag", False),
                "repeats": p.multiple or p.nargs == -1,
                "variable": p.envvar,
            }
            for flag in [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts:
                found[name][flag] = {trait: value for trait, value in traits.items() if value}
    return found


def keys(model):
    """Each key, such as `levers.*.line`, with its default and its limits."""
    schema = TypeAdapter(model).json_schema()
    defined = schema.get("$defs", {})

    def walk(node, place):
        for kind in node.get("anyOf", [{}]):
            named = defined.get({**kind, **node}.get("$ref", "").split("/")[-1], {})
            whole = {**named, **kind, **node}
            if whole.get("type") == "null":
                continue
            if "properties" not in whole and not place.endswith("*"):
                yield place[1:], {limit: whole[limit] for limit in LIMITS if limit in whole}
            for key, inner in whole.get("properties", {}).items():
                yield from walk(inner, f"{place}.{key}")
            if inner := whole.get("items") or whole.get("additionalProperties"):
                yield from walk(inner, f"{place}.*")

    return dict(walk(schema, ""))


def paths(data, place=""):
    """Every key of some JSON or TOML, such as `rules.*.result`."""
    if isinstance(data, list):
        return sorted({path for item in data for path in paths(item, f"{place}*.")})
    items = data.items() if isinstance(data, dict) else ()
    return [path for key, value in items for path in (place + key, *paths(value, f"{place}{key}."))]


def fixtures():
    """The plug-in's options with their defaults, and each public method with its arguments."""
    plugin.pytest_addoption(parser := Mock())
    options = parser.getgroup().addoption.call_args_list
    return {
        "options": {flag: each.kwargs.get("default") for each in options for flag in each.args},
        **{
            f"{kind.__name__}.{name}": list(inspect.signature(method).parameters)
            for kind in (Rig, Played, Pedal)
            for name, method in inspect.getmembers(kind, inspect.isfunction)
            if not name.startswith("_")
        },
    }


def names(folder):
    """`folder` holds a release's stored files."""
    sites = [*folder.glob("sites/*.toml"), *folder.glob("stations/sites/*.toml")]
    reports = {
        "design": [("splaut", "design", site) for site in sites],
        "station": [("splaut", "station", folder / "stations/junction.toml")],
        "record list": [("splaut", "record", "list", folder / "recording.db")],
        "simulate": [("splaut-bench", "simulate", folder / "scenarios/every-key.toml")],
        "check": [("splaut", "check", "single-pedal", "--wiring", "mock")],
        "list": [(name, "list") for name in APPS],
    }
    crossing = splaut.Crossing(site := splaut.load_site(sites[0]))
    calls = (splaut.load_site, splaut.Crossing, splaut.Crossing.scan)
    routes = server.panel_app(None, None)._app.routes
    return {
        "commands": commands(),
        "JSON keys": {
            name: paths(
                [o for args in runs for o in objects(command(*args, "--json", statuses=(0, 1)))]
            )
            for name, runs in reports.items()
        },
        "bundled": {kind: bundled.names_in(shelf) for kind, shelf in SHELVES.items()},
        "signals": {"inputs": list(signals.EVERY_INPUT), "outputs": list(signals.EVERY_OUTPUT)},
        "defects": list(Defect),
        "fixtures": fixtures(),
        "needs": list(scenario_names.features(design_of(site))),
        "alarms": {cause.name.lower(): f"bit {cause.bit}, line {cause.line}" for cause in Cause},
        "routes": {r.path or "/": sorted(getattr(r, "methods", ["GET"])) for r in routes},
        "panel commands": {
            name: list(model["properties"])
            for model in panel_commands.COMMAND.json_schema()["$defs"].values()
            for kind in [model.get("properties", {}).get("command", {})]
            for name in kind.get("enum", [kind.get("const")])
            if name
        },
        "API": {
            "splaut": [name for name in splaut.__all__ if hasattr(splaut, name)],
            "scan": [
                name
                for name in ("state", "outputs", "alarms", "reasons", "next_ms")
                if hasattr(crossing.scan(0, {}), name)
            ],
            **{
                call.__qualname__: [
                    f"{n}: {name}" for n, name in enumerate(inspect.signature(call).parameters)
                ]
                for call in (*calls, Rig.play, Rig.measure, Played.times_ms)
            },
        },
    }


def slow_names(folder, scratch):
    """The JSON keys of the commands that need processes of their own."""
    bench = [sys.executable, "-c", "from splaut_bench.cli.main import main; main()"]
    verify = [*bench, "verify", folder / "stations/every-key.toml", "--json"]
    verified = subprocess.run(verify, cwd=scratch, stdout=subprocess.PIPE).stdout

    pedal = [*bench, "pedal", "odd.pc1", "--wiring", "mock", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(pedal, cwd=scratch, **pipes) as process:
        any(b"at rest" in line for line in process.stderr)
        process.send_signal(signal.SIGTERM)
        pressed, _ = process.communicate()

    (scratch / "test_rig.py").write_text(RIG_TEST)
    options = "--rig virtual --rig-site near-signal --rig-resolution-ms 3 --rig-report rig.json"
    pytest = [sys.executable, "-m", "pytest", "-q", *options.split()]
    if (folder / "captures").exists():  # the first release had no `pedal` fixture
        (scratch / "test_pedal.py").write_text(PEDAL_TEST)
        pytest += [f"--pedal={folder}/captures/dropouts.vcd"]
        pytest += [f"--pedal-limits={folder}/limits/every-key.toml"]
    subprocess.run(pytest, cwd=scratch, check=True)
    reports = {"verify": verified, "pedal": pressed, "rig": (scratch / "rig.json").read_text()}
    return {name: paths(json.loads(text)) for name, text in reports.items()}
