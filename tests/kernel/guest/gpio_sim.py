"""A GPIO chip of Linux's gpio-sim, seen from the wires' side."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

CONFIGFS = Path("/sys/kernel/config/gpio-sim")
TRACERS = Path("/sys/kernel/tracing/instances")
PERSIST_OUTPUTS = Path("/sys/module/gpio_sim/parameters/persist_outputs")


@dataclass(frozen=True)
class SimChip:
    """A simulated GPIO chip. Levels are electrical, 0 or 1, even on an active-low line."""

    path: str
    configfs: Path
    sysfs: Path
    tracer: Path
    first_gpio: int  # the kernel's trace numbers lines across all chips

    def drive(self, line: int, level: int) -> None:
        """Set an input. Requesting the line with a bias overwrites this, so drive it after."""
        (self.sysfs / f"sim_gpio{line}/pull").write_text("pull-up" if level else "pull-down")

    def level(self, line: int) -> int:
        return int((self.sysfs / f"sim_gpio{line}/value").read_text())

    def unplug(self) -> None:
        (self.configfs / "live").write_text("0")

    def clear_trace(self) -> None:
        """Forget the levels driven so far, on every line."""
        (self.tracer / "trace").write_text("")

    def driven_levels(self, line: int) -> list[int]:
        """Return every level written to an output since `clear_trace`, however briefly."""
        trace = (self.tracer / "trace").read_text()
        kept, written = re.search(r"entries-written: (\d+)/(\d+)", trace).groups()
        if kept != written:
            raise OverflowError(f"the trace kept only {kept} of {written} levels")
        levels = re.findall(rf"gpio_value: {self.first_gpio + line} set (\d)", trace)
        return [int(level) for level in levels]


def _unplug_if_live(device: Path) -> None:
    if int((device / "live").read_text()):
        (device / "live").write_text("0")


@contextmanager
def sim_chip(label: str, line_count: int) -> Iterator[SimChip]:
    """Create a simulated chip whose writes are traced, and remove it on exit."""
    name = uuid4().hex
    device = CONFIGFS / name
    bank = device / "bank"
    tracer = TRACERS / name
    with ExitStack() as undo:
        for folder in (device, bank, tracer):
            folder.mkdir()
            undo.callback(folder.rmdir)
        (bank / "label").write_text(label)
        (bank / "num_lines").write_text(str(line_count))
        (device / "live").write_text("1")
        undo.callback(_unplug_if_live, device)
        subprocess.run(["udevadm", "settle"], check=True)  # until the node has its group

        chip_name = (bank / "chip_name").read_text().strip()
        sysfs = Path("/sys/bus/gpio/devices", chip_name).resolve()
        (base,) = sysfs.parent.glob("gpio/*/base")
        first_gpio = int(base.read_text())
        event = tracer / "events/gpio/gpio_value"
        (event / "filter").write_text(
            f"get == 0 && gpio >= {first_gpio} && gpio < {first_gpio + line_count}"
        )
        (event / "enable").write_text("1")
        yield SimChip(f"/dev/{chip_name}", device, sysfs, tracer, first_gpio)
