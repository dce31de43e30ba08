import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


class FreshEnvironment:
    """A new virtual environment, in a folder far from the source."""

    def __init__(self, home):
        self.home = home
        self.bin = home / "venv/bin"
        venv.create(home / "venv", with_pip=True)

    def run(self, command, *args, status=0, **options):
        """Run one of the environment's commands, and check its exit status.

        Return its standard output, or its standard error if it is expected to fail.
        """
        result = subprocess.run(
            [self.bin / command, *args], cwd=self.home, capture_output=True, text=True, **options
        )
        assert result.returncode == status, result
        assert "Traceback" not in result.stderr, result
        return result.stdout if status == 0 else result.stderr

    def build_wheel(self, python=sys.executable):
        """Build splaut's wheel with that Python's hatchling, and return the wheel's path."""
        build = [python, "-m", "hatchling", "build", "-t", "wheel", "-d", self.home]
        subprocess.run(build, cwd=ROOT, check=True)
        [wheel] = self.home.glob("*.whl")
        return wheel


@pytest.fixture(scope="module")
def fresh_environment(tmp_path_factory):
    return FreshEnvironment(tmp_path_factory.mktemp("environment"))
