"""Hobby servos on the kernel's hardware PWM, which keeps its pulses steady whatever Python does."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from splaut.files.mistakes import InputError
from splaut.hardware.fault import using
from splaut.models.wiring import Servo

PERIOD_NS = 20_000_000
UDEV_TRIES = 50


class PwmServo:
    def __init__(self, name: str, servo: Servo) -> None:
        self._name, self._servo = name, servo
        self._channel = Path(servo.pwm, f"pwm{servo.channel}")
        self._pulse_us = 0

    def __enter__(self) -> Self:
        try:
            if not self._channel.exists():
                Path(self._servo.pwm, "export").write_text(str(self._servo.channel))
            for _ in range(UDEV_TRIES):  # udev gives a new channel to the gpio group a moment later
                with suppress(OSError):
                    self._write("period", PERIOD_NS)
                    break
                time.sleep(0.02)
            self._write("period", PERIOD_NS)
            self._write("duty_cycle", self._servo.down_us * 1000)
            self._write("enable", 1)
        except OSError as error:
            hint = "is the PWM overlay in config.txt, and are you in the gpio group?"
            raise InputError(
                f"servo {self._name}: {error.filename}: {error.strerror}; {hint}"
            ) from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._write("enable", 0)

    def follow(self, angle_deg: float) -> None:
        down_us, up_us = self._servo.down_us, self._servo.up_us
        if (pulse_us := round(down_us + (up_us - down_us) * angle_deg / 90)) != self._pulse_us:
            self._pulse_us = pulse_us
            with using(f"move servo {self._name}"):
                self._write("duty_cycle", pulse_us * 1000)

    def _write(self, name: str, value: int) -> None:
        (self._channel / name).write_text(str(value))
