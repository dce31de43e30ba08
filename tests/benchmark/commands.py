"""The cost of the commands that talk to a running firmware, against that of importing typer.

Each only sends one line and prints the reply, so nearly all of its time goes to imports. The
measure is processor time, which leaves out the wait while the firmware holds a button down.
"""

from tests.benchmark.measuring import Result, measure_in_turn
from tests.support.commands import BIN, Running

ROUNDS = 15
MAX_RATIO = 1.5
BASELINE = "import typer"
COMMANDS = {
    "splaut status": [BIN / "splaut", "status"],
    "splaut press": [BIN / "splaut", "press", "odd.pc1"],
    "splaut set": [BIN / "splaut", "set", "mains", "true"],
    "splaut reset": [BIN / "splaut", "reset"],
}


def measure():
    baseline_command = [BIN / "python", "-c", BASELINE]
    with Running("splaut", "run", "double-pedal", "--wiring", "desk") as firmware:
        firmware.until("locked after the start")
        costs = measure_in_turn({BASELINE: baseline_command, **COMMANDS}, ROUNDS)

    baseline_ms = 1000 * costs[BASELINE].cpu_s
    for name in COMMANDS:
        command_ms = 1000 * costs[name].cpu_s
        ratio = command_ms / baseline_ms
        figures = f"{command_ms:.0f} ms against {baseline_ms:.0f} ms: {ratio:.2f} times"
        yield Result(f"{name} against importing typer", figures, ratio <= MAX_RATIO)
