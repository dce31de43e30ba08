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


def at_lower_bound(text):
    need = Requirement(text)
    [lowest] = [each.version for each in need.specifier if each.operator == ">="]
    return f"{need.name}=={lowest}" + (f"; {need.marker}" if need.marker else "")


@pytest.fixture(scope="module")
def oldest(elsewhere):
    pyproject = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = pyproject["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["hil"]
    needs += pyproject["build-system"]["requires"]
    # What they need in turn is left free, as it is for a user.
    elsewhere("pip", "install", "--quiet", *map(at_lower_bound, needs))
    elsewhere("pip", "install", "--quiet", "--no-deps", elsewhere.build(elsewhere.bin / "python"))
    elsewhere("pip", "check")
    return elsewhere


def test_typer_helps_completes_and_refuses_bad_arguments(oldest):
    assert "--record-mb" in oldest("splaut", "run", "--help")
    assert "SCENARIO" in oldest("splaut-bench", "simulate", "-h")
    assert re.fullmatch(r"splaut \d\S+\n", oldest("splaut", "--version"))
    typed = {"_SPLAUT_COMPLETE": "complete_bash", "COMP_WORDS": "splaut des", "COMP_CWORD": "1"}
    assert oldest("splaut", env=os.environ | typed).split() == ["design"]
    assert "Missing argument" in oldest("splaut", "design", status=2)
    assert "Missing option" in oldest("splaut", "post", status=2)
    assert "9600" in oldest("splaut", "post", "--port", "tty", "--baud", "1", status=2)
    assert "station" in oldest("splaut", "new", "bridge", "mine.toml", status=2)


def test_pydantic_writes_starters_and_names_mistakes(oldest):
    oldest("splaut", "new", "site", "site.toml")
    assert json.loads(oldest("splaut", "check", "site.toml", "--wiring", "mock", "--json"))[
        "passed"
    ]
    (oldest.home / "bad.toml").write_text('tracks = 99\ncommand = "pedal"\nnaem = "x"')
    mistakes = oldest("splaut", "design", "bad.toml", status=2)
    for words in ("tracks: found 99; allowed: a whole number", "naem: unknown key", "pedals"):
        assert words in mistakes


def test_transitions_and_rich_simulate_and_verify(oldest):
    verdicts = oldest("splaut-bench", "simulate", "-q", "one-train", "wrong-line", "station-keys")
    assert verdicts.count("PASS") == 3
    assert "PASS" in oldest(
        "splaut-bench", "verify", HERE / RELEASES[0] / "stations/every-key.toml"
    )


def test_pyvcd_exports_a_recording(oldest):
    oldest("splaut", "record", "export", HERE / RELEASES[0] / "recording.db", "out.vcd")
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
    """With no chip to run it on, its own types stand in for one."""
    source = ROOT / "firmware/splaut/hardware/back_ends"
    oldest(
        "python",
        "-c",
        "import splaut.hardware.back_ends.gpiod_lookup, splaut.hardware.back_ends.gpiod_factory",
    )
    (oldest.home / "mypy.ini").write_text(MYPY_INI)
    python = f"--python-executable={oldest.bin / 'python'}"
    result = run("mypy", python, *source.glob("gpiod_*.py"), cwd=oldest.home)
    assert result.returncode == 0, result.stdout


def test_starlette_and_uvicorn_serve_the_demo(oldest):
    with Running(oldest.bin / "splaut-bench", "demo", "--http-port", "0") as demo:
        port = int(re.search(r":(\d+)/", demo.until("The panel is at"))[1])
        demo.until("train 1")

        def first_line(path, start, body=None):
            with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as panel:
                method = "POST" if body else "GET"
                panel.request(method, path, body, {"Content-Type": "application/json"})
                with panel.getresponse() as reply:
                    return reply.status, next(each for each in reply if each.startswith(start))

        assert first_line("/", b"<html")[0] == 200
        assert b'"snapshot"' in first_line("/feed", b"data:")[1]
        assert first_line("/command", b"{", '{"command": "speed", "rate": 2}') == (200, b"{}")
        assert first_line("/command", b"{", '{"command": "fly"}')[0] == 400
        demo.process.terminate()
        assert demo.process.wait(PATIENCE_S) == 0


def test_pytest_runs_the_plug_in(oldest):
    args = ("--pyargs", "splaut_bench.acceptance", "-k", "fast", "--rig-report", "rig.json")
    oldest("pytest", *args)
    tests = json.loads((oldest.home / "rig.json").read_text())["tests"]
    assert {test["outcome"] for test in tests} == {"passed"}
