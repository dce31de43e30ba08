"""The delay from one Modbus module's input to another's coil, through the running firmware."""

import random
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from splaut.runtime.client import request_status
from tests.benchmark.latency import FILTER_MS
from tests.benchmark.measuring import Result
from tests.buses.servers import SerialBus, build_module
from tests.support.commands import Running, eventually

# The signals of each unit. `mains` is on the last, and All_b, which follows it, is on the first.
INPUTS = {1: "supply_ac", 2: "supply_dc", 3: "cranks_out", 4: "mains"}
OUTPUTS = {1: "All_b", 2: "V", 3: "MS", 4: "Ch"}
UNITS = tuple(INPUTS)
REQUESTS_PER_CYCLE = 2 * len(UNITS)  # a read and a write for each
TRIALS = 40
MAX_CYCLES = 2


def measure():
    with TemporaryDirectory() as folder:
        module_program = build_module(folder)
        wiring = Path(folder, "wiring.toml")
        for baud in (9600, 115_200):
            with SerialBus(module_program, UNITS, baud) as bus:
                wiring.write_text(_wiring_text(bus.port, baud))
                yield _measure_bus(bus, baud, wiring)


def _wiring_text(port, baud):
    lines = ['stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]']
    for unit in UNITS:
        wire = f'{{ chip = "io{unit}", line = 0, active = "high" }}'
        lines.append(f'modbus.io{unit} = {{ port = "{port}", baud = {baud}, unit = {unit} }}')
        lines.append(f"inputs.{INPUTS[unit]} = {wire}")
        lines.append(f"outputs.{OUTPUTS[unit]} = {wire}")
    return "\n".join(lines)


def _measure_bus(bus, baud, wiring):
    for unit in UNITS:
        bus.modules[unit].set("input", 0, True)
    mains_module = bus.modules[UNITS[-1]]
    alarm_module = bus.modules[UNITS[0]]
    with Running("splaut", "run", "single-pedal", "--wiring", wiring) as firmware:
        firmware.until("locked after the start")
        request_status(None, do="reset")
        eventually(lambda: alarm_module.coils)
        cycle_ms = _measure_cycle_ms(bus)
        delays_ms = [_mains_to_alarm_ms(mains_module, alarm_module) for _ in range(TRIALS)]

    median_cycles = (median(delays_ms) - FILTER_MS) / cycle_ms
    worst_cycles = (max(delays_ms) - FILTER_MS) / cycle_ms
    figures = (
        f"{median_cycles:.1f} cycles at the median and {worst_cycles:.1f} at worst; "
        f"a cycle is {cycle_ms:.0f} ms"
    )
    name = f"Modbus at {baud} baud, input to output less the filter"
    return Result(name, figures, worst_cycles <= MAX_CYCLES)


def _measure_cycle_ms(bus):
    """Return the time that the firmware takes to visit every module once."""
    requests_before = len(bus.requests)
    started_s = time.monotonic()
    time.sleep(3)
    elapsed_ms = (time.monotonic() - started_s) * 1000
    cycles = (len(bus.requests) - requests_before) / REQUESTS_PER_CYCLE
    return elapsed_ms / cycles


def _mains_to_alarm_ms(mains_module, alarm_module):
    """Cut the mains at a random point in the cycle, and return how long All_b takes to drop."""
    time.sleep(random.uniform(0.05, 0.25))
    cut_s = time.monotonic()
    mains_module.set("input", 0, False)
    eventually(lambda: not alarm_module.coils)
    dropped_s = alarm_module.history[-1][0]
    mains_module.set("input", 0, True)
    eventually(lambda: alarm_module.coils)
    return (dropped_s - cut_s) * 1000
