"""An emulated Raspberry Pi 3: its shell, its registers and its UART, as the host reaches them."""

import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
CACHE = CHECKOUT / ".cache/pi"
TOOLS = ["qemu-system-aarch64", "fdtput", "cpio"]
SILENCE_LIMIT_S = 600
# A Raspberry Pi kernel keeps a released output at its last level. Debian's does so when asked.
KERNEL_ARGUMENTS = "console=ttyS1 quiet panic=-1 pinctrl_bcm2835.persist_gpio_outputs=1"
READY = "the guest is ready"


def build_initramfs(folder, files):
    """Build an initramfs of the cached system, the working tree's wheel and these files."""
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        raise RuntimeError(f"Missing {', '.join(missing)}: run tests/pi/packages.sh as root")
    subprocess.run([HERE / "build.sh", sys.executable], check=True)

    root = folder / "root"
    python = [sys.executable, "-m"]
    build = ["hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run([*python, *build], cwd=CHECKOUT, check=True)
    install = ["pip", "install", "--quiet", "--no-deps", "--no-index", "--target", root / "product"]
    subprocess.run([*python, *install, *folder.glob("*.whl")], check=True)
    shutil.copy(HERE / "init.sh", root / "init")
    for name, text in files.items():
        (root / name).write_text(text)

    # The kernel unpacks one archive after another.
    initramfs = shutil.copy(CACHE / "system.cpio", folder / "initramfs")
    with initramfs.open("ab") as end:
        pack = "find . | cpio --create --format newc --quiet"
        subprocess.run(pack, shell=True, cwd=root, stdout=end, check=True)


class Guest:
    """A booted guest, reached through its console and through QEMU's qtest protocol."""

    def __init__(self, console, qtest, uart):
        self._console = console
        self._qtest = qtest
        self.uart = uart
        """The host's end of the PL011, as a serial device."""

    def read_until(self, pattern):
        """Wait for a console line that matches. Return what came before it, and the match."""
        printed = ""
        for line in self._console:
            if match := re.search(pattern, line):
                return printed, match
            print(f"guest: {line.rstrip()}")
            printed += line
        raise RuntimeError("The guest has stopped")

    def shell(self, command):
        """Run a command in the guest, and return its exit status and all that it printed."""
        print(command, file=self._console, flush=True)
        printed, match = self.read_until(r"exit status (\d+)$")
        return int(match[1]), printed

    def read_register(self, address):
        return int(self._qtest_request(f"readl {address:#x}"), 16)

    def write_register(self, address, value):
        self._qtest_request(f"writel {address:#x} {value:#x}")

    def _qtest_request(self, request):
        print(request, file=self._qtest, flush=True)
        answer = self._qtest.readline()
        if not answer.startswith("OK"):
            raise RuntimeError(f"QEMU answered {request!r} with {answer!r}")
        return answer.removeprefix("OK")


@contextmanager
def booted(folder):
    """Start QEMU on the initramfs in a folder, and yield the `Guest` once its shell is ready."""
    with ExitStack() as stack:
        files = {}
        qemu_ends = {}
        for name in ("console", "qtest"):
            ours, theirs = map(stack.enter_context, socket.socketpair())
            ours.settimeout(SILENCE_LIMIT_S)
            files[name] = stack.enter_context(ours.makefile("rw", errors="replace"))
            qemu_ends[name] = theirs
        command = [
            *("setpriv", "--pdeathsig", "KILL"),  # QEMU must not outlive a pytest that is killed
            *("qemu-system-aarch64", "-machine", "raspi3b", "-accel", "tcg", "-nic", "none"),
            # While the guest is busy its clock counts instructions, whatever the host's load.
            *("-icount", "shift=0,sleep=on"),
            *("-nodefaults", "-display", "none", "-no-reboot", "-append", KERNEL_ARGUMENTS),
            *("-kernel", CACHE / "vmlinuz", "-dtb", CACHE / "pi.dtb"),
            *("-initrd", folder / "initramfs"),
            *("-chardev", f"socket,id=console,fd={qemu_ends['console'].fileno()}"),
            *("-chardev", f"socket,id=qtest,fd={qemu_ends['qtest'].fileno()}"),
            *("-serial", "pty", "-serial", "chardev:console"),
            *("-object", "qtest,id=pins,chardev=qtest,log=none"),
        ]
        fds = [end.fileno() for end in qemu_ends.values()]
        qemu = stack.enter_context(
            subprocess.Popen(command, pass_fds=fds, stdout=subprocess.PIPE, text=True)
        )
        stack.callback(qemu.kill)
        for end in qemu_ends.values():
            end.close()  # so that the end of QEMU is the end of these files
        if not (uart := re.search(r"/dev/pts/\d+", qemu.stdout.readline())):
            raise RuntimeError("QEMU did not start")
        guest = Guest(**files, uart=uart[0])
        guest.read_until(READY)
        yield guest
