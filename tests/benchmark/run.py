"""`make benchmark`. It reports each figure against its target, and is no test: it never fails."""

import argparse
import os
import platform
import time
from tempfile import TemporaryDirectory

from tests.benchmark import (
    commands,
    exhibit,
    idle,
    latency,
    modbus,
    pedal,
    rewind,
    simulator,
    virtual_time,
    watched,
)

# Each part is a function that yields Results, and needs no other part to have run.
PARTS = {
    "latency": latency.measure,
    "watched": watched.measure,
    "drift": virtual_time.measure_drift,
    "link": virtual_time.measure_alarm_delay,
    "day": simulator.measure_day,
    "controller": simulator.measure_external_controller,
    "commands": commands.measure,
    "idle": idle.measure,
    "modbus": modbus.measure,
    "exhibit": exhibit.measure,
    "soak": virtual_time.measure_soak,
    "pedal": pedal.measure,
    "rewind": rewind.measure,
}
VERDICTS = {True: "met", False: "MISSED", None: "-"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; the default is all")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"no part called {', '.join(unknown)}")

    load = os.getloadavg()[0]
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, load {load:.1f}")
    for part in options.parts or PARTS:
        started_s = time.monotonic()
        for result in PARTS[part]():
            print(f"{VERDICTS[result.meets_target]:7}{result.name}: {result.figures}", flush=True)
        print(f"{'':7}({part} took {time.monotonic() - started_s:.0f} s)", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        os.environ["SPLAUT_SOCKET"] = f"{folder}/socket"  # never the user's own firmware
        main()
