"""`splaut-bench new` and `splaut-bench list`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.output import write_output
from splaut.models import bundled
from splaut_bench.scenarios.parts import TITLES
from splaut_bench.scenarios.scenario import BUNDLED, by_theme, load_play


def new(
    file: Annotated[Path, typer.Argument(help="The file to write. It must not exist yet.")],
) -> None:
    """Write a commented starter scenario."""
    write_output(file, (BUNDLED.parent / "starter.toml").read_text("utf-8"), replace=False)


def list_bundled(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the bundled scenarios by theme, and say where to copy them from."""
    paths = {name: BUNDLED / f"{name}.toml" for name in bundled.names_in(BUNDLED)}
    plays = [load_play(path) for path in paths.values()]
    if as_json:
        files = [
            {"name": name, "description": s.description, "path": str(paths[name]), "theme": s.theme}
            for name, s, *_ in plays
        ]
        print(json.dumps({"scenarios": files}))
        return
    width = 2 + max(map(len, paths))
    print(f"Scenarios, in {BUNDLED}")
    for theme, group in by_theme(plays).items():
        print(f"\n{TITLES[theme]}")
        for play in group:
            print(f"  {play.name:{width}}{play.scenario.description}")
