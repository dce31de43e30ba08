"""Hobby servos on the kernel's hardware PWM, which keeps its pulses steady whatever Python does.

A wiring gives a servo either a GPIO of the Pi's header, or a PWM controller and a channel. This
module finds the channel under /sys/class/pwm, checks that the wiring and the machine agree, and
sets the pulse width. `servos.py` makes the servos follow the barriers.
"""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple, Self

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.fault import raising_hardware_fault
from splaut.models.wires import HEADER, HEADER_LABELS, Servo
from splaut.models.wiring import Wiring

CONTROLLERS = Path("/sys/class/pwm")
# The channel of each GPIO, by how the name of the controller's device ends. A pwmchip's number
# changes with the kernel, and a Pi has other controllers too, such as the fan's.
CHANNELS_BY_DEVICE = {
    "20c000.pwm": {12: 0, 13: 1, 18: 0, 19: 1},  # up to the Pi 4
    "00098000.pwm": {12: 0, 13: 1, 18: 2, 19: 3},  # the Pi 5
}
PWM_GPIOS = (12, 13, 18, 19)
PERIOD_NS = 20_000_000
NS_PER_US = 1000
FULL_TRAVEL_DEG = 90
UDEV_TRIES = 50
UDEV_RETRY_S = 0.02


class PwmChannel(NamedTuple):
    """One channel of a PWM controller in sysfs."""

    controller: Path
    number: int

    @property
    def folder(self) -> Path:
        """The channel's own folder, which exists only once the channel has been exported."""
        return self.controller / f"pwm{self.number}"


class PwmServo:
    """A context manager that drives one servo. It starts flat, and its pulses stop on exit."""

    def __init__(self, name: str, servo: Servo) -> None:
        self._name = name
        self._servo = servo
        self._channel = find_channel(name, servo)
        self._pulse_us = servo.down_us

    def __enter__(self) -> Self:
        channel = self._channel
        try:
            if not channel.folder.exists():
                (channel.controller / "export").write_text(str(channel.number))
            self._enable_when_permitted()
        except OSError as error:
            path = error.filename or channel.folder
            hint = "is the PWM overlay in config.txt, and are you in the gpio group?"
            raise InputError(f"servo {self._name}: {path}: {error.strerror}; {hint}") from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._write_attribute("enable", 0)

    def move_to_angle(self, angle_deg: float) -> None:
        """Move the servo to a barrier's angle, from 0 for flat to 90 for upright."""
        travel_us = self._servo.up_us - self._servo.down_us
        pulse_us = round(self._servo.down_us + travel_us * angle_deg / FULL_TRAVEL_DEG)
        if pulse_us != self._pulse_us:
            with raising_hardware_fault(f"move servo {self._name}"):
                self._write_attribute("duty_cycle", pulse_us * NS_PER_US)
            self._pulse_us = pulse_us

    def _enable_when_permitted(self) -> None:
        """Start the pulses, retrying because udev gives a new channel to the gpio group late."""
        for _ in range(UDEV_TRIES):
            with suppress(OSError):
                self._enable()
                return
            time.sleep(UDEV_RETRY_S)
        self._enable()

    def _enable(self) -> None:
        """Set the channel's period and pulse width, and start its pulses."""
        self._write_attribute("period", PERIOD_NS)
        self._write_attribute("duty_cycle", self._pulse_us * NS_PER_US)
        self._write_attribute("enable", 1)

    def _write_attribute(self, name: str, value: int) -> None:
        """Write a number to one of the channel's sysfs files."""
        (self._channel.folder / name).write_text(str(value))


def open_servos(wiring: Wiring, stack: ExitStack) -> dict[str, PwmServo]:
    """Start the wiring's servos, and return them by barrier name. `stack` stops them."""
    # A wiring that gives only controllers and channels is trusted.
    if any(servo.gpio is not None for servo in wiring.servos.values()):
        conflicts = list(_servo_conflicts(wiring))
        if conflicts:
            raise InputError(*conflicts)
    servos = {name: PwmServo(name, servo) for name, servo in wiring.servos.items()}
    return {name: stack.enter_context(servo) for name, servo in servos.items()}


def find_channel(name: str, servo: Servo) -> PwmChannel:
    """Return a servo's PWM channel on this machine, or raise `InputError` with a remedy."""
    if servo.channel is None:
        return _find_channel_by_gpio(name, servo.gpio)
    if Path(servo.pwm).is_dir():
        return PwmChannel(Path(servo.pwm), servo.channel)

    missing = f"servo {name}: {servo.pwm} is not there"
    may_be_on_another_board = "pwm" in servo.model_fields_set or servo.channel > 1
    if may_be_on_another_board:
        raise InputError(
            f"{missing}. For a PCA9685, add dtoverlay=i2c-pwm-pca9685a to config.txt; for the "
            "Pi's own pins, add the PWM overlay. Then reboot, and look for its controller in "
            f"{CONTROLLERS}"
        )
    raise InputError(f"{missing}; {_missing_overlay_advice(servo.gpio)}")


