"""`splaut-bench new` and `splaut-bench list`."""

from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.output import write_output
from splaut.models import bundled
from splaut_bench.scenarios.scenario import BUNDLED, load_play


def new(file: Annotated[Path, typer.Argument(help="It must not exist yet.")]) -> None:
    """Write a commented starter scenario."""
    write_output(file, (BUNDLED.parent / "starter.toml").read_text("utf-8"), replace=False)


def list_bundled() -> None:
    """List the bundled scenarios, and say where to copy them from."""
    print(f"Scenarios, in {BUNDLED}")
    for name in bundled.names_in(BUNDLED):
        print(f"  {name:24}{load_play(BUNDLED / f'{name}.toml').scenario.description}")
