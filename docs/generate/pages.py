"""The parts of the manual that are made from the code. `make docs` rewrites them.

A page marks such a part with `<!-- made: NAME -->` and `<!-- end -->`, and `BLOCK_GENERATORS` has
the function that writes it. The drawings and the parts lists are made here too.
"""

import ast
import re
import tomllib
from functools import partial
from pathlib import Path

import typer

from docs.generate.circuit_drawings import circuit_drawings
from docs.generate.parts import parts_files, parts_rows
from docs.generate.rigs import RIGS, overlay_lines, pin_rows, rig_drawings
from splaut import load_site
from splaut.cli.main import app as firmware_app
from splaut.crossing.detection.direction import DIRECTION
from splaut.crossing.detection.release import RELEASE
from splaut.crossing.road.sequence import SEQUENCE, State
from splaut.design.design import design_of
from splaut.files.schema import SchemaNode, as_toml
from splaut.logic.alarms import Cause
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut.post.lamps import ALARM_A
from splaut.report.plan import site_plan_svg
from splaut.report.sheets import sheets_svg
from splaut.station.lever import LEVER
from splaut.words.en import HOW_TO_RESET
from splaut_bench.cli.main import app as bench_app
from splaut_bench.pedal.limits import Limits
from splaut_bench.scenarios.parts import THEME_TITLES
from splaut_bench.scenarios.scenario import (
    BUNDLED_SCENARIOS,
    Scenario,
    group_by_theme,
    load_scenario,
)
from splaut_bench.sketch.pins import SketchPins

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
BLOCK = re.compile(r"(<!-- made: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def markdown_table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, cells))} |\n" for cells in lines)


def file_listing(language, path):
    """Return a file's text as a Markdown code block."""
    return f"```{language}\n{path.read_text()}```\n"


def state_diagram(machine, without=None):
    """Return a Mermaid diagram of a state machine's table, perhaps without one of its states."""
    rows = [row for row in machine.rows if without not in (row.source, row.dest)]
    arrows = [f"    {row.source} --> {row.dest}: {row.when.replace('_', ' ')}\n" for row in rows]
    return f"```mermaid\nstateDiagram-v2\n{''.join(arrows)}```\n"


def keys_table(model):
    """Return the table of every key of a file, from the file's pydantic model."""
    return markdown_table(["Key", "Allowed", "Default", "Meaning"], _key_rows(SchemaNode.of(model)))


def _key_rows(shape, prefix=""):
    """Yield a row for each key of a TOML table, and for each key nested under it."""
    for key, inner in shape.keys.items():
        default = _default_cell(shape, key)
        yield f"`{prefix}{key}`", inner.allowed, default, inner.node["description"]
        if inner.item:
            any_item = "[]" if inner.node["type"] == "array" else ".NAME"
            yield from _key_rows(inner.item, f"{prefix}{key}{any_item}.")
        yield from _key_rows(inner, f"{prefix}{key}.")


def _default_cell(shape, key):
    """Return a key's default if it is a plain value, "required", or nothing."""
    default = shape.keys[key].node.get("default")
    if default not in (None, "") and not isinstance(default, dict | list):
        return f"`{as_toml(default)}`"
    return "required" if key in shape.node.get("required", ()) else ""


def causes_table():
    """Return the table of every cause of an alarm."""
    rows = []
    for cause in Cause:
        remedy = cause.remedy.replace(HOW_TO_RESET, "reset")
        rows.append((f"`{cause.code}`", cause.line, cause.bit, cause.words, remedy))
    return markdown_table(["Cause", "Alarm", "Bit", "Meaning", "To clear it"], rows)


def scenario_tables():
    """Return a table of the bundled scenarios for each theme."""
    themes = group_by_theme([load_scenario(name) for name in bundled.names_in(BUNDLED_SCENARIOS)])
    sections = []
    for theme, plays in themes.items():
        rows = [(f"`{play.name}`", play.scenario.description) for play in plays]
        table = markdown_table(["Name", "What it shows"], rows)
        sections.append(f"### {THEME_TITLES[theme]}\n\n{table}")
    return "\n".join(sections)


def pin_tables():
    """Return a table of the pins of each rig."""
    headings = ["Signal", "Direction", "Line", "Pin", "Active", "Wired to"]
    return "\n".join(f"## {rig}\n\n{markdown_table(headings, pin_rows(rig))}" for rig in RIGS)


def command_reference():
    """Return a section for each command of both programs, from its `--help`."""
    sections = []
    for name, app in (("splaut", firmware_app), ("splaut-bench", bench_app)):
        sections += _command_sections(name, typer.main.get_command(app))
    return "\n".join(sections)


