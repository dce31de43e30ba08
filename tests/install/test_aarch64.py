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
def test_all_that_the_installer_fetches_resolves_as_wheels(tmp_path, python, glibc_minor):
    pyproject = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = pyproject["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["hil"]
    # The pinned cobs comes only as source. Without a compiler it builds itself as pure Python.
    pins = re.sub(r"(?m)^cobs==.*", "", (ROOT / "constraints.txt").read_text())
    (constraints := tmp_path / "constraints.txt").write_text(pins)
    platforms = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, glibc_minor + 1))]
    subprocess.run(
        [
            *(sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"),
            *(f"--platform={platform}_aarch64" for platform in platforms),
            *(f"--python-version={python}", f"--dest={tmp_path}"),
            f"--constraint={constraints}",
            *needs,
            *pyproject["build-system"]["requires"],
        ],
        check=True,
    )
    compiled = [wheel.name for wheel in tmp_path.glob("*.whl") if "-none-any" not in wheel.name]
    assert any(name.startswith("gpiod-") for name in compiled)
    assert all("aarch64" in name for name in compiled), compiled
