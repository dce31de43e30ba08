"""`splaut-bench compare`: sets the reports of several pedal tests side by side."""

import json
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.output import write_output
from splaut.files.mistakes import InputError

MAX_FOLDERS = 50


def compare(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER...", help="The folders that `pedal --report` wrote."),
    ],
    report: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write compare.html in this folder.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Set the reports of several pedals or runs side by side, whatever their verdicts."""
    # This is slow to import.
    from splaut_bench.pedal.report.comparison import HEADINGS, LEGEND, Comparison

    if len(folders) > MAX_FOLDERS:
        raise InputError(f"at most {MAX_FOLDERS} reports can be compared, and not {len(folders)}")
    comparison = Comparison(folders)
    if report:
        page = comparison.render_page()
        if report.is_file():
            raise InputError(f"{report}: this is a file, and --report needs a folder")
        report.mkdir(parents=True, exist_ok=True)
        write_output(report / "compare.html", page, replace=True)
    if as_json:
        print(json.dumps(comparison.as_data()))
        return
    _print_aligned([list(HEADINGS), *comparison.rows])
    print(LEGEND)
    for note in comparison.notes:
        print(note)


def _print_aligned(rows: list[list[str]]) -> None:
    """Print a table, with each column as wide as its widest cell."""
    widths = []
    for column in zip(*rows, strict=True):
        widths.append(max(len(cell) for cell in column))
    for row in rows:
        padded_cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        print("  ".join(padded_cells).rstrip())
