"""Settings and fixtures that apply to every test."""

import os
import signal
from itertools import count
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings

# Seeded, so that a failure is the same on every machine; and never timed.
settings.register_profile("splaut", derandomize=True, deadline=None, database=None)
settings.load_profile("splaut")

_socket_numbers = count()


@pytest.fixture(scope="session", autouse=True)
def socket_folder():
    """Make a folder for control sockets, so that no test reaches the user's own firmware.

    It is not under `tmp_path`, because a socket's path must be short.
    """
    with TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPLAUT_SOCKET", f"{folder}/shared")
        yield folder


@pytest.fixture(autouse=True)
def default_socket(socket_folder, monkeypatch):
    """Give each test a control socket path of its own, and return it."""
    monkeypatch.setenv("SPLAUT_SOCKET", f"{socket_folder}/{next(_socket_numbers)}")
    return os.environ["SPLAUT_SOCKET"]


@pytest.fixture(autouse=True)
def broken_pipes_raise():
    """Ignore SIGPIPE again, since importing vcdvcd makes a broken pipe kill the process."""
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
