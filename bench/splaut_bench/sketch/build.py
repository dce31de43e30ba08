"""Compiles an Arduino sketch for this computer, against a stand-in for the Arduino libraries.

The build follows the Arduino IDE's. The sketch's tabs are joined into one file, and each function
is declared ahead of the first. That file is linked with `stand_in/adaptor.cpp`, which supplies
`main`, the pins and simulated time. The pins file reaches the adaptor as a generated header.
"""

import json
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from splaut.files.decoding import read_text
from splaut.files.mistakes import InputError
from splaut_bench.sketch.pins import SketchPins

STAND_IN_FOLDER = Path(__file__).parent / "stand_in"
COMPILER_FLAGS = ("-std=gnu++17", "-O1", "-w", "-fpermissive", "-fdiagnostics-color=never")
MAX_ERROR_LINES = 30

# Each header that a sketch may include, and the stand-in that it gets. The libraries that only
# show or store things all share inert.h.
HEADER_ALIASES = {
    "EEPROM.h": "inert.h",
    "LiquidCrystal.h": "inert.h",
    "LiquidCrystal_I2C.h": "inert.h",
    "Wire.h": "inert.h",
    "avr/pgmspace.h": "inert.h",
    "servo.h": "Servo.h",
}

COMMENT_LITERAL_OR_DIRECTIVE = re.compile(
    r"""(?s)//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|#(?:\\\n|[^\n])*"""
)
FUNCTION_SIGNATURE = re.compile(r"\s*((?:[\w:<>]+[\s*&]+)+\w+\s*\([^(){}=]*\))\s*")
ARDUINO_BINARY_CONSTANT = re.compile(r"\bB([01]{4,8})\b")
VOID_AUTO_OR_REFERENCE = re.compile(r"\bvoid\s+\w|\bauto\b|&")


class FunctionDefinition(NamedTuple):
    """A function that a sketch defines, and its offsets in the sketch's text."""

    signature: str
    start: int
    closing_brace: int

    @property
    def return_type_and_name(self) -> str:
        return self.signature.partition("(")[0]

    @property
    def is_method(self) -> bool:
        name = self.return_type_and_name.split()[-1]
        return "::" in name

    @property
    def can_return_default_value(self) -> bool:
        """Whether the return type has a default value: it is not void, auto or a reference."""
        return not VOID_AUTO_OR_REFERENCE.search(self.return_type_and_name)

    @property
    def prototype(self) -> str:
        """The function's declaration, on one line."""
        return " ".join(self.signature.split()) + "; "


def compile_sketch(sketch: Path, pins: SketchPins, program: Path) -> None:
    """Compile a sketch into the executable `program`, or raise InputError with the errors."""
    companions = _companion_files(sketch)
    extra_tabs = [path for path in companions if path.suffix == ".ino"]
    extra_sources = [path for path in companions if path.suffix == ".cpp"]
    source_text = _join_tabs([sketch, *extra_tabs])

    with TemporaryDirectory() as folder_name:
        build_folder = Path(folder_name)
        pins_header = build_folder / "pins.h"
        pins_header.write_text(pins.to_cpp_header())
        main_source = build_folder / "sketch.cpp"
        main_source.write_text(f"#include <Arduino.h>\n{_to_standard_cpp(source_text)}")
        _write_header_aliases(build_folder)

        arguments: list[str | Path] = [*COMPILER_FLAGS]
        arguments += ["-I", STAND_IN_FOLDER, "-I", build_folder, "-iquote", sketch.parent]
        arguments += [f"-DPINS_FILE={_quoted(pins_header)}"]
        arguments += [main_source, *extra_sources, STAND_IN_FOLDER / "adaptor.cpp"]
        arguments += ["-o", program]
        result = _run_compiler(arguments)

    if result.returncode != 0:
        error_lines = result.stderr.splitlines()[:MAX_ERROR_LINES]
        raise InputError(
            *error_lines,
            f"{sketch}: it does not compile. "
            "The only libraries here are Arduino's own functions, Servo, EEPROM and LiquidCrystal",
        )


def _companion_files(sketch: Path) -> list[Path]:
    """Return the sketch's other files. It has some only if it lies in a folder of its own name."""
    if sketch.resolve().parent.name != sketch.stem:
        return []
    return sorted(path for path in sketch.parent.iterdir() if path.name != sketch.name)


def _join_tabs(tabs: list[Path]) -> str:
    """Concatenate .ino files, with `#line` directives so that errors name the right file."""
    return "".join(f"#line 1 {_quoted(tab)}\n{read_text(tab).text}\n" for tab in tabs)


def _quoted(path: Path) -> str:
    """Return a path as a C++ string literal."""
    return json.dumps(str(path))


def _write_header_aliases(folder: Path) -> None:
    """Write a header named after each supported Arduino library, which includes our mock of it."""
    for alias, stand_in in HEADER_ALIASES.items():
        header = folder / alias
        header.parent.mkdir(exist_ok=True)
        header.write_text(f"#include {_quoted(STAND_IN_FOLDER / stand_in)}\n")


def _run_compiler(arguments: list[str | Path]) -> subprocess.CompletedProcess[str]:
    """Run $CXX, or `c++`. Raise InputError if it cannot be started."""
    compiler = os.environ.get("CXX", "c++")
    try:
        return subprocess.run(
            [compiler, *arguments], capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        remedy = "install a C++ compiler, as with `sudo apt install g++`"
        raise InputError(f"cannot run {compiler}: {error.strerror}; {remedy}") from None


def _to_standard_cpp(text: str) -> str:
    """Rewrite a sketch's binary constants, and add the prototypes and returns that it may omit.

    A sketch may call a function that it defines further down. It may also forget to return a
    value: a board carries on after that, where a PC's compiler lets the program crash.
    """
    text = ARDUINO_BINARY_CONSTANT.sub(r"0b\1", text)
    functions = [function for function in _find_functions(text) if not function.is_method]
    if not functions:
        return text
    # Last first, so that an insertion leaves the remaining offsets valid.
    for function in reversed(functions):
        if function.can_return_default_value:
            text = _insert(text, function.closing_brace, "return {};")
    # The prototypes share the first function's line, so that errors keep their line numbers.
    prototypes = "".join(function.prototype for function in functions)
    return _insert(text, functions[0].start, prototypes)


def _insert(text: str, offset: int, addition: str) -> str:
    return text[:offset] + addition + text[offset:]


def _find_functions(text: str) -> Iterator[FunctionDefinition]:
    """Yield each function that is defined outside all braces, in order."""
    # Blanking keeps the offsets, and hides the braces that are not code.
    code = COMMENT_LITERAL_OR_DIRECTIVE.sub(lambda match: " " * len(match[0]), text)
    depth = 0
    statement_start = 0
    signature = None
    for delimiter in re.finditer(r"[{};]", code):
        if delimiter[0] == "{":
            if depth == 0:
                signature = FUNCTION_SIGNATURE.fullmatch(code, statement_start, delimiter.start())
            depth += 1
        elif delimiter[0] == "}":
            depth -= 1
            if depth == 0 and signature:
                yield FunctionDefinition(signature[1], signature.start(1), delimiter.start())
        statement_start = delimiter.end()
