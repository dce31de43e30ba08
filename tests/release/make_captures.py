"""Writes a new release's pedal captures and report folders. `make.py` runs this on its code."""

import gzip
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from splaut_bench.pedal.simulated import Defect
from tests.release import modbus_pedal
from tests.release.captures import FULL_RUN_PRESSES
from tests.release.cli import BENCH_MAIN, stdout_of
from tests.release.survey import bundled_files
from tests.support.commands import Running, eventually

# What an analyser saw, as (milliseconds, actuator, contact).
ANALYSER_ROWS = [
    (0, 0, 1),
    # A press that bounces.
    (1000, 1, 1),
    (1015, 1, 0),
    (1016, 1, 1),
    (1018, 1, 0),
    (1200, 0, 0),
    (6200, 0, 1),
    # A press with a dropout.
    (13_000, 1, 1),
    (13_015, 1, 0),
    (13_200, 0, 0),
    (16_000, 0, 1),
    (16_030, 0, 0),
    (18_200, 0, 1),
    # A missed press.
    (25_000, 1, 1),
    (25_200, 0, 1),
    # A press, and then a false operation.
    (37_000, 1, 1),
    (37_012, 1, 0),
    (37_200, 0, 0),
    (42_400, 0, 1),
    (46_000, 0, 0),
    (46_040, 0, 1),
    (49_000, 0, 1),
]
SIGROK_SAMPLES_PER_MS = 10
SIGROK_WIRES = ["--wire", "actuator=0", "--wire", "contact=1"]
# The flags that each file needs.
ANALYSER_FLAGS = {
    "saleae.csv": ["--wire", "actuator=Channel 0", "--wire", "contact=Channel 1"],
    "saleae.csv.gz": ["--wire", "actuator=Channel 0", "--wire", "contact=Channel 1"],
    "no-header.csv": ["--time-unit", "ms"],
    "italian-spreadsheet.csv": [],
    "oscilloscope.csv": [
        "--wire=actuator=CH1",
        "--wire=contact=CH2",
        "--invert=contact",
        "--time-unit=ms",
        "--threshold-v=12",
    ],
    "session.sr": SIGROK_WIRES,
    "sigrok.vcd": SIGROK_WIRES,
}


def _simulate(report_folder, defect, presses, *flags):
    command = ["pedal", "--simulate", defect, "--presses", presses, "--report", report_folder]
    stdout_of("splaut-bench", *command, *flags, statuses=(0, 1))
    return report_folder / "capture.vcd"


def write_simulated_captures(captures_folder, scratch):
    """Write a capture of each simulated defect, and one of a Forfex pedal."""
    for defect in Defect:
        presses = FULL_RUN_PRESSES if defect in ("sound", "erratic", "drift") else 4
        capture = _simulate(scratch / defect, defect, presses)
        shutil.copy(capture, captures_folder / f"{defect}.vcd")
    capture = _simulate(scratch / "forfex", "false-operations", 40, "--forfex")
    shutil.copy(capture, captures_folder / "forfex.vcd")


