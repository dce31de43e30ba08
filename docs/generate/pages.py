"""The parts of the manual that are made from the code. `make docs` rewrites them."""

import ast
import re
import tomllib
from functools import partial
from pathlib import Path

import typer

from docs.generate.circuit_drawings import circuit_drawings
from docs.generate.parts import parts_files, parts_rows
from docs.generate.rigs import RIGS, overlays, pin_rows, rig_drawings
from splaut import load_site
from splaut.cli.main import app as firmware_app
from splaut.crossing.detection.direction import DIRECTION
from splaut.crossing.detection.release import RELEASE
from splaut.crossing.road.sequence import SEQUENCE
from splaut.design.design import design_of
from splaut.files.schema import Shape, as_toml
from splaut.logic.alarms import Cause
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.post.lamps import ALARM_A
from splaut.report.plan import site_plan
from splaut.report.sheets import sheets_svg
from splaut.station.lever import LEVER
from splaut.words.en import HOW_TO_RESET
from splaut_bench.cli.main import app as bench_app
from splaut_bench.pedal.limits import Limits
from splaut_bench.scenarios.parts import TITLES
from splaut_bench.scenarios.scenario import BUNDLED, Scenario, by_theme, load_play
from splaut_bench.sketch.pins import SketchPins

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
BLOCK = re.compile(r"(<!-- made: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def diagram(machine):
    arrows = (f"    {r.source} --> {r.dest}: {r.when.replace('_', ' ')}\n" for r in machine.rows)
    return f"```mermaid\nstateDiagram-v2\n{''.join(arrows)}```\n"


def key_rows(shape, prefix=""):
    for key, inner in shape.keys.items():
        default = inner.node.get("default")
        plain = not (default is None or isinstance(default, dict | list) or default == "")
        needed = "required" if key in shape.node.get("required", ()) else ""
        default = f"`{as_toml(default)}`" if plain else needed
        yield f"`{prefix}{key}`", inner.allowed, default, inner.node["description"]
        if inner.item:
            each = "[]" if inner.node["type"] == "array" else ".NAME"
            yield from key_rows(inner.item, f"{prefix}{key}{each}.")
        yield from key_rows(inner, f"{prefix}{key}.")


def keys(model):
    return table(["Key", "Allowed", "Default", "Meaning"], key_rows(Shape.of(model)))


def causes():
    rows = (
        (f"`{c.name.lower()}`", c.line, c.bit, c.words, c.remedy.replace(HOW_TO_RESET, "reset"))
        for c in Cause
    )
    return table(["Cause", "Alarm", "Bit", "Meaning", "To clear it"], rows)


def scenarios():
    groups = by_theme([load_play(name) for name in bundled.names_in(BUNDLED)])
    return "\n".join(
        f"### {TITLES[theme]}\n\n"
        + table(["Name", "What it shows"], ((f"`{p.name}`", p.scenario.description) for p in plays))
        for theme, plays in groups.items()
    )


def pins():
    heads = ["Signal", "Direction", "Line", "Pin", "Active", "Wired to"]
    return "\n".join(f"## {rig}\n\n{table(heads, pin_rows(rig))}" for rig in RIGS)


def command_sections(name, command):
    if hasattr(command, "commands"):
        for word, each in command.commands.items():
            yield from command_sections(f"{name} {word}", each)
        return
    rows = list(option_rows(command))
    yield f"## {name}\n\n{command.help}\n\n" + table(["Argument", "Meaning"], rows)


def option_rows(command):
    for each in command.params:
        if each.hidden:
            continue
        flags = ", ".join(flag for flag in each.opts if flag.startswith("-"))
        words = " ".join(filter(None, (flags, each.metavar))) or each.name.upper()
        meaning = each.help + f" [default: {each.default}]" * bool(each.default)
        yield f"`{words}`".replace("|", r"\|"), meaning


def commands():
    apps = {"splaut": firmware_app, "splaut-bench": bench_app}
    return "\n".join(
        section
        for name, app in apps.items()
        for section in command_sections(name, typer.main.get_command(app))
    )


def layers():
    """In the order that import-linter enforces, each with its own docstring."""
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    rows = []
    for contract in (each for each in contracts["contracts"] if "containers" in each):
        [package] = ROOT.glob(f"[bf]*/{contract['containers'][0]}")
        for number, layer in enumerate(contract["layers"], start=1):
            for name in layer.split(" | "):
                [source] = [*package.glob(f"{name}.py"), *package.glob(f"{name}/__init__.py")]
                job = ast.get_docstring(ast.parse(source.read_text())).splitlines()[0]
                rows.append((number, f"`{package.name}.{name}`", job))
    return table(["Layer", "Package", "Job"], rows)


def targets():
    found = re.findall(r"^# (.*)\n([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    return table(["Target", "What it does"], ((f"`make {name}`", job) for job, name in found))


def parts(rig):
    link = f"[`{rig}.csv`](../../hw_config/parts/{rig}.csv)"
    return f"Order these parts, which are also in {link}.\n\n{table(*parts_rows(rig))}"


EXAMPLES = bundled.HW_CONFIG / "examples"
MAKERS = {
    "sequence": lambda: diagram(SEQUENCE),
    "release": lambda: diagram(RELEASE),
    "direction": lambda: diagram(DIRECTION),
    "alarm a": lambda: diagram(ALARM_A),
    "site keys": lambda: keys(Site),
    "wiring keys": lambda: keys(Wiring),
    "lever": lambda: diagram(LEVER),
    "station keys": lambda: keys(Station),
    "scenario keys": lambda: keys(Scenario),
    "pedal limits": lambda: keys(Limits),
    "sketch pins": lambda: keys(SketchPins),
    "example sketch": lambda: f"```cpp\n{(EXAMPLES / 'crossing.ino').read_text()}```\n",
    "example pins": lambda: f"```toml\n{(EXAMPLES / 'crossing-pins.toml').read_text()}```\n",
    "causes": causes,
    "scenarios": scenarios,
    **{f"{rig} parts": partial(parts, rig) for rig in (*RIGS, "modbus-rig")},
    "expander overlays": lambda: f"```ini\ndtparam=i2c_arm=on\n{overlays('full-rig')}```\n",
    "pins": pins,
    "commands": commands,
    "layers": layers,
    "targets": targets,
    "bench-rig file": lambda: f"```toml\n{(bundled.WIRINGS / 'bench-rig.toml').read_text()}```\n",
}


def fresh_files():
    """Each file of the manual, as it should be."""
    pages = {
        page: BLOCK.sub(lambda found: found[1] + MAKERS[found[2]]() + found[3], page.read_text())
        for page in DOCS.glob("*/*.md")
    }
    drawings = rig_drawings() | circuit_drawings()
    drawings["circuit-sheets.svg"] = sheets_svg(design_of(load_site("double-pedal")))
    pages |= {DOCS / "images" / name: svg for name, svg in drawings.items()}
    pages |= parts_files()
    return pages | {DOCS / "images/plan.svg": site_plan(design_of(load_site("near-signal")))}


if __name__ == "__main__":
    for path, text in fresh_files().items():
        path.write_text(text)
