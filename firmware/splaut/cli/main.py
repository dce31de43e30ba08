"""The entry point of `splaut`, and the table of its commands."""

from splaut.cli import quick_syntax
from splaut.cli.program import LazyCommand, NeverBlocks, Program

PROGRAM = Program(
    "splaut",
    "Emulator of the Italian automatic half-barrier level crossing S.PLaut.1. "
    "It must never guard a real road.",
    {
        "run": LazyCommand("splaut.cli.run", "run", NeverBlocks.BOTH),
        "post": LazyCommand("splaut.cli.post", "post", NeverBlocks.BOTH),
        "station": LazyCommand("splaut.cli.station", "station", NeverBlocks.STDERR),
        "status": LazyCommand("splaut.cli.running", "status", quick_syntax=quick_syntax.STATUS),
        "set": LazyCommand("splaut.cli.running", "set_input", quick_syntax=quick_syntax.SET),
        "press": LazyCommand("splaut.cli.running", "press", quick_syntax=quick_syntax.PRESS),
        "reset": LazyCommand("splaut.cli.running", "reset", quick_syntax=quick_syntax.RESET),
        "design": LazyCommand("splaut.cli.files", "design"),
        "circuit": LazyCommand("splaut.cli.circuit", "circuit"),
        "lockstep": LazyCommand("splaut.cli.run", "lockstep"),
        "check": LazyCommand("splaut.cli.commission", "check"),
        "pins": LazyCommand("splaut.cli.commission", "pins", NeverBlocks.BOTH),
        "safe": LazyCommand("splaut.cli.commission", "safe", NeverBlocks.BOTH),
        "new": LazyCommand("splaut.cli.files", "new"),
        "list": LazyCommand("splaut.cli.files", "list_bundled"),
        "record": LazyCommand("splaut.cli.record", "app"),
    },
)
app = PROGRAM.app


def main() -> None:
    PROGRAM.run()
