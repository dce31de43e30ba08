"""The entry point of `splaut`, and the table of its commands."""

from splaut.cli import quick_syntax
from splaut.cli.program import Command, NeverBlocks, Program

PROGRAM = Program(
    "splaut",
    "Emulator of the Italian automatic half-barrier level crossing S.PLaut.1. "
    "It must never guard a real road.",
    {
        "run": Command("splaut.cli.run", "run", NeverBlocks.BOTH),
        "post": Command("splaut.cli.post", "post", NeverBlocks.BOTH),
        "station": Command("splaut.cli.station", "station", NeverBlocks.STDERR),
        "status": Command("splaut.cli.running", "status", quick_syntax=quick_syntax.STATUS),
        "set": Command("splaut.cli.running", "set_input", quick_syntax=quick_syntax.SET),
        "press": Command("splaut.cli.running", "press", quick_syntax=quick_syntax.PRESS),
        "reset": Command("splaut.cli.running", "reset", quick_syntax=quick_syntax.RESET),
        "design": Command("splaut.cli.files", "design"),
        "circuit": Command("splaut.cli.circuit", "circuit"),
        "lockstep": Command("splaut.cli.run", "lockstep"),
        "check": Command("splaut.cli.commission", "check"),
        "pins": Command("splaut.cli.commission", "pins", NeverBlocks.BOTH),
        "safe": Command("splaut.cli.commission", "safe", NeverBlocks.BOTH),
        "new": Command("splaut.cli.files", "new"),
        "list": Command("splaut.cli.files", "list_bundled"),
        "record": Command("splaut.cli.record", "app"),
    },
)
app = PROGRAM.app


def main() -> None:
    PROGRAM.run()
