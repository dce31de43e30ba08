"""`splaut design`, `new` and `list`, which report on, create and list the user's files."""

import json
from enum import StrEnum, auto
from itertools import chain
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from splaut.cli.common import JsonOption, SiteArgument
from splaut.cli.output import write_output
from splaut.design import rules
from splaut.design.design import design_of
from splaut.loading import load_site, load_site_or_station, load_station, load_wiring
from splaut.models import bundled
from splaut.report.design import design_report_data, design_report_lines
from splaut.report.plan import site_plan_svg
from splaut.report.starters import starter_site, starter_station, starter_wiring


class FileKind(StrEnum):
    """A kind of file that a user writes, and of which some examples are bundled."""

    SITE = auto()
    WIRING = auto()
    STATION = auto()


class BundledFolder(NamedTuple):
    """A folder of example files that are installed with splaut."""

    title: str
    kind: FileKind
    path: Path


BUNDLED_FOLDERS = (
    BundledFolder("sites", FileKind.SITE, bundled.SITES),
    BundledFolder("stations", FileKind.STATION, bundled.STATIONS),
    BundledFolder("wirings", FileKind.WIRING, bundled.WIRINGS),
)


def design(
    site_name: SiteArgument,
    as_json: JsonOption = False,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the site plan.")] = None,
) -> None:
    """Work out a site's distances, timers and devices. Exits 1 if a rule is broken."""
    site_design = design_of(load_site(site_name))
    if svg:
        write_output(svg, site_plan_svg(site_design), replace=svg.suffix.lower() == ".svg")
    if as_json:
        print(json.dumps(design_report_data(site_design)))
    else:
        print("\n".join(design_report_lines(site_design)))
    if any(finding.result == "broken" for finding in rules.findings(site_design)):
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
    match kind:
        case FileKind.SITE:
            text = starter_site()
        case FileKind.WIRING:
            text = starter_wiring(load_site_or_station(site))
        case FileKind.STATION:
            text = starter_station()
    write_output(file, text, replace=False)


def list_bundled(as_json: JsonOption = False) -> None:
    """List the bundled sites, stations and wirings, and show where to copy them from."""
    listing = {folder.title: _list_folder(folder) for folder in BUNDLED_FOLDERS}
    if as_json:
        print(json.dumps(listing))
        return
    every_file = chain.from_iterable(listing.values())
    name_width = 2 + max(len(file["name"]) for file in every_file)
    for folder in BUNDLED_FOLDERS:
        print(f"{folder.title.capitalize()}, in {folder.path}")
        for file in listing[folder.title]:
            print(f"  {file['name']:{name_width}}{file['description']}")


def _list_folder(folder: BundledFolder) -> list[dict[str, str]]:
    """Return the name, description and path of each file in a bundled folder."""
    files = []
    for name in bundled.names_in(folder.path):
        path = folder.path / f"{name}.toml"
        description = _read_description(folder.kind, path)
        files.append({"name": name, "description": description, "path": str(path)})
    return files


def _read_description(kind: FileKind, path: Path) -> str:
    """Return a site's or a station's name, or a wiring's description, from its file."""
    match kind:
        case FileKind.SITE:
            return load_site(path).name
        case FileKind.WIRING:
            return load_wiring(path).description
        case FileKind.STATION:
            return load_station(path).name
