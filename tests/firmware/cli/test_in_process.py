"""The tests' `call` must give what the installed command gives, and leave nothing behind."""

import logging
import signal
import sys
import threading
from pathlib import Path

import pytest

from tests.support.commands import call, run


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "splaut design double-pedal",
        "splaut design no-such-site",
        "splaut desing",
        "splaut status",
        "splaut lockstep double-pedal",
        "splaut station --help",
        "splaut-bench list",
    ],
)
def test_call_gives_the_same_result_as_the_installed_command(words):
    called = call(*words.split(), input='{"t": 0}\n')
    installed = run(*words.split(), input='{"t": 0}\n')
    assert called.returncode == installed.returncode
    assert called.stdout == installed.stdout
    assert called.stderr == installed.stderr


def process_state():
    return {
        "folder": Path.cwd(),
        "log handlers": list(logging.getLogger("splaut").handlers),
        "interrupt handler": signal.getsignal(signal.SIGINT),
        "streams": (sys.stdin, sys.stdout, sys.stderr),
        "arguments": list(sys.argv),
        "exception hook": sys.excepthook,
        "threads": set(threading.enumerate()),
    }


def test_call_leaves_the_process_as_it_found_it(tmp_path):
    before = process_state()
    call("splaut", "new", "station", "mine.toml", cwd=tmp_path)
    assert call("splaut", "station", "mine.toml", cwd=tmp_path).returncode == 0
    assert process_state() == before
