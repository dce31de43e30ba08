import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


class Elsewhere:
    """A new virtual environment, in a folder far from the source."""

    def __init__(self, home):
        self.home, self.bin = home, home / "venv/bin"
        venv.create(home / "venv", with_pip=True)

    def __call__(self, command, *args, status=0, **options):
        done = subprocess.run(
            [self.bin / command, *args], cwd=self.home, capture_output=True, text=True, **options
        )
        assert (done.returncode, "Traceback" in done.stderr) == (status, False), done
        return done.stdout if status == 0 else done.stderr

    def build(self, python=sys.executable):
        build = [python, "-m", "hatchling", "build", "-t", "wheel", "-d", self.home]
        subprocess.run(build, cwd=ROOT, check=True)
        [wheel] = self.home.glob("*.whl")
        return wheel


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    return Elsewhere(tmp_path_factory.mktemp("elsewhere"))
