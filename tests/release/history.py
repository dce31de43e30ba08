"""The releases: what is stored of each, and its code in git."""

import json
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = ("52c0ff0", "13de89b")


def stored(commit, name):
    return json.loads((HERE / commit / f"{name}.json").read_text("utf-8"))


def unpack(commit, folder):
    """Gives the start of a command line that runs Python on that commit's code."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"git lacks the release {commit}; try git fetch --unshallow"
    subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
    path = os.pathsep.join(str(folder / part) for part in ("firmware", "bench"))
    python = ["/usr/bin/env", f"PYTHONPATH={path}", sys.executable]
    found = subprocess.check_output([*python, "-c", "import splaut; print(splaut.__file__)"])
    assert Path(os.fsdecode(found)).is_relative_to(folder), "today's code hides the release's"
    return python


def lost(old, new, place=""):
    """What `new` lacks or has changed. It may add keys to a table, and items to a list."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            each
            for key, value in old.items()
            for each in lost(value, new.get(key, "gone"), f"{place}/{key}")
        ]
    if isinstance(old, list) and isinstance(new, list):
        return [f"{place}: {item} is gone" for item in old if all(lost(item, n) for n in new)]
    return [] if old == new else [f"{place}: was {old!r}, and is {new!r}"]
