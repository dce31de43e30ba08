"""`make planted`: how many of the bugs in bugs.toml does `splaut-bench verify` catch?

The last 20 bugs concern how trains, timers and units interact. A model chose them without reading
`verify`, but 17 resemble bugs that another model had written for developing it.

The random search does not learn from its runs, because that caught fewer bugs. A version that
varied the runs which had reached new pairs of unit states caught 3 of 13 planted bugs in 10 s each,
where the plain search caught 9.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.commands import BIN

ROOT = Path(__file__).parents[2]
SCENARIOS = Path(__file__).with_name("scenarios")
BUGS = tomllib.loads(Path(__file__).with_name("bugs.toml").read_text())["bug"]


def plant(bug, firmware):
    """Apply a bug's edits to the copy of the `splaut` package in the folder `firmware`."""
    for edit in bug["edits"]:
        path = firmware / edit["file"]
        source = path.read_text()
        assert source.count(edit["old"]) == 1, f"{bug['name']}: mend its edit of {edit['file']}"
        path.write_text(source.replace(edit["old"], edit["new"]))


def run_bench(project, *arguments):
    """Run `splaut-bench` on the firmware in a copy of the project."""
    return subprocess.run(
        [BIN / "splaut-bench", *arguments],
        cwd=project,
        env=os.environ | {"PYTHONPATH": f"{project}/firmware"},
        capture_output=True,
        text=True,
    )


def first_failed_check(bug):
    """Plant a bug in a copy, and return the first check of `verify` that fails, or None."""
    site = bug["verify"]
    with TemporaryDirectory() as project:
        for name in ("firmware", "hw_config", "tests/planted/sites"):
            shutil.copytree(ROOT / name, Path(project, name))
        plant(bug, Path(project, "firmware/splaut"))
        if "scenario" in bug:
            simulated = run_bench(project, "simulate", SCENARIOS / bug["scenario"], "--site", site)
            assert simulated.returncode == 1, f"{bug['name']}: its scenario does not show it"
        verified = run_bench(project, "verify", site, "--json", "--fail-fast")
    assert verified.stdout, verified.stderr  # a traceback is no catch
    report = json.loads(verified.stdout)
    failed = [f"exploring {result['unit']}" for result in report["exploration"] if result["broken"]]
    failed += [failure["name"] for failure in report["failures"]]
    return failed[0] if failed else None


def main():
    """Try each bug whose name holds every word on the command line."""
    bugs = [bug for bug in BUGS if all(word in bug["name"] for word in sys.argv[1:])]
    caught_count = 0
    for bug in bugs:
        check = first_failed_check(bug)
        outcome = "MISSED"
        if check is not None:
            caught_count += 1
            outcome = f"caught by {check}"
        print(f"{bug['name']}\n    {outcome}", flush=True)
    print(f"verify caught {caught_count} of {len(bugs)} planted bugs.")
    sys.exit(0 if caught_count == len(bugs) else 1)


if __name__ == "__main__":
    main()
