"""`splaut circuit`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import SiteArgument
from splaut.cli.output import check_suffix, write_output
from splaut.crossing.relays import circuits_of
from splaut.design.design import design_of
from splaut.loading import load_site
from splaut.logic.network import Network
from splaut.post.lamps import circuits_of_post
from splaut.report.sheets import sheets_html, sheets_svg


def circuit(
    site_name: SiteArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    svg: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the sheets. A FILE ending in .html prints one to a page."
        ),
    ] = None,
) -> None:
    """Show the relay circuits that the firmware runs for a site."""
    site = load_site(site_name)
    design = design_of(site)
    if svg:
        if suffix := svg.suffix.lower():  # a device such as /dev/stdout has none
            check_suffix(svg, ".svg", ".html")
        draw = sheets_html if suffix == ".html" else sheets_svg
        write_output(svg, draw(design), replace=bool(suffix))
        if not as_json:
            return
    parts = {"circuits": circuits_of(design), "post": circuits_of_post(site.key)}
    if as_json:
        data = {key: {n: each.as_data() for n, each in part.items()} for key, part in parts.items()}
        print(json.dumps(data))
        return
    print("These circuits are our reconstruction. The circular's own drawings are lost.")
    for title, circuits in zip(("The crossing", "The post"), parts.values(), strict=True):
        print(f"\n{title}")
        for each in circuits.values():
            print(f"  {each.name} [{each.rule}] = {_in_words(each.network)}")


def _in_words(network: Network) -> str:
    if network.name:
        return ("not " if network.kind == "back" else "") + network.name
    return (" and " if network.kind == "series" else " or ").join(
        _in_words(part) if part.name or part.kind == network.kind else f"({_in_words(part)})"
        for part in network.parts
    )
