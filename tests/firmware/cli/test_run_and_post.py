"""The firmware and the post as two real processes."""

import json
import os
import select
import signal
import subprocess
import termios
import time

import pytest

from splaut.models import bundled
from splaut_bench.rigs.mock import NullModem
from tests.support.commands import BIN, Running, call, eventually

SITE = (bundled.SITES / "near-signal.toml").read_text()


def lamps_json(*lit, key="A"):
    """Return the line that `post --json` prints when just these lamps are lit."""
    names = ("link", "All_a", "All_b", "All_c", "Pr", "bell")
    return json.dumps({"key": key, **{name: name in lit for name in names}})


@pytest.mark.slow
def test_the_post_alarms_when_the_line_is_cut_and_recovers_when_it_is_restored(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(SITE + "startup_hold_s = 0\n[settings]\nraising_limit_s = 120")
    secret = tmp_path / "secret"
    secret.write_text("a secret of some length\n")
    link = ["--secret-file", secret, "--port"]
    with (
        NullModem() as line,
        Running("splaut", "run", site, "--wiring", "mock", *link, line.ports[0]) as crossing,
    ):
        crossing.until("reset by itself")
        with Running("splaut", "post", "--json", *link, line.ports[1]) as post:
            post.until(lamps_json("link", "All_a", "All_b", "All_c"))
            line.cut = True
            post.until(lamps_json("bell"))
            line.cut = False
            post.until(lamps_json("link", "All_b", "All_c", "bell"))
            post.type("a")
            post.until(lamps_json("link", "All_b", "All_c"))
            post.type("r")
            post.until(lamps_json("link", "All_a", "All_b", "All_c"))

            crossing.process.terminate()
            crossing.until("stopped by SIGTERM; all outputs are de-energised")
            assert crossing.process.wait() == 0
            post.until(lamps_json("bell"))
            post.type("q")
            assert post.process.wait() == 0


def test_run_logs_why_it_starts_closed_even_if_its_port_is_missing(tmp_path):
    with Running(
        "splaut", "run", "single-circuit", "--wiring", "mock", "--port", tmp_path / "none"
    ) as crossing:
        crossing.until("MOCK PINS")
        assert "press reset" in crossing.until("alarm a: locked after a start")
        crossing.until("closed: locked")


@pytest.mark.slow
def test_the_post_shows_its_lamps_in_a_terminal_and_leaves_it_as_it_was():
    master, slave = os.openpty()
    screen = bytearray()

    def shows(text):
        if select.select([master], [], [], 0)[0]:
            screen.extend(os.read(master, 65536))
        return text.encode() in screen

    before = termios.tcgetattr(slave)
    with (
        NullModem() as line,
        Running("splaut", "run", "near-signal", "--wiring", "mock", "--port", line.ports[0]),
    ):
        command = [
            BIN / "splaut",
            "post",
            "--port",
            line.ports[1],
            "--key",
            "a",
            "B",
            "--wiring",
            "mock",
        ]
        with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave) as post:
            try:
                for text in ("● lit", "locked after a start", "CUT", "RINGING"):
                    eventually(lambda text=text: shows(text))
                os.write(master, b"a")
                eventually(lambda: shows("acknowledge pressed"))
                os.write(master, b"q")
                eventually(lambda: shows("\x1b[?1049l"))
                assert post.wait() == 0
            finally:
                post.kill()
    assert termios.tcgetattr(slave) == before
    os.close(master)
    os.close(slave)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--key", "A", "--key", "a"], "DES-12"),
        (["--key", "Z"], "allowed: A, B"),
        (["--secret-file", "/dev/null"], "a secret must be 16 to 1024 bytes"),
    ],
)
def test_des_12_the_post_refuses_a_repeated_key_and_other_bad_options(tmp_path, args, message):
    result = call("splaut", "post", "--port", tmp_path / "tty", *args)
    assert result.returncode == 2
    assert result.stdout == ""
    assert message in result.stderr


def test_run_refuses_a_site_that_breaks_a_rule_and_gives_the_remedy(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(SITE + "pedal_check = false")
    result = call("splaut", "run", site, "--wiring", "mock")
    assert result.returncode == 2
    assert "DES-9 broken" in result.stderr
    assert "Remove pedal_check = false" in result.stderr
    assert call("splaut", "design", site).returncode == 1


@pytest.mark.slow
def test_a_firmware_that_was_frozen_stops_with_a_named_fault():
    with Running("splaut", "run", "single-pedal", "--wiring", "mock") as crossing:
        crossing.until("closed: locked")
        crossing.process.send_signal(signal.SIGSTOP)
        time.sleep(0.7)
        crossing.process.send_signal(signal.SIGCONT)
        crossing.until("FAULT: late scan")
        assert crossing.process.wait() == 1
