"""`splaut-bench new` and `splaut-bench list`, which create and list scenario files."""

import json
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import JsonOption
from splaut.cli.output import write_output
from splaut.models import bundled
from splaut_bench.scenarios.parts import THEME_TITLES
from splaut_bench.scenarios.scenario import BUNDLED_SCENARIOS, group_by_theme, load_scenario


def new(
    file: Annotated[Path, typer.Argument(help="The file to write. It must not exist yet.")],
) -> None:
    """Write a commented starter scenario."""
    starter = BUNDLED_SCENARIOS.parent / "starter.toml"
    write_output(file, starter.read_text("utf-8"), replace=False)


def list_bundled(as_json: JsonOption = False) -> None:
    """List the bundled scenarios by theme, and show where to copy them from."""
    paths = {
        name: BUNDLED_SCENARIOS / f"{name}.toml" for name in bundled.names_in(BUNDLED_SCENARIOS)
    }
    plays = [load_scenario(path) for path in paths.values()]
    if as_json:
        files = [
            {
                "name": play.name,
                "description": play.scenario.description,
                "path": str(paths[play.name]),
                "theme": play.scenario.theme,
            }
            for play in plays
        ]
        print(json.dumps({"scenarios": files}))
        return
    name_width = 2 + max(len(name) for name in paths)
    print(f"Scenarios, in {BUNDLED_SCENARIOS}")
    for theme, themed_plays in group_by_theme(plays).items():
        print(f"\n{THEME_TITLES[theme]}")
        for play in themed_plays:
            print(f"  {play.name:{name_width}}{play.scenario.description}")
