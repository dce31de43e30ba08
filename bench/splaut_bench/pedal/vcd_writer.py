"""Saving a capture as VCD while it passes on to the analysis."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from vcd import VCDWriter

from splaut.cli.output import output_file
from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut_bench.pedal.capture import ASKED_FOR, RIG_ERROR, TICK, Capture, Edge, Origin

VERSION = "splaut-bench pedal"


def can_be_made_again(path: Path) -> bool:
    """Whether this is our own copy or simulation, and so nobody's only record of a run."""
    with path.open(errors="replace") as file:
        header = file.read(500)
    return any(f"{VERSION}, {each.value}" in header for each in (Origin.FILE, Origin.SIMULATED))


@contextmanager
def saved(capture: Capture, path: Path) -> Iterator[Capture]:
    """The same capture. A rig's is on the disk after each press, and any other's at the end."""
    with _growing(path) if capture.is_live else output_file(path, replace=True) as file:
        version = f"{VERSION}, {capture.origin.value}"
        comment = f"{ASKED_FOR} {capture.presses}" if capture.presses else ""
        with VCDWriter(file, timescale="1 us", comment=comment, version=version) as vcd:
            wires = {
                wire: vcd.register_var("pedal", wire, "wire", size=1, init=level)
                for wire, level in capture.start.items()
            }

            def edges() -> Iterator[Edge]:
                for edge in capture.edges:
                    at_us, wire, level = edge
                    if wire != TICK:
                        vcd.change(wires[wire], at_us, level)
                    else:
                        vcd.flush(at_us)
                        if capture.is_live:
                            os.fsync(file.fileno())
                    yield edge

            def with_any_rig_error() -> Iterator[Edge]:
                try:
                    yield from edges()
                except HardwareFault as fault:
                    words = ascii(str(fault))[1:-1].replace("$", "")
                    file.write(f"$comment {RIG_ERROR} {words} $end\n")
                    raise

            vcd.flush()  # or an edge at time zero would replace its wire's first level
            yield replace(capture, edges=with_any_rig_error())


@contextmanager
def _growing(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("w", encoding="ascii") as file:
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)  # the file's name must survive a power cut too
            finally:
                os.close(folder)
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
