"""What is wrong with a wiring's servos, found without moving them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.pwm import clashes, find_channel, overlay_for
from splaut.models.wiring import Wiring


def servo_problems(wiring: Wiring) -> Iterator[Problem]:
    yield from (Problem("error", clash) for clash in clashes(wiring))
    for name, servo in wiring.servos.items():
        if servo.up_us == servo.down_us:
            yield Problem("error", f"servo {name}: up_us equals down_us, so it would never move")
        try:
            chip, channel = find_channel(name, servo)
        except InputError as error:
            yield Problem("error", str(error))
            continue
        yield from (Problem("error", f"servo {name}: {text}") for text in _refusals(chip, channel))
        if servo.gpio is not None and (gpios := _routed_gpios(chip)) and servo.gpio not in gpios:
            cause = f"the PWM overlay serves GPIO {' and '.join(map(str, gpios))}, not {servo.gpio}"
            yield Problem("warning", f"servo {name}: {cause}; use {overlay_for(servo.gpio)}")


def _refusals(chip: Path, channel: int) -> Iterator[str]:
    with suppress(OSError, ValueError):
        if channel >= (count := int((chip / "npwm").read_text())):
            yield f"{chip} has channels 0 to {count - 1}, not {channel}"
    paths = (chip / f"pwm{channel}/duty_cycle", chip / f"pwm{channel}", chip / "export")
    path = next(filter(os.path.exists, paths), None)
    if path is None:
        yield f"{chip} is not a PWM controller"
    elif not os.access(path, os.W_OK):
        yield f"no permission to write {path}; join the gpio group, and log in again"


def _routed_gpios(chip: Path) -> list[int]:
    """The overlay lists its pins in the device tree, as 32-bit numbers. Empty if it is unknown."""
    with suppress(OSError):
        for pins in (chip / "device/of_node").resolve().parent.glob("gpio@*/pwm_pins/brcm,pins"):
            return list(pins.read_bytes()[3::4])
    return []
