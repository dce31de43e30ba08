"""`splaut-bench new` and `splaut-bench list`."""

from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.listing import Shelf, print_listing
from splaut.cli.output import write_output
from splaut_bench.scenarios.scenario import BUNDLED, load_play


def new(file: Annotated[Path, typer.Argument(help="It must not exist yet.")]) -> None:
    """Write a commented starter scenario."""
    write_output(file, (BUNDLED.parent / "starter.toml").read_text("utf-8"), replace=False)


def list_bundled(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the bundled scenarios, and say where to copy them from."""
    shelf = Shelf("scenarios", BUNDLED, lambda path: load_play(path).scenario.description)
    print_listing(shelf, as_json=as_json)
