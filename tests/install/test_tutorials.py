"""The tutorials, up to where they need a Pi, from an installed wheel."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.tutorials import TUTORIAL_NAMES, Reader, split_at_pi_steps

ROOT = Path(__file__).parents[2]
INSTALL_STEPS, FIRST_CROSSING_STEPS = split_at_pi_steps("first-crossing")[0].split(
    "## Start the firmware"
)


def reader_in(home):
    """Return a Reader whose PATH is a real reader's, once the environment is active."""
    path = f"{home}/splaut-env/bin:{home}/bin:/usr/bin:/bin"
    return Reader(home, path, PIP_CONSTRAINT=str(ROOT / "constraints.txt"))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A home folder in which the first tutorial's installation steps have been followed."""
    home = tmp_path_factory.mktemp("home")
    (home / "bin").mkdir()
    (home / "bin/python3").symlink_to(Path(sys.executable).resolve())
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home]
    subprocess.run(build, cwd=ROOT, check=True)
    with reader_in(home) as reader:
        reader.follow(INSTALL_STEPS)
    return home


@pytest.mark.parametrize("name", TUTORIAL_NAMES)
def test_each_command_prints_what_the_tutorial_says(home, name):
    steps_without_a_pi = (
        FIRST_CROSSING_STEPS if name == "first-crossing" else split_at_pi_steps(name)[0]
    )
    with reader_in(home) as reader:
        commands_run = reader.follow(steps_without_a_pi)
    assert commands_run > 0


@pytest.mark.parametrize("block", ["$ splaut --version\nsplaut 9", "$ splaut design nowhere"])
def test_a_wrong_output_or_a_failing_command_is_noticed(home, block):
    with reader_in(home) as reader, pytest.raises(AssertionError):
        reader.follow(f"```console\n{block}\n```")
