"""Finding a kernel GPIO chip by its label, since its number changes between boards and boots."""

from pathlib import Path
from typing import NamedTuple

import gpiod

from splaut.files.mistakes import InputError
from splaut.models.wires import HEADER, HEADER_LABELS

NO_CHIPS_ADVICE = "none. Without a Pi, use --wiring desk for a crossing, or --simulate for a pedal"


class FoundChip(NamedTuple):
    """A GPIO chip that is present on this machine."""

    path: str
    label: str
    device: str
    """The chip's bus address, such as `1-0020`, which tells two expanders of one type apart."""
    line_count: int

    @property
    def full_name(self) -> str:
        """The chip's name as LABEL@DEVICE, which tells apart chips that share a label."""
        return f"{self.label}@{self.device}"

    def matches(self, name: str) -> bool:
        """Return whether a wiring's `chip = name` means this chip."""
        wanted = HEADER_LABELS if name.casefold() == HEADER else (name.casefold(),)
        return self.label.casefold() in wanted or self.full_name.casefold() in wanted


def list_chips() -> list[FoundChip]:
    """Return every GPIO chip on this machine."""
    # Links are resolved, because a Pi 5 also has its header under the old number, as a link.
    paths = {path.resolve() for path in Path("/dev").glob("gpiochip*")}
    chips = []
    for path in sorted(paths):
        try:
            with gpiod.Chip(str(path)) as chip:
                info = chip.get_info()
        except PermissionError:
            raise InputError(
                f"{path}: no permission; join the gpio group, and log in again"
            ) from None
        except OSError:
            continue  # it has just gone, which matters only if it is asked for
        device = Path("/sys/bus/gpio/devices", path.name).resolve().parent.name
        chips.append(FoundChip(str(path), info.label, device, info.num_lines))
    return chips


def find_chip(name: str) -> FoundChip:
    """Return the chip that a wiring names. Raise `InputError` unless exactly one matches."""
    chips = list_chips()
    matches = [chip for chip in chips if chip.matches(name)]
    if len(matches) == 1:
        return matches[0]
    if matches:
        names = " or ".join(chip.full_name for chip in matches)
        raise InputError(f'chip "{name}": {len(matches)} chips have this label; write {names}')
    present = ", ".join(chip.full_name for chip in chips) if chips else NO_CHIPS_ADVICE
    raise InputError(f'chip "{name}": not found. GPIO chips on this machine: {present}')


def find_line_holder(chip: FoundChip, line: int) -> str | None:
    """Return the name of the program or driver that has claimed a line, or None if it is free."""
    with gpiod.Chip(chip.path) as opened:
        info = opened.get_line_info(line)
    if not info.used:
        return None
    return info.consumer or "the kernel"
