"""The product as a user gets it: installed from a wheel, and run far from the source."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(elsewhere):
    elsewhere("pip", "install", "--quiet", "-c", ROOT / "constraints.txt", elsewhere.build())
    return elsewhere


def test_the_commands_find_their_bundled_files(installed):
    assert str(ROOT) not in installed("splaut", "list") + installed("splaut-bench", "list")
    assert json.loads(installed("splaut", "design", "double-circuit", "--json"))["tem_l_s"] == 202.5
    installed("splaut-bench", "new", "mine.toml")
    assert "PASS mine" in installed("splaut-bench", "simulate", "mine.toml", "one-train")


def test_the_demo_runs(installed):
    assert "train 1" in installed("splaut-bench", "demo", "--for", "8")
