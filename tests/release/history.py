"""The list of releases, the facts stored for each, and the way to run a release's own code.

Each release has a folder here, named after its commit. The folder holds the files that a user of
that release could have, and JSON "facts": what the release's own code did with those files. The
other modules are probes, which gather facts from whichever splaut is imported. `make.py` runs them
on a release and stores the results. The tests run them on today's code and compare.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = ("52c0ff0", "13de89b", "28f304b")


def releases_since(first_commit):
    return RELEASES[RELEASES.index(first_commit) :]


def since(first_commit):
    """Run a test for the release that first offered a feature, and for each later one."""
    return pytest.mark.parametrize("commit", releases_since(first_commit))


def slow_for_older_releases(test):
    """Run a test for every release, but keep only the newest in `make test`."""
    older = [pytest.param(commit, marks=pytest.mark.slow) for commit in RELEASES[:-1]]
    return pytest.mark.parametrize("commit", [*older, RELEASES[-1]])(test)


def stored_facts(commit, name):
    return json.loads((HERE / commit / f"{name}.json").read_text("utf-8"))


def write_facts(path, facts, depth):
    """Write JSON that has a line for each key, down to `depth` levels."""
    path.write_text(_format_json(facts, depth) + "\n", "utf-8")


def _format_json(data, depth):
    if depth == 0 or not isinstance(data, dict) or not data:
        return json.dumps(data, ensure_ascii=False)
    lines = [
        f"{json.dumps(str(key))}: {_format_json(value, depth - 1)}" for key, value in data.items()
    ]
    return "{\n " + ",\n".join(lines).replace("\n", "\n ") + "\n}"


def unpack(commit, folder):
    """Extract a commit from git, and return the command that runs Python on its code."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"git lacks the release {commit}; try git fetch --unshallow"
    subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
    import_path = os.pathsep.join(str(folder / part) for part in ("firmware", "bench"))
    python = ["/usr/bin/env", f"PYTHONPATH={import_path}", sys.executable]
    imported = subprocess.check_output([*python, "-c", "import splaut; print(splaut.__file__)"])
    assert Path(os.fsdecode(imported)).is_relative_to(folder), "today's code hides the release's"
    return python


def regressions(old, new, place=""):
    """Describe each part of `old` that `new` lacks or has changed.

    `new` may add keys to a table, and may add items to a list or reorder it.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        found = []
        for key, old_value in old.items():
            found += regressions(old_value, new.get(key, "gone"), f"{place}/{key}")
        return found
    if isinstance(old, list) and isinstance(new, list):
        return [f"{place}: {item} is gone" for item in old if not _is_kept(item, new)]
    if old == new:
        return []
    return [f"{place}: was {old!r}, and is {new!r}"]


def _is_kept(old_item, new_items):
    return old_item in new_items or any(not regressions(old_item, item) for item in new_items)
