"""`splaut design`, `splaut new` and `splaut list`.

The list of bundled files, as `splaut list` prints it.
"""

import json
from collections.abc import Callable
from enum import StrEnum, auto
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from splaut.cli.common import SiteArgument
from splaut.cli.output import write_output
from splaut.design import rules
from splaut.design.design import design_of
from splaut.loading import load_site, load_site_or_station, load_station, load_wiring
from splaut.models import bundled
from splaut.report.design import as_data, as_lines
from splaut.report.plan import site_plan
from splaut.report.starters import starter_site, starter_station, starter_wiring


class Shelf(NamedTuple):
    kind: str
    folder: Path
    describe: Callable[[Path], str]


def print_listing(*shelves: Shelf, as_json: bool) -> None:
    listing: dict[str, list[dict[str, str]]] = {kind: [] for kind, _, _ in shelves}
    for kind, folder, describe in shelves:
        for name in bundled.names_in(folder):
            path = folder / f"{name}.toml"
            listing[kind].append({"name": name, "description": describe(path), "path": str(path)})
    if as_json:
        print(json.dumps(listing))
        return
    width = 2 + max(len(file["name"]) for files in listing.values() for file in files)
    for kind, folder, _ in shelves:
        print(f"{kind.capitalize()}, in {folder}")
        for file in listing[kind]:
            print(f"  {file['name']:{width}}{file['description']}")


class FileKind(StrEnum):
    SITE = auto()
    WIRING = auto()
    STATION = auto()


def design(
    site_name: SiteArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the site plan.")] = None,
) -> None:
    """Work out a site's distances, timers and devices. Exits 1 if a rule is broken."""
    design = design_of(load_site(site_name))
    if svg:
        write_output(svg, site_plan(design), replace=svg.suffix.lower() == ".svg")
    print(json.dumps(as_data(design)) if as_json else "\n".join(as_lines(design)))
    if any(finding.result == "broken" for finding in rules.findings(design)):
        raise typer.Exit(1)


def new(
    kind: Annotated[
        FileKind,
        typer.Argument(case_sensitive=False, help="The kind of file: site, wiring or station."),
    ],
    file: Annotated[Path, typer.Argument(help="The file to write. It must not exist yet.")],
    site: Annotated[
        str,
        typer.Option("--site", metavar="SITE", help="The site or station that a wiring is for."),
    ] = "double-pedal",
) -> None:
    """Write a commented starter file."""
    if kind is FileKind.WIRING:
        text = starter_wiring(load_site_or_station(site))
    else:
        text = starter_site() if kind is FileKind.SITE else starter_station()
    write_output(file, text, replace=False)


def list_bundled(
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the bundled sites, stations and wirings, and say where to copy them from."""
    print_listing(
        Shelf("sites", bundled.SITES, lambda path: load_site(path).name),
        Shelf("stations", bundled.STATIONS, lambda path: load_station(path).name),
        Shelf("wirings", bundled.WIRINGS, lambda path: load_wiring(path).description),
        as_json=as_json,
    )
