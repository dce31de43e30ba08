"""A probe for the exit status that each report and check gives on a release's stored files.

Scripts act on these statuses, so a new warning must not turn a 0 into a 1.

`python -m tests.release.exit_statuses COMMIT` stores that commit's statuses, and `make.py` does so
for a new release. They are kept in `exit-statuses/`, since the first releases' folders were closed
before this probe was written. For the same reason, it imports only what every release has.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from splaut import InputError
from tests.release.cli import invoke
from tests.release.history import HERE, unpack, write_facts

STORE = HERE / "exit-statuses"
BAD_INPUT_STATUS = 2


def stored_statuses(commit):
    """Return a release's exit statuses, by group and then by command line."""
    return json.loads((STORE / f"{commit}.json").read_text("utf-8"))


def exit_statuses(folder, command_lines):
    """Return each command line's exit status, in a copy of a release's folder that it may alter."""
    with chdir(folder), _pseudo_terminal() as port:
        if any("--wiring" in line for line in command_lines):
            for wiring in folder.glob("wiring/*.toml"):
                _move_to_mock_hardware(wiring, port)
        return {line: _exit_status(line) for line in command_lines}


def _exit_status(command_line):
    try:
        return invoke(*command_line.split()).exit_code
    except InputError:  # which only `main` turns into a status
        return BAD_INPUT_STATUS


@contextmanager
def _pseudo_terminal():
    near_end, far_end = os.openpty()
    try:
        yield os.ttyname(far_end)
    finally:
        os.close(near_end)
        os.close(far_end)


def _move_to_mock_hardware(wiring, port):
    """Rewrite a wiring so that `splaut check` gives the same answer on every machine."""
    text = wiring.read_text("utf-8")
    text = re.sub(r"(?m)^factory = .*", "", text)
    text = re.sub(r"(?m)^\[servos\]\n(?:[^\[\n].*\n|\n)*", "", text)  # there is no mock PWM
    text = re.sub(r'\bport = "[^"]*"', f'port = "{port}"', text)
    wiring.write_text(f'factory = "mock"\n{text}', "utf-8")


def uses_a_bus(wiring):
    tables = tomllib.loads(wiring.read_text("utf-8"))
    return "modbus" in tables or "mqtt" in tables


def _command_lines(folder):
    """Return the command lines that cover a release's files, by group.

    Captures are left to `captures.py`, since a safer rule may fail a short one. Wirings with a bus
    are left to `wirings.py`, and pins files to `controllers.py`, since they need other programs.
    """

    def matching(pattern):
        return sorted(path.relative_to(folder) for path in folder.glob(pattern))

    reports = ["splaut record list recording.db"]
    for site in matching("**/sites/*.toml"):
        reports += [f"splaut design {site}", f"splaut circuit {site}"]
    reports += [f"splaut station {station}" for station in matching("stations/*.toml")]

    wirings = [path for path in matching("wiring/*.toml") if not uses_a_bus(folder / path)]
    checks = [f"splaut check --wiring {wiring}" for wiring in wirings]
    for name, fitting in json.loads((folder / "wirings.json").read_text("utf-8")).items():
        if name != "post":
            checks += [f"splaut check {name} --wiring {w}" for w in wirings if w.stem in fitting]

    runs = ["splaut record replay recording.db --run 1"]
    runs += [f"splaut-bench simulate {scenario}" for scenario in matching("scenarios/*.toml")]
    for limits in matching("limits/*.toml"):
        runs.append(f"splaut-bench pedal --simulate sound --presses 20 --limits {limits}")
    return {"reports": reports, "checks": checks, "runs": runs}


def store_statuses(commit, scratch):
    """Store the statuses that the imported splaut gives, which must be that commit's."""
    statuses = {}
    for group, lines in _command_lines(HERE / commit).items():
        copy = shutil.copytree(HERE / commit, scratch / group)
        # What a release refused, such as a command that it lacked, is no promise.
        statuses[group] = {
            line: status
            for line, status in exit_statuses(copy, lines).items()
            if status != BAD_INPUT_STATUS
        }
    STORE.mkdir(exist_ok=True)
    write_facts(STORE / f"{commit}.json", statuses, depth=2)


def main(commit, stage="outer"):
    """Unpack the commit, and run this module again on its code."""
    with TemporaryDirectory() as scratch:
        if stage == "inner":
            store_statuses(commit, Path(scratch))
        else:
            python = unpack(commit, Path(scratch))
            sys.exit(subprocess.call([*python, "-m", __spec__.name, commit, "inner"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
