"""The names that users rely on, read from whichever splaut is imported: a release's or today's."""

import inspect
import json
import signal
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

from pydantic import TypeAdapter
from typer.main import get_command
from typer.testing import CliRunner

import splaut
from splaut.cli.main import app
from splaut.logic.alarms import Cause
from splaut_bench.cli.main import app as bench_app
from splaut_bench.hil.rig import Played, Rig
from splaut_bench.panel import server
from splaut_bench.scenarios import names as scenario_names
from splaut_bench.scenarios import scenario


def _module(today, at_first):
    """52c0ff0 kept these in splaut.config."""
    is_first = find_spec("splaut.loading") is None
    return import_module(f"splaut.config.{at_first}" if is_first else f"splaut.{today}")


bundled = _module("models.bundled", "bundled")
signals = _module("models.names", "signals")
load_wiring = _module("loading", "wiring").load_wiring
load_station = _module("loading", "loader").load_station
design_of = getattr(_module("design.design", "site"), "design_of", lambda site: site)
APPS = {"splaut": app, "splaut-bench": bench_app}
LOADERS = {
    "sites": splaut.load_site,
    "stations": load_station,
    "wiring": load_wiring,
    "scenarios": lambda path: scenario.load_play(path).scenario,
}
MODELS = {
    "sites": _module("models.site", "site").Site,
    "stations": _module("models.station", "station").Station,
    "wiring": _module("models.wiring", "wiring").Wiring,
    "scenarios": scenario.Scenario,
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


def command(name, *args, statuses=(0,), **options):
    """Runs it in this process, and gives its standard output."""
    result = CliRunner().invoke(APPS[name], [*map(str, args)], catch_exceptions=False, **options)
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

    def walk(node, place):
        for kind in node.get("anyOf", [{}]):
            named = schema["$defs"].get({**kind, **node}.get("$ref", "").split("/")[-1], {})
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


def names(folder):
    """`folder` holds a release's stored files."""
    sites = [*folder.glob("sites/*.toml"), *folder.glob("stations/sites/*.toml")]
    reports = {
        "design": [("splaut", "design", site) for site in sites],
        "station": [("splaut", "station", folder / "stations/junction.toml")],
        "record list": [("splaut", "record", "list", folder / "recording.db")],
        "simulate": [("splaut-bench", "simulate", folder / "scenarios/every-key.toml")],
    }
    crossing = splaut.Crossing(site := splaut.load_site(sites[0]))
    calls = (splaut.load_site, splaut.Crossing, splaut.Crossing.scan)
    package = "panel" if find_spec("splaut_bench.panel.commands") else "demo"
    panel_commands = import_module(f"splaut_bench.{package}.commands")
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
    with subprocess.Popen(pedal, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        any(b"at rest" in line for line in process.stderr)
        process.send_signal(signal.SIGTERM)
        pressed, _ = process.communicate()

    (scratch / "test_rig.py").write_text(RIG_TEST)
    options = "--rig virtual --rig-site near-signal --rig-resolution-ms 3 --rig-report rig.json"
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *options.split()], cwd=scratch, check=True
    )
    reports = {"verify": verified, "pedal": pressed, "rig": (scratch / "rig.json").read_text()}
    return {name: paths(json.loads(text)) for name, text in reports.items()}
