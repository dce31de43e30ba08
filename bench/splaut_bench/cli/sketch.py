"""The `splaut-bench sketch` command, which compiles an Arduino sketch into a controller."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from splaut.files.loader import load
from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable
from splaut_bench.sketch.build import compile_sketch
from splaut_bench.sketch.pins import SketchPins

EXECUTABLE_MAGIC_NUMBERS = (b"\x7fELF", b"\xcf\xfa\xed\xfe")  # ELF and Mach-O


def sketch(
    source: Annotated[Path, typer.Argument(metavar="SKETCH.ino", help="The Arduino sketch.")],
    pins: Annotated[
        Path, typer.Argument(metavar="PINS.toml", help="The file that gives each pin's signal.")
    ],
    program: Annotated[
        Path, typer.Argument(metavar="PROGRAM", help="The program to write, for --controller.")
    ],
) -> None:
    """Compile an unchanged Arduino sketch into a controller that the bench can judge."""
    _refuse_to_overwrite_non_executable(program)
    compile_sketch(source, load(pins, SketchPins), program)
    print(escape_unprintable(f"wrote {program}"), file=sys.stderr)


def _refuse_to_overwrite_non_executable(program: Path) -> None:
    """Raise InputError if the output path holds anything but a compiled program."""
    if program.exists() and not program.is_file():
        raise InputError(f"{program}: that is not a file; give the program another name")
    try:
        with program.open("rb") as file:
            magic_number = file.read(4)
    except FileNotFoundError:
        return
    if magic_number not in EXECUTABLE_MAGIC_NUMBERS:
        raise InputError(
            f"{program}: that file is not a compiled program, and would be overwritten; "
            "give the program another name"
        )
