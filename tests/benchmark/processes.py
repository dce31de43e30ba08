"""Whole commands: their time, memory and idle cost."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from splaut.models import bundled
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.rigs.mock import NullModem
from tests.release.history import RELEASES, unpack
from tests.support.commands import BIN, Running

IDLE_S = 30


def _cost(*command):
    """Processor seconds and peak megabytes."""
    # An installed program keeps its bytecode, so it is not compiled anew at each start.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=env) as process:
        peak_mb = 0
        # A child's rusage starts from its parent's peak, so ask the kernel for its own.
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak_mb = max(peak_mb, _status_mb(process.pid, "VmHWM"))
            time.sleep(0.01)
    _, status, usage = ended
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, peak_mb


def _status_mb(pid, field):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith(field)), 0)


def _cpu_s(pid):
    return (
        sum(
            int((task / "schedstat").read_text().split()[0])
            for task in Path(f"/proc/{pid}/task").iterdir()
        )
        / 1e9
    )


def simulation():
    main = "from splaut_bench.cli.main import main; main()"
    with TemporaryDirectory() as name:
        released = unpack(RELEASES[0], folder := Path(name))
        (folder / "latest").mkdir()
        latest = unpack(RELEASES[1], folder / "latest")
        # The released file is the one that both versions can read.
        day = (folder / "bench/splaut_bench/scenarios/bundled/day.toml").read_text()
        (folder / "ten.toml").write_text(day.replace("86400", "864000").replace("144", "1440"))
        (folder / "cut.toml").write_text(day + '[[event]]\ndo = "cut-line"\n')
        today = BIN / "splaut-bench", "simulate"
        commands = [
            (*today, "day"),
            (*today, folder / "cut.toml"),
            (*today, folder / "ten.toml"),
            (*released, "-c", main, "simulate", folder / "ten.toml"),
            (*latest, "-c", main, "simulate", folder / "ten.toml"),
        ]
        # Together on one core, since a virtual machine's speed wanders from second to second.
        one_core = "taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))
        with ThreadPoolExecutor(len(commands)) as pool:
            rounds = [[*pool.map(lambda each: _cost(*one_core, *each), commands)] for _ in range(5)]
    (day_s, day_mb), (cut_s, _), (ten_s, ten_mb), (released_s, _), (latest_s, _) = (
        map(median, zip(*runs, strict=True)) for runs in zip(*rounds, strict=True)
    )
    yield "simulate day", f"{day_s:.2f} s", None
    for commit, old_s, most in zip(RELEASES, (released_s, latest_s), (0.5, 1.1), strict=True):
        figures = f"{ten_s:.2f} s against {old_s:.2f} s: {ten_s / old_s:.2f} of the time"
        yield f"Ten days against {commit}", figures, ten_s <= most * old_s
    yield "A day with the line cut", f"{cut_s / day_s:.2f} times a normal day", cut_s < 1.5 * day_s
    figures = f"{ten_s / day_s:.1f} times the time; {ten_mb:.0f} MB against {day_mb:.0f} MB"
    yield "Ten days against one", figures, ten_s <= 11 * day_s and ten_mb < 1.1 * day_mb


def other_controller():
    example = f"{BIN / 'python'} {bundled.HW_CONFIG / 'examples/timer_controller.py'}"
    day = BIN / "splaut-bench", "simulate", "day"
    rounds = [
        [_cost(*day, *words)[0] for words in ((), ("--controller", example))] for _ in range(5)
    ]
    own_s, other_s = map(median, zip(*rounds, strict=True))
    figures = f"{other_s:.2f} s, {other_s / own_s:.1f} times the built-in logic's"
    yield "A day through the Python example", figures, other_s <= 10 * own_s


def pedal_analysis():
    pedal = BIN / "splaut-bench", "pedal"
    split = "import sys\nfor line in open(sys.argv[1]): line.split()"
    costs, csv_costs = {}, []
    with TemporaryDirectory() as folder:
        for presses in (100_000, 1_000_000):
            capture = f"{folder}/capture.vcd"
            _cost(*pedal, "--simulate", "sound", "--presses", str(presses), "--report", folder)
            costs[presses] = _cost(*pedal, "--from", capture, "--report", folder)
            _write_csv(table := Path(folder, "saleae.csv"), presses)
            csv_costs.append(_cost(*pedal, "--from", table, "--report", f"{folder}/csv"))
            if presses == 100_000:
                bare_s, _ = _cost(BIN / "python", "-c", split, capture)
                site_s, _ = _cost(*pedal, "--from", capture, "--site", "double-pedal")
    short_s, _ = costs[100_000]
    figures = (
        f"{short_s:.1f} s, {short_s / bare_s:.0f} times a bare read; {site_s:.1f} s with a site"
    )
    yield "Analysing 100,000 presses", figures, short_s < 10
    csv_s = csv_costs[0][0]
    yield "The same from CSV", f"{csv_s / short_s:.1f} times the time", csv_s < 3 * short_s
    for form, both in (("VCD", costs.values()), ("CSV", csv_costs)):
        (short_s, short_mb), (long_s, long_mb) = both
        yield (
            f"A million presses against that, as {form}",
            f"{long_s / short_s:.1f} times the time; {long_mb:.0f} MB against {short_mb:.0f} MB",
            long_s < 11 * short_s and long_mb < 1.1 * short_mb,
        )


def _write_csv(path, presses):
    with path.open("w") as file:
        file.write("Time [s],actuator,contact\n0,0,1\n")
        levels = {"actuator": False, "contact": True}
        for at_us, wire, level in SimulatedPedal(Defect.SOUND, presses).capture.edges:
            levels[wire] = level
            file.write(f"{at_us / 1e6:.9f},{levels['actuator']:d},{levels['contact']:d}\n")


def idle_firmware():
    with TemporaryDirectory() as folder:
        released = (
            *unpack(RELEASES[1], Path(folder)),
            "-c",
            "from splaut.cli.main import main; main()",
        )
        for wiring, is_open in (("mock", False), ("desk", False), ("desk", True)):
            # Side by side, so that other load falls on both alike.
            with ThreadPoolExecutor() as both:
                (share, memory_mb, safe_s), (old_share, _, _) = both.map(
                    _idle_on, (["splaut"], released), [wiring] * 2, [is_open] * 2
                )
            figures = (
                f"{share:.2%} of a core, {share / old_share:.2f} of {RELEASES[1]}'s; "
                f"{memory_mb:.0f} MB; safe outputs after {safe_s:.2f} s"
            )
            name = f"Idle firmware on {wiring}, {'open' if is_open else 'locked and flashing'}"
            yield name, figures, share <= old_share / 2 and memory_mb < 50 and safe_s < 1


def _idle_on(splaut, wiring, is_open):
    """A post polls it ten times a second."""
    with TemporaryDirectory() as folder, NullModem() as line:
        run = "run", "double-pedal", "--wiring", wiring, "--port", line.ports[0]
        socket = "--socket", f"{folder}/crossing"
        with Running(
            "splaut", "post", "--port", line.ports[1], "--socket", f"{folder}/post"
        ) as post:
            post.until("no line")
            started_s = time.perf_counter()
            with Running(*splaut, *run, *socket) as crossing:
                crossing.until("MOCK PINS")  # said once the pins are claimed
                safe_s, pid = time.perf_counter() - started_s, crossing.process.pid
                post.until("line good")
                if is_open:
                    subprocess.run(
                        [BIN / "splaut", "reset", *socket], capture_output=True, check=True
                    )
                    crossing.until(" open")
                before_s = _cpu_s(pid)
                time.sleep(IDLE_S)
                return (_cpu_s(pid) - before_s) / IDLE_S, _status_mb(pid, "VmHWM"), safe_s
