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
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.commands import BIN

ROOT = Path(__file__).parents[2]
SCENARIOS = Path(__file__).with_name("scenarios")
BUGS = tomllib.loads(Path(__file__).with_name("bugs.toml").read_text())["bug"]


def plant(bug, firmware):
    for edit in bug["edits"]:
        path = firmware / edit["file"]
        source = path.read_text()
        assert source.count(edit["old"]) == 1, f"{bug['name']}: mend its edit of {edit['file']}"
        path.write_text(source.replace(edit["old"], edit["new"]))


def caught_by(bug):
    """What failed first under the default `verify`, or None."""
    with TemporaryDirectory() as folder:
        for name in ("firmware", "hw_config", "tests/planted/sites"):
            shutil.copytree(ROOT / name, Path(folder, name))
        plant(bug, Path(folder, "firmware/splaut"))
        bench = partial(
            subprocess.run,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": f"{folder}/firmware"},
            capture_output=True,
            text=True,
        )
        if "scenario" in bug:
            shown = bench(
                [
                    BIN / "splaut-bench",
                    "simulate",
                    SCENARIOS / bug["scenario"],
                    "--site",
                    bug["verify"],
                ]
            )
            assert shown.returncode == 1, f"{bug['name']}: its scenario does not show it"
        result = bench([BIN / "splaut-bench", "verify", bug["verify"], "--json", "--fail-fast"])
    assert result.stdout, result.stderr  # a traceback is no catch
    data = json.loads(result.stdout)
    found = [f"exploring {each['unit']}" for each in data["exploration"] if each["broken"]]
    return next(iter(found + [each["name"] for each in data["failures"]]), None)


def main():
    chosen = [bug for bug in BUGS if all(word in bug["name"] for word in sys.argv[1:])]
    missed = 0
    for bug in chosen:
        by = caught_by(bug)
        missed += by is None
        print(f"{bug['name']}\n    {f'caught by {by}' if by else 'MISSED'}", flush=True)
    print(f"verify caught {len(chosen) - missed} of {len(chosen)} planted bugs.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
