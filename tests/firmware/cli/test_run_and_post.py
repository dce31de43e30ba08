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
from tests.support.commands import BIN, Running, eventually, run

SITE = (bundled.SITES / "near-signal.toml").read_text()


def lamps(*lit, key="A"):
    names = ("link", "All_a", "All_b", "All_c", "Pr", "bell")
    return json.dumps({"key": key, **{name: name in lit for name in names}})


def test_the_line_is_cut_and_restored_between_two_processes(tmp_path):
    (site := tmp_path / "site.toml").write_text(
        SITE + "startup_hold_s = 0\n[settings]\nraising_limit_s = 120"
    )
    (secret := tmp_path / "secret").write_text("a secret of some length\n")
    link = ["--secret-file", secret, "--port"]
    with (
        NullModem() as line,
        Running("splaut", "run", site, "--wiring", "mock", *link, line.ports[0]) as crossing,
    ):
        crossing.until("reset by itself")
        with Running("splaut", "post", "--json", *link, line.ports[1]) as post:
            post.until(lamps("link", "All_a", "All_b", "All_c"))
            line.cut = True
            post.until(lamps("bell"))
            line.cut = False
            post.until(lamps("link", "All_b", "All_c", "bell"))
            post.type("a")
            post.until(lamps("link", "All_b", "All_c"))
            post.type("r")
            post.until(lamps("link", "All_a", "All_b", "All_c"))

            crossing.process.terminate()
            crossing.until("stopped by SIGTERM; all outputs are de-energised")
            assert crossing.process.wait() == 0
            post.until(lamps("bell"))
            post.type("q")
            assert post.process.wait() == 0


def test_a_start_says_why_it_is_closed_and_needs_no_port(tmp_path):
    with Running(
        "splaut", "run", "single-circuit", "--wiring", "mock", "--port", tmp_path / "none"
    ) as crossing:
        crossing.until("MOCK PINS")
        assert "press reset" in crossing.until("alarm a: locked after a start")
        crossing.until("closed: locked")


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
def test_des_12_and_other_bad_options_of_the_post(tmp_path, args, message):
    result = run("splaut", "post", "--port", tmp_path / "tty", *args)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_run_refuses_a_site_that_breaks_a_rule_and_gives_the_remedy(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE + "pedal_check = false")
    result = run("splaut", "run", site, "--wiring", "mock")
    assert result.returncode == 2
    assert "DES-9 broken" in result.stderr
    assert "Remove pedal_check = false" in result.stderr
    assert run("splaut", "design", site).returncode == 1


def test_a_firmware_that_was_frozen_stops_with_a_named_fault():
    with Running("splaut", "run", "single-pedal", "--wiring", "mock") as crossing:
        crossing.until("closed: locked")
        crossing.process.send_signal(signal.SIGSTOP)
        time.sleep(0.7)
        crossing.process.send_signal(signal.SIGCONT)
        crossing.until("FAULT: late scan")
        assert crossing.process.wait() == 1
