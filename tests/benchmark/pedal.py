"""The processor time and memory of `splaut-bench pedal`, on long captures in VCD and CSV."""

from pathlib import Path
from tempfile import TemporaryDirectory

from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from tests.benchmark.measuring import Result, measure_command
from tests.support.commands import BIN

PEDAL = (BIN / "splaut-bench", "pedal")
SHORT_PRESSES = 100_000
LONG_PRESSES = 1_000_000
BARE_READER = "import sys\nfor line in open(sys.argv[1]): line.split()"


def measure():
    with TemporaryDirectory() as folder:
        capture = _write_vcd(folder, SHORT_PRESSES)
        short_vcd = measure_command(*PEDAL, "--from", capture, "--report", folder)
        bare_read = measure_command(BIN / "python", "-c", BARE_READER, capture)
        with_site = measure_command(*PEDAL, "--from", capture, "--site", "double-pedal")
        short_csv = _measure_csv(folder, SHORT_PRESSES)

        capture = _write_vcd(folder, LONG_PRESSES)
        long_vcd = measure_command(*PEDAL, "--from", capture, "--report", folder)
        long_csv = _measure_csv(folder, LONG_PRESSES)

    figures = (
        f"{short_vcd.cpu_s:.1f} s, {short_vcd.cpu_s / bare_read.cpu_s:.0f} times a bare read; "
        f"{with_site.cpu_s:.1f} s with a site"
    )
    yield Result("Analysing 100,000 presses", figures, short_vcd.cpu_s < 10)
    csv_ratio = short_csv.cpu_s / short_vcd.cpu_s
    yield Result("The same from CSV", f"{csv_ratio:.1f} times the time", csv_ratio < 3)
    yield _scaling_result("VCD", short_vcd, long_vcd)
    yield _scaling_result("CSV", short_csv, long_csv)


def _scaling_result(file_format, short, long):
    """Compare the Costs of two captures, one ten times as long as the other."""
    time_ratio = long.cpu_s / short.cpu_s
    return Result(
        f"A million presses against that, as {file_format}",
        f"{time_ratio:.1f} times the time; {long.peak_mb:.0f} MB against {short.peak_mb:.0f} MB",
        time_ratio < 11 and long.peak_mb < 1.1 * short.peak_mb,
    )


def _write_vcd(folder, presses):
    """Simulate a sound pedal, and return the path of its capture."""
    measure_command(*PEDAL, "--simulate", "sound", "--presses", str(presses), "--report", folder)
    return Path(folder, "capture.vcd")


def _measure_csv(folder, presses):
    """Write a sound pedal's capture as Saleae's CSV, and return the Cost of analysing it."""
    capture = Path(folder, "saleae.csv")
    with capture.open("w") as file:
        file.write("Time [s],actuator,contact\n0,0,1\n")
        levels = {"actuator": False, "contact": True}
        for at_us, wire, level in SimulatedPedal(Defect.SOUND, presses).capture.edges:
            levels[wire] = level
            file.write(f"{at_us / 1e6:.9f},{levels['actuator']:d},{levels['contact']:d}\n")
    return measure_command(*PEDAL, "--from", capture, "--report", f"{folder}/csv")