def _find_channel_by_gpio(name: str, gpio: int | None) -> PwmChannel:
    if gpio is None or gpio not in PWM_GPIOS:
        raise InputError(f"servo {name}: GPIO {gpio} has no PWM; use GPIO 12, 13, 18 or 19")
    for controller in sorted(CONTROLLERS.glob("pwmchip*")):
        device_name = (controller / "device").resolve().name
        for device_suffix, channel_by_gpio in CHANNELS_BY_DEVICE.items():
            if device_name.endswith(device_suffix):
                return PwmChannel(controller, channel_by_gpio[gpio])
    missing = f"{CONTROLLERS} has no controller for GPIO {gpio}"
    raise InputError(f"servo {name}: {missing}; {_missing_overlay_advice(gpio)}")


def _missing_overlay_advice(gpio: int | None) -> str:
    return f"add the PWM overlay to config.txt, as {_overlay_setting(gpio)}, and reboot"


def _overlay_setting(gpio: int | None) -> str:
    """Return the line of config.txt that puts PWM on this GPIO."""
    if gpio in (12, 13):
        return "dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4"
    return "dtoverlay=pwm-2chan"


def servo_problems(wiring: Wiring) -> Iterator[Problem]:
    """Yield the errors that `splaut check` finds in a wiring's servos, without moving them."""
    for conflict in _servo_conflicts(wiring):
        yield Problem("error", conflict)
    for name, servo in wiring.servos.items():
        if servo.up_us == servo.down_us:
            yield Problem("error", f"servo {name}: up_us equals down_us, so it would never move")
        try:
            channel = find_channel(name, servo)
        except InputError as error:
            yield Problem("error", str(error))
            continue
        for reason in _reasons_channel_is_unusable(channel):
            yield Problem("error", f"servo {name}: {reason}")


def _reasons_channel_is_unusable(channel: PwmChannel) -> Iterator[str]:
    controller = channel.controller
    with suppress(OSError, ValueError):
        channel_count = int((controller / "npwm").read_text())
        if channel.number >= channel_count:
            yield f"{controller} has channels 0 to {channel_count - 1}, not {channel.number}"
    # What must be writable depends on whether the channel has been exported yet.
    candidates = (channel.folder / "duty_cycle", channel.folder, controller / "export")
    path = next(filter(os.path.exists, candidates), None)
    if path is None:
        yield f"{controller} is not a PWM controller"
    elif not os.access(path, os.W_OK):
        yield f"no permission to write {path}; join the gpio group, and log in again"


def _servo_conflicts(wiring: Wiring) -> Iterator[str]:
    """Yield a message for each servo that shares a GPIO with a signal, or another's channel."""
    signal_by_gpio = _header_signals_by_gpio(wiring)
    first_servo_by_channel: dict[object, str] = {}
    for name, servo in wiring.servos.items():
        if servo.gpio in signal_by_gpio:
            signal = signal_by_gpio[servo.gpio]
            yield f"servo {name}: GPIO {servo.gpio} is also the line of {signal}"
        channel: object
        try:
            channel = find_channel(name, servo)
        except InputError:  # this machine lacks it, so compare what the wiring says
            channel = (servo.gpio, servo.pwm, servo.channel)
        first_servo = first_servo_by_channel.setdefault(channel, name)
        if first_servo != name:
            remedy = "use GPIO 18 and 19, or 12 and 13"
            yield f"servos {first_servo} and {name} are on one PWM channel; {remedy}"


def overlay_warnings(wiring: Wiring) -> Iterator[str]:
    """Yield a warning wherever the wiring and this machine's PWM overlay disagree.

    Nothing else would show such a mistake, because no write would fail.
    """
    overlay_gpios = _read_overlay_gpios()
    if not overlay_gpios:
        return
    overlay = f"the PWM overlay serves GPIO {' and '.join(map(str, overlay_gpios))}"
    for name, servo in wiring.servos.items():
        if servo.gpio in PWM_GPIOS and servo.gpio not in overlay_gpios:
            yield f"servo {name}: {overlay}, not {servo.gpio}; use {_overlay_setting(servo.gpio)}"
    for gpio, name in _header_signals_by_gpio(wiring).items():
        if gpio in overlay_gpios:
            yield (
                f"{name}: {overlay}, and using GPIO {gpio} as a line stops its PWM until a reboot; "
                "use another line, or take the overlay out of config.txt"
            )


def _read_overlay_gpios() -> list[int]:
    """Return the GPIOs that the PWM overlay lists in the device tree, or none if unknown."""
    with suppress(OSError):
        for controller in CONTROLLERS.glob("pwmchip*"):
            bus_node = (controller / "device/of_node").resolve().parent
            for pin_list in bus_node.glob("gpio@*/pwm_pins/brcm,pins"):
                return list(pin_list.read_bytes()[3::4])  # the low bytes of 32-bit numbers
    return []


def _header_signals_by_gpio(wiring: Wiring) -> dict[int | None, str]:
    """Return the name of the signal on each real line of the Pi's header."""
    return {
        wire.line: name
        for name, wire in wiring.wires
        if wire.chip in (HEADER, *HEADER_LABELS)
        and wiring.back_end_of(wire) not in ("mock", "mqtt")
    }
