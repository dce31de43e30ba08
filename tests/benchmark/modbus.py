"""From a module's input to its coil, through the running firmware."""

import random
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from splaut.runtime.client import ask
from tests.buses.servers import SerialBus, build_module
from tests.support.commands import Running, eventually

FILTER_MS, UNITS = 10, (1, 2, 3, 4)


def measure():
    with TemporaryDirectory() as folder:
        program = build_module(folder)
        for baud in (9600, 115_200):
            with SerialBus(program, UNITS, baud) as bus:
                yield _measure(bus, baud, Path(folder, "wiring.toml"))


def _measure(bus, baud, path):
    """`mains` is on the last module, and All_b, which follows it, is on the first."""
    lines = ['stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]']
    inputs, outputs = ("supply_ac", "supply_dc", "cranks_out", "mains"), ("All_b", "V", "MS", "Ch")
    for unit, name, output in zip(UNITS, inputs, outputs, strict=True):
        lines.append(f'modbus.io{unit} = {{ port = "{bus.port}", baud = {baud}, unit = {unit} }}')
        wire = f'{{ chip = "io{unit}", line = 0, active = "high" }}'
        lines += f"inputs.{name} = {wire}", f"outputs.{output} = {wire}"
        bus.modules[unit].set("input", 0, True)
    path.write_text("\n".join(lines))
    first, last, taken_ms = bus.modules[1], bus.modules[4], []
    with Running("splaut", "run", "single-pedal", "--wiring", path) as firmware:
        firmware.until("locked after the start")
        ask(None, do="reset")
        eventually(lambda: first.coils)
        asked, began_s = len(bus.requests), time.monotonic()
        time.sleep(3)
        cycle_ms = (
            (time.monotonic() - began_s) * 1000 / (len(bus.requests) - asked) * 2 * len(UNITS)
        )
        for _ in range(40):
            time.sleep(random.uniform(0.05, 0.25))
            began_s = time.monotonic()
            last.set("input", 0, False)
            eventually(lambda: not first.coils)
            taken_ms.append((first.history[-1][0] - began_s) * 1000)
            last.set("input", 0, True)
            eventually(lambda: first.coils)
    usual, worst = ((ms - FILTER_MS) / cycle_ms for ms in (median(taken_ms), max(taken_ms)))
    figures = (
        f"{usual:.1f} cycles at the median and {worst:.1f} at worst; a cycle is {cycle_ms:.0f} ms"
    )
    return f"Modbus at {baud} baud, input to output less the filter", figures, worst <= 2
