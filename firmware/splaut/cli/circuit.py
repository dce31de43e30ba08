"""`splaut circuit`, which prints or draws a site's relay circuits."""

import json
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import JsonOption, SiteArgument
from splaut.cli.output import check_suffix, write_output
from splaut.crossing.relays import crossing_circuits
from splaut.design.design import Design, design_of
from splaut.loading import load_site
from splaut.logic.network import Circuits, Network
from splaut.post.lamps import post_circuits
from splaut.report.sheets import sheets_html, sheets_svg


def circuit(
    site_name: SiteArgument,
    as_json: JsonOption = False,
    svg: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Draw the circuit sheets. A FILE ending in .html has one sheet per page.",
        ),
    ] = None,
) -> None:
    """Show the relay circuits that the firmware runs for a site."""
    site = load_site(site_name)
    design = design_of(site)
    if svg:
        _draw_sheets(design, svg)
        if not as_json:
            return
    crossing = crossing_circuits(design)
    post = post_circuits(site.key)
    if as_json:
        data = {"circuits": _circuits_as_json_data(crossing), "post": _circuits_as_json_data(post)}
        print(json.dumps(data))
    else:
        print("These circuits are our reconstruction. The circular's own drawings are lost.")
        _print_circuits("The crossing", crossing)
        _print_circuits("The post", post)


def _draw_sheets(design: Design, path: Path) -> None:
    """Write the circuit sheets as SVG or as HTML, according to the path's suffix."""
    suffix = path.suffix.lower()
    has_suffix = suffix != ""  # a device such as /dev/stdout has none
    if has_suffix:
        check_suffix(path, ".svg", ".html")
    text = sheets_html(design) if suffix == ".html" else sheets_svg(design)
    write_output(path, text, replace=has_suffix)


def _circuits_as_json_data(circuits: Circuits) -> dict[str, object]:
    return {name: relay_circuit.as_data() for name, relay_circuit in circuits.items()}


def _print_circuits(title: str, circuits: Circuits) -> None:
    print(f"\n{title}")
    for relay_circuit in circuits.values():
        expression = _as_boolean_expression(relay_circuit.network)
        print(f"  {relay_circuit.name} [{relay_circuit.rule}] = {expression}")


def _as_boolean_expression(network: Network) -> str:
    """Format relay contacts with "and" for series, "or" for parallel, "not" for a back contact."""
    if network.name:
        return f"not {network.name}" if network.kind == "back" else network.name
    terms = []
    for part in network.parts:
        term = _as_boolean_expression(part)
        needs_brackets = not part.name and part.kind != network.kind
        terms.append(f"({term})" if needs_brackets else term)
    operator = " and " if network.kind == "series" else " or "
    return operator.join(terms)
