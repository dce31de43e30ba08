"""Every dependency has a wheel for 64-bit Raspberry Pi OS."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("python", "glibc_minor"), [("3.11", 36), ("3.13", 41)], ids=["Bookworm", "Trixie"]
)
def test_every_package_that_the_installer_fetches_has_a_wheel(tmp_path, python, glibc_minor):
    pyproject = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = pyproject["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["hil"]
    requirements += pyproject["build-system"]["requires"]
    # The pinned cobs comes only as source. Without a compiler it builds itself as pure Python.
    constraints = tmp_path / "constraints.txt"
    constraints.write_text(re.sub(r"(?m)^cobs==.*", "", (ROOT / "constraints.txt").read_text()))
    platforms = ["manylinux2014"]
    platforms += [f"manylinux_2_{minor}" for minor in range(17, glibc_minor + 1)]

    download = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
    download += [f"--platform={platform}_aarch64" for platform in platforms]
    download += [f"--python-version={python}", f"--dest={tmp_path}", f"--constraint={constraints}"]
    subprocess.run([*download, *requirements], check=True)

    compiled = [wheel.name for wheel in tmp_path.glob("*.whl") if "-none-any" not in wheel.name]
    assert any(name.startswith("gpiod-") for name in compiled)
    assert all("aarch64" in name for name in compiled), compiled
