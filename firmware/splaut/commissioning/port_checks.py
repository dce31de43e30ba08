"""Checks of a serial port for `splaut check`, made without opening the port."""

import grp
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from splaut.files.mistakes import Problem

HEADER_UARTS = ("serial0", "ttyAMA0", "ttyS0")
PI_5_DEBUG_UART = "ttyAMA10"


def is_header_uart(url: str) -> bool:
    """Return whether a port is the UART on GPIO 14 and 15 of the Pi's header."""
    return Path(url).name in HEADER_UARTS


def port_problems(url: str, procfs: Path = Path("/proc")) -> Iterator[Problem]:
    """Yield a problem if a serial port is absent, forbidden, in use, or a poor choice on a Pi."""
    for level, text in _find_problems(url, procfs):
        yield Problem(level, f"port {url}: {text}")


def _find_problems(url: str, procfs: Path) -> Iterator[Problem]:
    """Yield a problem if a serial port is absent, forbidden, in use, or a poor choice on a Pi.

    The messages leave out the port's name, which the caller adds.
    """
    if "://" in url:
        yield Problem("warning", "a URL is not checked until it is opened")
        return
    device = Path(os.path.realpath(url))
    if not os.path.exists(device):  # noqa: PTH110 - Path.exists raises where this says no
        hint = "; enable the UART in config.txt" if is_header_uart(url) else ""
        yield Problem("error", f"absent{hint}")
        return
    if not device.is_char_device():
        yield Problem("error", "not a serial device")
        return
    if not os.access(device, os.R_OK | os.W_OK):
        yield Problem("error", f"no permission; join the group {_owning_group(device)}")
    yield from _in_use_problems(device, procfs)
    yield from _wrong_uart_problems(url, device)


def _in_use_problems(device: Path, procfs: Path) -> Iterator[Problem]:
    """Yield an error if a login console has the port, or a warning if another process has."""
    holders = ", ".join(_processes_holding(device, procfs))
    if device.name in _kernel_consoles(procfs) or "getty" in holders:
        remedy = "remove its console= from cmdline.txt, disable its serial-getty, and reboot"
        yield Problem("error", f"held by a login console; {remedy}")
    elif holders:
        yield Problem("warning", f"already open in {holders}")


def _wrong_uart_problems(url: str, device: Path) -> Iterator[Problem]:
    """Yield a warning if the port leads to a Pi's debug socket or to its mini-UART."""
    if device.name == PI_5_DEBUG_UART:
        remedy = "GPIO 14 and 15 are /dev/ttyAMA0, with uart0-pi5"
        yield Problem("warning", f"this is the Pi 5's debug socket; {remedy}")
    elif device.name == "ttyS0" and Path(url).name == "serial0":
        cause = "this is the mini-UART, whose speed follows the core clock"
        remedy = "set enable_uart=1, or use disable-bt for the full UART"
        yield Problem("warning", f"{cause}; {remedy}")


def _owning_group(device: Path) -> str:
    """Return the name of a device's group, or its number if it has no name."""
    group_id = device.stat().st_gid
    try:
        return grp.getgrgid(group_id).gr_name
    except KeyError:
        return str(group_id)


def _kernel_consoles(procfs: Path) -> list[str]:
    """Return the names of the devices that the kernel's command line makes consoles."""
    try:
        names = re.findall(r"\bconsole=(\w+)", (procfs / "cmdline").read_text())
        return [Path("/dev", name).resolve().name for name in names]
    except OSError:
        return []


def _processes_holding(device: Path, procfs: Path) -> list[str]:
    """Return the name and id of each process that has a device open. Only root sees them all."""
    holders = []
    for process in procfs.glob("[0-9]*"):
        with suppress(OSError):
            if any(fd.readlink() == device for fd in (process / "fd").iterdir()):
                program = (process / "comm").read_text().strip()
                holders.append(f"{program} (process {process.name})")
    return holders
