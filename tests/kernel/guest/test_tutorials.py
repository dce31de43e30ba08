"""The tutorials' steps for a Pi, on the guest's GPIO chip and under its systemd."""

import shutil
import subprocess
import threading
import time

import pytest

from tests.kernel.guest import systemd
from tests.support.commands import BIN
from tests.support.tutorials import TUTORIAL_NAMES, Reader, split_at_pi_steps

# The guest has no network, and ends when it is rebooted.
IMITATIONS = {
    "python3": systemd.PYTHON_WITHOUT_INDEX,
    "sudo": '#!/bin/sh\nexec env -u SPLAUT_SOCKET "$@"\n',
    "apt": "#!/bin/sh\n",
    "reboot": "#!/bin/sh\nsystemctl daemon-reload && systemctl start splaut-demo\n",
}
PRESS_S = 1
DAMPER_S = 6


class Hands:
    """Performs the actions of a tutorial's `test:` comments, each by the method of its name.

    Every button and switch joins its line to ground.
    """

    def __init__(self, header):
        self.header = header
        self.done = threading.Event()
        self.threads = []

    def close(self, line):
        self.header.drive(line, 0)

    def open(self, line):
        self.header.drive(line, 1)

    def press(self, line):
        for move in (self.close, self.open):
            time.sleep(PRESS_S)
            move(line)

    def wait(self, seconds):
        time.sleep(seconds)

    def pedal(self, actuator, contact):
        """Start imitating a damped pedal that the actuator presses.

        Claiming the line pulls it up, so the contact is closed again and again at rest.
        """

        def follow():
            until_s = 0
            while not self.done.wait(0.01):
                if self.header.level(actuator):
                    until_s = time.monotonic() + DAMPER_S
                self.header.drive(contact, time.monotonic() < until_s)

        thread = threading.Thread(target=follow)
        thread.start()
        self.threads.append(thread)


@pytest.fixture
def reader(make_chip, tmp_path, pwm_channel, boot_files):
    hands = Hands(make_chip("pinctrl-bcm2711", 58))
    (tmp_path / "bin").mkdir()
    for name, script in IMITATIONS.items():
        (tmp_path / "bin" / name).write_text(script)
        (tmp_path / "bin" / name).chmod(0o755)
    (tmp_path / "splaut").symlink_to(systemd.INSTALLER.parents[1])
    systemd.let_services_see_checkout()
    with Reader(tmp_path, f"{tmp_path}/bin:{BIN}:/usr/bin:/usr/sbin", hands) as reader:
        yield reader
    hands.done.set()
    for thread in hands.threads:
        thread.join()
    subprocess.run([systemd.INSTALLER, "--uninstall"], check=True)
    for folder in (systemd.ETC, systemd.RECORDINGS):
        shutil.rmtree(folder, ignore_errors=True)


@pytest.mark.parametrize("name", [name for name in TUTORIAL_NAMES if split_at_pi_steps(name)[1]])
def test_each_command_prints_what_the_tutorial_says(reader, name):
    anywhere, on_a_pi = split_at_pi_steps(name)
    reader.save_files(anywhere)
    assert reader.follow(on_a_pi)