def write_simulated_runs(folder):
    """Write the report folders of a run that passed, one that failed and one that lost power."""
    runs = folder / "pedal-runs"
    identity = ["--model", "Silec Cautor", "--operator", "Niccolò"]
    _simulate(runs / "passed", "sound", FULL_RUN_PRESSES, "--serial", "N° 1", *identity)
    _simulate(runs / "failed", "misses", 4, "--serial", "N° 2", "--hold-max-ms", 9000)

    settings = ["--serial", "N° 3", "--seed", 7, "--forfex", *identity]
    settings += ["--limits", folder / "limits/old-names.toml", "--site", "single-pedal"]
    capture = _simulate(runs / "power-cut", "sound", FULL_RUN_PRESSES, *settings)
    # A power cut leaves no reports, and a capture that ends in the middle of a line.
    whole = capture.read_bytes()
    for path in capture.parent.iterdir():
        path.unlink()
    capture.write_bytes(whole[: whole.index(b"\n#", len(whole) * 2 // 3) + 4])


def write_rig_runs(folder, scratch):
    """Write the capture of each way that a run on a rig can go, and a stopped run's folder."""
    for name in ("rig", "by-hand", "rig-error", "stopped"):
        report_folder = scratch / name
        with (
            modbus_pedal.modbus_pedal(scratch) as module,
            _bundled_wiring(modbus_pedal.wiring_text(module, with_actuator=name != "by-hand")),
        ):
            _run_on_rig(name, module, report_folder)
        shutil.copy(report_folder / "capture.vcd", folder / f"captures/{name}.vcd")
    shutil.copytree(scratch / "stopped", folder / "pedal-runs/stopped-on-a-rig")


@contextmanager
def _bundled_wiring(text):
    """Add a wiring to the unpacked release, since a capture names any other by its full path."""
    path = Path(bundled_files("wirings")["mock"]).with_stem(modbus_pedal.WIRING_NAME)
    path.write_text(text)
    try:
        yield
    finally:
        path.unlink()


def _run_on_rig(name, module, report_folder):
    command = [*BENCH_MAIN, "pedal", "--wiring", modbus_pedal.WIRING_NAME, "--presses", 3]
    command += [*modbus_pedal.PEDAL_FLAGS, "--serial", "N° 4", "--report", report_folder]
    with Running(sys.executable, *command) as tester:
        if name == "by-hand":
            tester.until("at rest")
            for level in (False, True) * 3:
                time.sleep(2)
                module.set("input", modbus_pedal.CONTACT_INPUT, level)
        elif name in ("rig-error", "stopped"):
            eventually(lambda: sum(bool(coils) for _, coils in module.history) == 2)
            time.sleep(1)  # for the second press to end
            if name == "stopped":
                tester.process.terminate()
            else:
                module.process.send_signal(signal.SIGSTOP)
        assert tester.process.wait() in (0, 1), tester.rest()


def write_analyser_captures(captures_folder, scratch):
    """Write the same presses as our imitations of other tools do, and as sigrok-cli really does."""
    saleae = ["Time [s],Channel 0,Channel 1"]
    spreadsheet = ["Pedale n° 4;;", "t (s);actuator;contact"]
    oscilloscope = ["TIME,CH1,CH2"]
    no_header = []
    for at_ms, actuator, contact in ANALYSER_ROWS:
        saleae.append(f"{at_ms / 1000:.9f},{actuator},{contact}")
        spreadsheet.append(f"{at_ms / 1000:.3f};{actuator};{contact}".replace(".", ","))
        oscilloscope.append(f"{at_ms},{24 if actuator else 3:e},{3 if contact else 24:e}")
        no_header.append(f"{at_ms},{actuator},{contact}")

    files = {
        "saleae.csv": _join_lines(saleae).encode(),
        "saleae.csv.gz": gzip.compress(_join_lines(saleae).encode(), mtime=0),
        "italian-spreadsheet.csv": _join_lines(spreadsheet).encode("cp1252"),
        "oscilloscope.csv": _join_lines(oscilloscope).encode(),
        "no-header.csv": _join_lines(no_header).encode(),
    }
    for name, content in files.items():
        (captures_folder / name).write_bytes(content)
    _write_sigrok_captures(captures_folder, scratch)


def _join_lines(lines):
    return "".join(f"{line}\n" for line in lines)


def _write_sigrok_captures(captures_folder, scratch):
    samples = bytearray()
    for (at_ms, actuator, contact), (until_ms, _, _) in pairwise(ANALYSER_ROWS):
        samples += bytes([actuator | contact << 1]) * (until_ms - at_ms) * SIGROK_SAMPLES_PER_MS
    raw = scratch / "samples"
    raw.write_bytes(samples)

    raw_format = f"binary:numchannels=8:samplerate={1000 * SIGROK_SAMPLES_PER_MS}"
    session = captures_folder / "session.sr"
    subprocess.run(["sigrok-cli", "-I", raw_format, "-i", raw, "-o", session], check=True)
    export = ["sigrok-cli", "-i", session, "-O", "vcd", "-o", captures_folder / "sigrok.vcd"]
    subprocess.run(export, check=True)
