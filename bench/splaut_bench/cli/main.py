"""The entry point of `splaut-bench`, and the table of its commands."""

from splaut.cli.program import Command, NeverBlocks, Program

PROGRAM = Program(
    "splaut-bench",
    "Try the splaut firmware against simulated trains and faults, and test real pedals.",
    {
        "demo": Command("splaut_bench.cli.demo", "demo", NeverBlocks.BOTH),
        "panel": Command("splaut_bench.cli.panel", "panel"),
        "simulate": Command("splaut_bench.cli.simulate", "simulate"),
        "verify": Command("splaut_bench.cli.verify", "verify"),
        "sketch": Command("splaut_bench.cli.sketch", "sketch"),
        "pedal": Command("splaut_bench.cli.pedal", "pedal", NeverBlocks.STDERR),
        "compare": Command("splaut_bench.cli.compare", "compare"),
        "new": Command("splaut_bench.cli.files", "new"),
        "list": Command("splaut_bench.cli.files", "list_bundled"),
    },
)
app = PROGRAM.app


def main() -> None:
    PROGRAM.run()
