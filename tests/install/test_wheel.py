"""The product as a user gets it: installed from a wheel, and run far from the source."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(fresh_environment):
    wheel = fresh_environment.build_wheel()
    fresh_environment.run("pip", "install", "--quiet", "-c", ROOT / "constraints.txt", wheel)
    return fresh_environment


@pytest.mark.parametrize("command", ["splaut", "splaut-bench"])
def test_the_bundled_files_are_not_read_from_the_source(installed, command):
    assert str(ROOT) not in installed.run(command, "list")


def test_splaut_designs_a_bundled_site(installed):
    design = json.loads(installed.run("splaut", "design", "double-circuit", "--json"))
    assert design["tem_l_s"] == 202.5


def test_the_bench_writes_a_starter_scenario_and_simulates_it_beside_a_bundled_one(installed):
    installed.run("splaut-bench", "new", "mine.toml")
    assert "PASS mine" in installed.run("splaut-bench", "simulate", "mine.toml", "one-train")


def test_the_demo_runs_until_a_train_comes(installed):
    assert "train 1" in installed.run("splaut-bench", "demo", "--for", "8")
