import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest
import serial

from tests.kernel.guest.desk import Desk
from tests.kernel.guest.gpio_sim import PERSIST_OUTPUTS, SimChip, sim_chip
from tests.kernel.guest.systemd import stdout_of


def pytest_configure() -> None:
    # These tests add users and services to whichever machine they run on.
    if not PERSIST_OUTPUTS.exists():
        raise pytest.UsageError("run these tests with: python -m tests.kernel.run")


@pytest.fixture
def make_chip() -> Iterator[Callable[[str, int], SimChip]]:
    """A function that creates a GPIO chip from a label and a number of lines.

    Released outputs keep their level, as on a Pi.
    """
    PERSIST_OUTPUTS.write_text("1")
    with ExitStack() as chips:
        yield lambda label, line_count: chips.enter_context(sim_chip(label, line_count))


@pytest.fixture
def desk(make_chip: Callable[[str, int], SimChip], tmp_path: Path) -> Desk:
    return Desk(make_chip, tmp_path)


@pytest.fixture
def uarts() -> tuple[str, str]:
    """The two ends of a null-modem cable."""
    paths = "/dev/ttyS1", "/dev/ttyS2"
    # Unlike a cable, QEMU keeps what an earlier test sent to a closed port.
    for path in paths:
        with serial.Serial(path, 115200, timeout=0.2) as port:
            while port.read(4096):
                pass
    return paths


@pytest.fixture
def pwm_channel() -> Iterator[Path]:
    """The folder of PWM channel 1. The guest has no PWM chip, so plain files imitate a Pi's."""
    stdout_of("mount", "--types=tmpfs", "pwm", "/sys/class/pwm")
    controller = Path("/sys/class/pwm/pwmchip0")
    for channel in (controller / "pwm0", controller / "pwm1"):
        channel.mkdir(parents=True)
        shutil.chown(channel, group="gpio")
        channel.chmod(0o770)
    device = Path("/sys/class/pwm/fe20c000.pwm")
    device.mkdir()
    (controller / "device").symlink_to(device)
    yield controller / "pwm1"
    stdout_of("umount", "/sys/class/pwm")


@pytest.fixture
def boot_files() -> Iterator[None]:
    """A Pi's config.txt and cmdline.txt, for the installer to edit."""
    boot = Path("/boot/firmware")
    boot.mkdir(parents=True)
    (boot / "config.txt").touch()
    (boot / "cmdline.txt").write_text("quiet\n")
    yield
    shutil.rmtree(boot)
