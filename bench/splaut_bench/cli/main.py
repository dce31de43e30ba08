"""The entry point of `splaut-bench`, and the table of its commands."""

from splaut.cli.program import LazyCommand, NeverBlocks, Program

PROGRAM = Program(
    "splaut-bench",
    "Try the splaut firmware against simulated trains and faults, and test real pedals.",
    {
        "demo": LazyCommand("splaut_bench.cli.demo", "demo", NeverBlocks.BOTH),
        "panel": LazyCommand("splaut_bench.cli.panel", "panel"),
        "simulate": LazyCommand("splaut_bench.cli.simulate", "simulate"),
        "verify": LazyCommand("splaut_bench.cli.verify", "verify"),
        "sketch": LazyCommand("splaut_bench.cli.sketch", "sketch"),
        "pedal": LazyCommand("splaut_bench.cli.pedal", "pedal", NeverBlocks.STDERR),
        "compare": LazyCommand("splaut_bench.cli.compare", "compare"),
        "new": LazyCommand("splaut_bench.cli.files", "new"),
        "list": LazyCommand("splaut_bench.cli.files", "list_bundled"),
    },
)
app = PROGRAM.app


def main() -> None:
    PROGRAM.run()
