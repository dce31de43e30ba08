"""The product as a user gets it: installed from a wheel, and run far from the source."""

import json
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    home = tmp_path_factory.mktemp("elsewhere")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home],
        cwd=ROOT,
        check=True,
    )
    venv.create(home / "venv", with_pip=True)

    def run(command, *args):
        done = subprocess.run(
            [home / "venv/bin" / command, *args], cwd=home, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("pip", "install", "--quiet", "-c", ROOT / "constraints.txt", *home.glob("*.whl"))
    return run


def test_the_commands_find_their_bundled_files(installed):
    assert str(ROOT) not in installed("splaut", "list") + installed("splaut-bench", "list")
    assert json.loads(installed("splaut", "design", "double-circuit", "--json"))["tem_l_s"] == 202.5
    installed("splaut-bench", "new", "mine.toml")
    assert "PASS mine" in installed("splaut-bench", "simulate", "mine.toml", "one-train")


def test_the_demo_runs(installed):
    assert "train 1" in installed("splaut-bench", "demo", "--for", "8")
