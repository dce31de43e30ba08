"""The wheel, built and run with each direct dependency at exactly its lower bound."""

import json
import os
import re
import tomllib
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from vcdvcd import VCDVCD

from splaut_bench.rigs.mock import NullModem
from tests.release.history import HERE, RELEASES
from tests.support.commands import PATIENCE_S, Running, run

ROOT = Path(__file__).parents[2]
# The oldest gpiod has annotations, but lacks the mark that makes mypy read them.
MYPY_INI = """
[mypy]
follow_imports = silent
[mypy-gpiod.*]
follow_untyped_imports = True
[mypy-gpiozero.*]
ignore_missing_imports = True
"""


def pin_to_lower_bound(requirement_text):
    """Turn a requirement such as `rich>=13.9` into `rich==13.9`, keeping any marker."""
    requirement = Requirement(requirement_text)
    [lowest] = [bound.version for bound in requirement.specifier if bound.operator == ">="]
    pinned = f"{requirement.name}=={lowest}"
    return f"{pinned}; {requirement.marker}" if requirement.marker else pinned


@pytest.fixture(scope="module")
def oldest(fresh_environment):
    """An environment with splaut, and the oldest allowed version of each direct dependency."""
    pyproject = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = pyproject["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["hil"]
    requirements += pyproject["build-system"]["requires"]
    # What they need in turn is left free, as it is for a user.
    fresh_environment.run("pip", "install", "--quiet", *map(pin_to_lower_bound, requirements))
    wheel = fresh_environment.build_wheel(fresh_environment.bin / "python")
    fresh_environment.run("pip", "install", "--quiet", "--no-deps", wheel)
    fresh_environment.run("pip", "check")
    return fresh_environment


def test_typer_helps_completes_and_refuses_bad_arguments(oldest):
    assert "--record-mb" in oldest.run("splaut", "run", "--help")
    assert "SCENARIO" in oldest.run("splaut-bench", "simulate", "-h")
    assert re.fullmatch(r"splaut \d\S+\n", oldest.run("splaut", "--version"))
    completion = {
        "_SPLAUT_COMPLETE": "complete_bash",
        "COMP_WORDS": "splaut des",
        "COMP_CWORD": "1",
    }
    assert oldest.run("splaut", env=os.environ | completion).split() == ["design"]
    assert "Missing argument" in oldest.run("splaut", "design", status=2)
    assert "Missing option" in oldest.run("splaut", "post", status=2)
    assert "9600" in oldest.run("splaut", "post", "--port", "tty", "--baud", "1", status=2)
    assert "station" in oldest.run("splaut", "new", "bridge", "mine.toml", status=2)


def test_pydantic_writes_starters_and_names_mistakes(oldest):
    oldest.run("splaut", "new", "site", "site.toml")
    report = json.loads(oldest.run("splaut", "check", "site.toml", "--wiring", "mock", "--json"))
    assert report["passed"]
    (oldest.home / "bad.toml").write_text('tracks = 99\ncommand = "pedal"\nnaem = "x"')
    mistakes = oldest.run("splaut", "design", "bad.toml", status=2)
    for message in ("tracks: found 99; allowed: a whole number", "naem: unknown key", "pedals"):
        assert message in mistakes


def test_transitions_and_rich_simulate_and_verify(oldest):
    verdicts = oldest.run(
        "splaut-bench", "simulate", "-q", "one-train", "wrong-line", "station-keys"
    )
    assert verdicts.count("PASS") == 3
    station = HERE / RELEASES[0] / "stations/every-key.toml"
    assert "PASS" in oldest.run("splaut-bench", "verify", station)


def test_pyvcd_exports_a_recording(oldest):
    oldest.run("splaut", "record", "export", HERE / RELEASES[0] / "recording.db", "out.vcd")
    waves = VCDVCD(str(oldest.home / "out.vcd"))
    [pedal] = [name for name in waves.signals if name.endswith("odd_pc1")]
    assert "101" in "".join(level for _, level in waves[pedal].tv)


def test_gpiozero_pyserial_and_cobs_join_a_crossing_on_mock_pins_to_a_post(oldest):
    splaut = oldest.bin / "splaut"
    with (
        NullModem() as line,
        Running(splaut, "run", "single-pedal", "--wiring", "mock", "--port", line.ports[0]),
        Running(splaut, "post", "--port", line.ports[1]) as post,
    ):
        assert "(A)" in post.until("alarm a: locked after a start")


def test_gpiod_has_every_name_that_the_firmware_uses(oldest):
    """There is no GPIO chip here, so mypy checks our calls against gpiod's annotations."""
    source = ROOT / "firmware/splaut/hardware/back_ends"
    oldest.run(
        "python",
        "-c",
        "import splaut.hardware.back_ends.gpiod_lookup, splaut.hardware.back_ends.gpiod_factory",
    )
    (oldest.home / "mypy.ini").write_text(MYPY_INI)
    python = f"--python-executable={oldest.bin / 'python'}"
    result = run("mypy", python, *source.glob("gpiod_*.py"), cwd=oldest.home)
    assert result.returncode == 0, result.stdout


def request_line(port, path, prefix, body=None):
    """Return the status of the panel's reply, and the reply's first line that has the prefix."""
    method = "POST" if body else "GET"
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as panel:
        panel.request(method, path, body, {"Content-Type": "application/json"})
        with panel.getresponse() as reply:
            return reply.status, next(line for line in reply if line.startswith(prefix))


def test_starlette_and_uvicorn_serve_the_demo(oldest):
    with Running(oldest.bin / "splaut-bench", "demo", "--http-port", "0") as demo:
        port = int(re.search(r":(\d+)/", demo.until("The panel is at"))[1])
        demo.until("train 1")

        status, _ = request_line(port, "/", b"<html")
        assert status == 200
        _, first_event = request_line(port, "/feed", b"data:")
        assert b'"snapshot"' in first_event
        status, reply = request_line(port, "/command", b"{", '{"command": "speed", "rate": 2}')
        assert status == 200
        assert reply == b"{}"
        status, _ = request_line(port, "/command", b"{", '{"command": "fly"}')
        assert status == 400

        demo.process.terminate()
        assert demo.process.wait(PATIENCE_S) == 0


def test_pytest_runs_the_plug_in(oldest):
    oldest.run(
        "pytest", "--pyargs", "splaut_bench.acceptance", "-k", "fast", "--rig-report", "rig.json"
    )
    tests = json.loads((oldest.home / "rig.json").read_text())["tests"]
    assert {test["outcome"] for test in tests} == {"passed"}
