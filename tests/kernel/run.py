"""Runs pytest on tests/kernel/guest in a QEMU guest that has gpio-sim and systemd.

    .venv/bin/python -m tests.kernel.run [pytest arguments]

KERNEL_TESTS_LIMIT_S sets how long the guest may run.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
CACHE = CHECKOUT / ".cache/kernel"
TOOLS = ["qemu-system-x86_64", "busybox", "/lib/systemd/systemd", "udevadm", "dbus-daemon"]
LIMIT_S = os.environ.get("KERNEL_TESTS_LIMIT_S", "900")
TIMEOUT_STATUS = 124
# QEMU exits with 0 whatever happened, so the guest prints pytest's status after these words.
RESULT = "pytest in the guest exited with "


def job_script(pytest_args: list[str]) -> str:
    # Services run as other users, and Python or the checkout may lie in a private home folder.
    folders = {*CHECKOUT.parents, CHECKOUT, *Path(sys.executable).resolve().parents}
    pytest = [sys.executable, "-m", "pytest", "-o", "testpaths=tests/kernel/guest", *pytest_args]
    return f"""
        chmod o+x {shlex.join(map(str, folders))}
        cd {shlex.quote(str(CHECKOUT))} || exit
        # Through a pipe, pytest prints plain lines.
        ({shlex.join(pytest)}; echo "{RESULT}$?") 2>&1 | cat
        sleep 5  # lets the console drain before the guest powers off
    """


def make_null_modem(folder: Path) -> None:
    """QEMU's pipe device reads NAME.in and writes NAME.out."""
    for sender, receiver in ("ab", "ba"):
        os.mkfifo(folder / f"{receiver}.in")
        (folder / f"{sender}.out").symlink_to(f"{receiver}.in")


def qemu_command(job: Path) -> list[str]:
    return [
        *("timeout", "--foreground", "--kill-after=5", LIMIT_S, "qemu-system-x86_64"),
        *("-accel", "tcg", "-cpu", "max", "-m", "2G", "-nic", "none"),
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
    job = scratch / "job.sh"
    job.write_text(job_script(pytest_args))
    make_null_modem(scratch)
    with subprocess.Popen(
        qemu_command(job),
        cwd=scratch,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as qemu:
        try:
            for line in qemu.stdout:
                if result := re.search(rf"{RESULT}(\d+)$", line):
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
    with tempfile.TemporaryDirectory() as scratch:
        return run_guest(sys.argv[1:], Path(scratch))


if __name__ == "__main__":
    sys.exit(main())