def _command_sections(name, command):
    """Yield the section of one command, or the sections of all the commands in a group."""
    if hasattr(command, "commands"):
        for subcommand_name, subcommand in command.commands.items():
            yield from _command_sections(f"{name} {subcommand_name}", subcommand)
        return
    rows = [_argument_row(parameter) for parameter in command.params if not parameter.hidden]
    yield f"## {name}\n\n{command.help}\n\n" + markdown_table(["Argument", "Meaning"], rows)


def _argument_row(parameter):
    """Return how one argument or option is written, and what it means."""
    flags = ", ".join(flag for flag in parameter.opts if flag.startswith("-"))
    usage = " ".join(part for part in (flags, parameter.metavar) if part)
    if not usage:
        usage = parameter.name.upper()
    meaning = parameter.help
    if parameter.default:
        meaning += f" [default: {parameter.default}]"
    return f"`{usage}`".replace("|", r"\|"), meaning


def layers_table():
    """Return the table of packages in the order that import-linter enforces, with their jobs."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    rows = []
    for contract in settings["contracts"]:
        if "containers" not in contract:
            continue
        [package] = ROOT.glob(f"[bf]*/{contract['containers'][0]}")  # under bench/ or firmware/
        for number, layer in enumerate(contract["layers"], start=1):
            for name in layer.split(" | "):
                rows.append((number, f"`{package.name}.{name}`", _summary_line(package, name)))
    return markdown_table(["Layer", "Package", "Job"], rows)


def _summary_line(package, name):
    """Return the first line of the docstring of a package's module or subpackage."""
    [source] = [*package.glob(f"{name}.py"), *package.glob(f"{name}/__init__.py")]
    return ast.get_docstring(ast.parse(source.read_text())).splitlines()[0]


def targets_table():
    """Return the table of the Makefile's targets, each with the comment above it."""
    targets = re.findall(r"^# (.*)\n([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    rows = [(f"`make {name}`", comment) for comment, name in targets]
    return markdown_table(["Target", "What it does"], rows)


def parts_section(rig):
    """Return a rig's parts list, with a link to the same list as a CSV file."""
    link = f"[`{rig}.csv`](../../hw_config/parts/{rig}.csv)"
    headings, rows = parts_rows(rig)
    return f"Order these parts, which are also in {link}.\n\n{markdown_table(headings, rows)}"


EXAMPLES = bundled.HW_CONFIG / "examples"
BLOCK_GENERATORS = {
    "sequence": lambda: state_diagram(SEQUENCE),
    "sequence in service": lambda: state_diagram(SEQUENCE, without=State.OUT_OF_SERVICE),
    "release": lambda: state_diagram(RELEASE),
    "direction": lambda: state_diagram(DIRECTION),
    "alarm a": lambda: state_diagram(ALARM_A),
    "site keys": lambda: keys_table(Site),
    "wiring keys": lambda: keys_table(Wiring),
    "lever": lambda: state_diagram(LEVER),
    "station keys": lambda: keys_table(Station),
    "scenario keys": lambda: keys_table(Scenario),
    "pedal limits": lambda: keys_table(Limits),
    "sketch pins": lambda: keys_table(SketchPins),
    "example sketch": lambda: file_listing("cpp", EXAMPLES / "crossing.ino"),
    "example pins": lambda: file_listing("toml", EXAMPLES / "crossing-pins.toml"),
    "causes": causes_table,
    "scenarios": scenario_tables,
    **{f"{rig} parts": partial(parts_section, rig) for rig in (*RIGS, "modbus-rig")},
    "expander overlays": lambda: f"```ini\ndtparam=i2c_arm=on\n{overlay_lines('full-rig')}```\n",
    "pins": pin_tables,
    "commands": command_reference,
    "layers": layers_table,
    "targets": targets_table,
    "bench-rig file": lambda: file_listing("toml", bundled.WIRINGS / "bench-rig.toml"),
}


def fill_blocks(block_pattern, makers):
    """Return the text of each page, by its path, with each marked block made anew.

    The pattern's groups are a block's opening mark, its name in `makers`, and its closing mark.
    """

    def remake(block):
        opening, name, closing = block.groups()
        return opening + makers[name]() + closing

    pages = [ROOT / "README.md", *DOCS.glob("*/*.md")]
    return {page: block_pattern.sub(remake, page.read_text()) for page in pages}


def generate_files():
    """Return the text that each page, drawing and parts list should have, by its path."""
    drawings = rig_drawings() | circuit_drawings()
    drawings["circuit-sheets.svg"] = sheets_svg(design_of(load_site("double-pedal")))
    drawings["plan.svg"] = site_plan_svg(design_of(load_site("near-signal")))
    images = {DOCS / "images" / name: svg for name, svg in drawings.items()}
    return fill_blocks(BLOCK, BLOCK_GENERATORS) | images | parts_files()


if __name__ == "__main__":
    for path, text in generate_files().items():
        path.write_text(text)
