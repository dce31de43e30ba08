"""`splaut-bench compare`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.output import write_output
from splaut.files.mistakes import InputError

MOST_FOLDERS = 50


def compare(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER...", help="The folders that `pedal --report` wrote."),
    ],
    report: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the page compare.html here.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Set the reports of several pedals or runs side by side, whatever their verdicts."""
    from splaut_bench.pedal.report.comparison import HEADS, KEY, Comparison  # slow to import

    if len(folders) > MOST_FOLDERS:
        raise InputError(f"at most {MOST_FOLDERS} reports can be compared, and not {len(folders)}")
    comparison = Comparison(folders)
    if report:
        page = comparison.page()
        if report.is_file():
            raise InputError(f"{report}: this is a file, and --report needs a folder")
        report.mkdir(parents=True, exist_ok=True)
        write_output(report / "compare.html", page, replace=True)
    if as_json:
        print(json.dumps(comparison.as_data()))
        return
    rows = [list(HEADS), *comparison.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(KEY, *comparison.notes, sep="\n")
