"""What is wrong with a serial port, found without opening it."""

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
    return Path(url).name in HEADER_UARTS


def port_problems(url: str, proc: Path = Path("/proc")) -> Iterator[Problem]:
    if "://" in url:
        yield Problem("warning", f"port {url}: a URL is not checked until it is opened")
        return
    device = Path(os.path.realpath(url))
    if not os.path.exists(device):  # noqa: PTH110 - Path.exists raises where this says no
        hint = "; enable the UART in config.txt" if is_header_uart(url) else ""
        yield Problem("error", f"port {url}: absent{hint}")
        return
    if not device.is_char_device():
        yield Problem("error", f"port {url}: not a serial device")
        return
    if not os.access(device, os.R_OK | os.W_OK):
        yield Problem("error", f"port {url}: no permission; join the group {_group(device)}")
    holders = ", ".join(_holders(device, proc))
    if device.name in _consoles(proc) or "getty" in holders:
        remedy = "remove its console= from cmdline.txt, disable its serial-getty, and reboot"
        yield Problem("error", f"port {url}: held by a login console; {remedy}")
    elif holders:
        yield Problem("warning", f"port {url}: already open in {holders}")
    if device.name == PI_5_DEBUG_UART:
        text = "this is the Pi 5's debug socket; GPIO 14 and 15 are /dev/ttyAMA0, with uart0-pi5"
        yield Problem("warning", f"port {url}: {text}")
    elif device.name == "ttyS0" and Path(url).name == "serial0":
        text = "this is the mini-UART, whose speed follows the core clock; set enable_uart=1"
        yield Problem("warning", f"port {url}: {text}, or use disable-bt for the full UART")


def _group(device: Path) -> str:
    with suppress(KeyError):
        return grp.getgrgid(device.stat().st_gid).gr_name
    return str(device.stat().st_gid)


def _consoles(proc: Path) -> list[str]:
    with suppress(OSError):
        names = re.findall(r"\bconsole=(\w+)", (proc / "cmdline").read_text())
        return [Path("/dev", name).resolve().name for name in names]
    return []


def _holders(device: Path, proc: Path) -> list[str]:
    """Only root sees every process."""
    holders = []
    for process in proc.glob("[0-9]*"):
        with suppress(OSError):
            if any(fd.readlink() == device for fd in (process / "fd").iterdir()):
                holders.append(f"{(process / 'comm').read_text().strip()} (process {process.name})")
    return holders
