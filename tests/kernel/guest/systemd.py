"""The installer's paths, and splaut's services as the guest's systemd runs them."""

import subprocess
import time
from pathlib import Path

from tests.support.commands import BIN, eventually

INSTALLER = Path(__file__).parents[3] / "deploy/install.sh"
ETC = Path("/etc/splaut")
RECORDINGS = Path("/var/lib/splaut")
RUNTIME_UNITS = Path("/run/systemd/system")
POLL_INTERVAL_S = 0.5
# The guest has no package index, so a release is the checkout's own venv, less its pip.
PYTHON_WITHOUT_INDEX = f"""#!/bin/sh
mkdir "$3/bin" && ln -s /bin/true "$3/bin/pip" && ln -s "{BIN}"/splaut* "$3/bin"
"""


def stdout_of(*command):
    """Run a command that must succeed, and return what it printed."""
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def poll_slowly(condition):
    """Wait for a condition that is costly to check, leaving the guest time for its services."""

    def check_or_pause():
        if condition():
            return True
        time.sleep(POLL_INTERVAL_S)
        return False

    eventually(check_or_pause)


def let_services_see_checkout():
    """Relax every splaut unit, since the checkout or its Python may be in a folder they hide."""
    drop_in = RUNTIME_UNITS / "splaut-.service.d/guest.conf"
    drop_in.parent.mkdir(parents=True, exist_ok=True)
    drop_in.write_text("[Service]\nProtectHome=read-only\nPrivateTmp=no\n")


class Service:
    """One of splaut's installed services. Index it to read a property of its unit."""

    def __init__(self, name, replacements=None):
        """Enable and start the service, after replacing this text in its shipped settings."""
        self.unit = f"splaut-{name}.service"
        settings = ETC / f"{name}.conf"
        for old, new in (replacements or {}).items():
            settings.write_text(settings.read_text().replace(old, new))
        if "\nWatchdogSec=" in stdout_of("systemctl", "cat", self.unit):
            drop_in = RUNTIME_UNITS / f"{self.unit}.d/patient.conf"
            drop_in.parent.mkdir(exist_ok=True)
            drop_in.write_text("[Service]\nWatchdogSec=10\n")  # the host may stall the guest
        stdout_of("systemctl", "enable", "--now", self.unit)

    def __getitem__(self, name):
        return stdout_of("systemctl", "show", "--value", f"--property={name}", self.unit)

    def until(self, text):
        """Wait for the present run of the service to log this text."""
        poll_slowly(lambda: text in self.log(self["InvocationID"]))

    def log(self, invocation_id):
        """Return the journal of one run of the service."""
        fields = [f"_SYSTEMD_INVOCATION_ID={invocation_id}", "+", f"INVOCATION_ID={invocation_id}"]
        return stdout_of("journalctl", "--output=cat", *fields)
