"""Runs pytest on tests/kernel/guest in a QEMU guest that has gpio-sim and systemd.

    .venv/bin/python -m tests.kernel.run [pytest arguments]

With no arguments it runs all but the tutorials, in three guests at once. KERNEL_TESTS_LIMIT_S
sets how long a guest may run.

The guest is x86-64, with Linux's simulated GPIO chips and two joined UARTs. It runs the firmware,
the commissioning commands, the pedal tester, the installer and the services. The units are relaxed
so that they can see the checkout, and plain files stand for the PWM controller. The tutorials'
steps that need a Pi run here from an installed wheel, and `apt` and `reboot` are imitated.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
CACHE = CHECKOUT / ".cache/kernel"
TOOLS = ["qemu-system-x86_64", "busybox", "/lib/systemd/systemd", "udevadm", "dbus-daemon"]
LIMIT_S = os.environ.get("KERNEL_TESTS_LIMIT_S", "3000")
TIMEOUT_STATUS = 124
NUDGE_EVERY_S = 0.1
# Each of these takes as long as all the rest, and so has a guest to itself.
SLOW_MODULES = "tests/kernel/guest/test_real_pin_rig.py", "tests/kernel/guest/test_services.py"
TUTORIALS = "tests/kernel/guest/test_tutorials.py"
# QEMU exits with 0 whatever happened, so the guest prints pytest's status after these words.
RESULT_PREFIX = "pytest in the guest exited with "


def job_script(pytest_args: list[str]) -> str:
    """Return the shell script that runs pytest inside the guest."""
    # Services run as other users, and Python or the checkout may lie in a private home folder.
    folders = {*CHECKOUT.parents, CHECKOUT, *Path(sys.executable).resolve().parents}
    pytest = [sys.executable, "-m", "pytest", "-o", "testpaths=tests/kernel/guest", *pytest_args]
    return f"""
        chmod o+x {shlex.join(map(str, folders))}
        cd {shlex.quote(str(CHECKOUT))} || exit
        # Through a pipe, pytest prints plain lines.
        ({shlex.join(pytest)}; echo "{RESULT_PREFIX}$?") 2>&1 | cat
        sleep 5  # lets the console drain before the guest powers off
    """


def make_null_modem(folder: Path) -> None:
    """Join the guest's two UARTs. QEMU's pipe device reads NAME.in and writes NAME.out."""
    for sender, receiver in ("ab", "ba"):
        os.mkfifo(folder / f"{receiver}.in")
        (folder / f"{sender}.out").symlink_to(f"{receiver}.in")


@contextmanager
def keeping_qemu_awake(folder: Path) -> Iterator[None]:
    """Keep sending blank lines to QEMU's monitor.

    With -icount, QEMU 7.2 can miss a wake-up and sleep for ever. Any input rouses it.
    """
    os.mkfifo(folder / "monitor.in")
    (folder / "monitor.out").symlink_to(os.devnull)
    done = threading.Event()

    def nudge() -> None:
        with (folder / "monitor.in").open("r+b", buffering=0) as monitor:
            while not done.wait(NUDGE_EVERY_S):
                monitor.write(b"\n")

    threading.Thread(target=nudge, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def qemu_command(job: Path) -> list[str]:
    return [
        *("timeout", "--foreground", "--kill-after=5", LIMIT_S, "qemu-system-x86_64"),
        *("-accel", "tcg", "-cpu", "max", "-m", "2G", "-nic", "none"),
        # While the guest is busy its clock counts instructions, whatever the host's load.
        *("-icount", "shift=0,sleep=on"),
        *("-chardev", "pipe,id=monitor,path=monitor", "-mon", "chardev=monitor"),
        *("-nodefaults", "-display", "none", "-no-reboot"),
        *("-kernel", str(CACHE / "vmlinuz"), "-initrd", str(CACHE / "initramfs")),
        *("-append", f'console=ttyS0 quiet panic=-1 mitigations=off job="{job}"'),
        *("-virtfs", "local,path=/,mount_tag=host,readonly=on,security_model=none,multidevs=remap"),
        *("-chardev", "stdio,id=console", "-device", "isa-serial,chardev=console"),
        *("-chardev", "pipe,id=a,path=a", "-device", "isa-serial,chardev=a"),
        # By default ttyS2 has the console's interrupt, and ISA devices cannot share one.
        *("-chardev", "pipe,id=b,path=b", "-device", "isa-serial,chardev=b,irq=7"),
    ]


def run_guest(pytest_args: list[str], scratch: Path) -> int:
    """Boot a guest, echo its console, and return the exit status of its pytest."""
    job = scratch / "job.sh"
    job.write_text(job_script(pytest_args))
    make_null_modem(scratch)
    with (
        keeping_qemu_awake(scratch),
        subprocess.Popen(
            qemu_command(job),
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        ) as qemu,
    ):
        try:
            for line in qemu.stdout:
                if result := re.search(rf"{RESULT_PREFIX}(\d+)$", line):
                    return int(result[1])
                print(line, end="", flush=True)
            if qemu.wait() == TIMEOUT_STATUS:
                sys.exit(f"\nThe guest was still running after {LIMIT_S} s")
            sys.exit("\nThe guest stopped without a result")
        finally:
            qemu.terminate()


def main() -> int:
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"Missing {', '.join(missing)}: run tests/kernel/packages.sh as root")
    if subprocess.call([HERE / "build.sh"]):
        sys.exit("The guest kernel did not build: has tests/kernel/packages.sh been run?")
    if pytest_args := sys.argv[1:]:
        jobs = [pytest_args]
    else:
        jobs = [[path] for path in SLOW_MODULES]
        jobs.append([f"--ignore={path}" for path in (*SLOW_MODULES, TUTORIALS)])
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as guests:
        folders = [Path(tempfile.mkdtemp(dir=scratch)) for _ in jobs]
        return max(guests.map(run_guest, jobs, folders))


if __name__ == "__main__":
    sys.exit(main())
