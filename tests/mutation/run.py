"""`make mutate`: do the tests notice each small change to the crossing, the post and the link?

The run fails if they notice less than 95%, or on a survivor that survivors.toml does not explain.
No change swaps one name for another.
"""

import gc
import json
import multiprocessing
import shutil
import sys
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tests.mutation import suite
from tests.mutation.mutants import Mutant, generate_mutants

ROOT = Path(__file__).parents[2]
PACKAGES = ("crossing", "post", "link")
LEAST_KILLED_PERCENT = 95
EXPLANATIONS = Path(__file__).with_name("survivors.toml")
COPY = ROOT / ".cache/mutation/copy"
# Which test killed each mutant last time. It is tried first, which changes only the time taken.
HINTS = ROOT / ".cache/mutation/killers"


class Trial(NamedTuple):
    """The result of running the tests against one mutant."""

    mutant: str
    killer: str | None
    """The test that failed, `suite.AT_IMPORT`, or None if the mutant survived."""


def copy_project():
    """Copy the project, and import from the copy.

    An edit made during the run could otherwise fail a test, and count as a kill.
    """
    shutil.rmtree(COPY, ignore_errors=True)
    for folder in ("docs", "firmware", "bench", "hw_config", "tests"):
        shutil.copytree(ROOT / folder, COPY / folder)
    shutil.copy(ROOT / "pyproject.toml", COPY)
    sys.path[:0] = [str(COPY / folder) for folder in ("firmware", "bench", ".")]


def find_modules(firmware):
    """Return the path of each module to mutate, by its name. The largest come first."""
    paths = []
    for package in PACKAGES:
        paths += (firmware / "splaut" / package).rglob("[!_]*.py")
    paths.sort(key=lambda path: -path.stat().st_size)
    return {".".join(path.relative_to(firmware).with_suffix("").parts): path for path in paths}


@cache
def collect_tests():
    """Return the tests of the mutated packages. Cached, so that the workers inherit them."""
    return suite.collect(COPY / "tests/firmware" / package for package in PACKAGES)


def try_mutants(module, path):
    """Run the tests against each mutant of one module, and return the trials."""
    if Path(sys.modules[module].__file__).resolve() != path.resolve():
        raise RuntimeError(f"the tests import {module} from somewhere other than {path}")
    source = path.read_text()
    importers = suite.compile_importers(module)

    # The tests of the module's own package go first, and the quickest first among them.
    package_folder = f"/{module.split('.')[1]}/"
    tests = sorted(
        collect_tests(), key=lambda test: (package_folder not in test.name, test.processor_s)
    )
    package_tests = [test for test in tests if package_folder in test.name]
    unchanged = Mutant(module, None, source, module)
    if failed := suite.first_failure(unchanged, importers, package_tests):
        raise RuntimeError(f"{failed} fails when {module} is loaded again unchanged")

    hint_file = HINTS / f"{module}.json"
    last_killers = json.loads(hint_file.read_text()) if hint_file.exists() else {}
    trials = []
    for mutant in generate_mutants(module, source):
        candidates = [test for test in tests if test.may_notice(mutant)]
        candidates.sort(key=lambda test: test.name != last_killers.get(mutant.name))
        killer = suite.first_failure(mutant, importers, candidates)
        tests.sort(key=lambda test: test.name != killer)  # it may well kill the next one too
        trials.append(Trial(mutant.name, killer))
    hint_file.write_text(json.dumps(dict(trials), indent=0))

    kills = [trial for trial in trials if trial.killer]
    print(f"{module}: {len(kills)} of {len(trials)}", flush=True)
    return trials


def find_problems(mutant_count, survivors, explained):
    """Return a message for each reason why the run fails. Both lists hold mutants' names."""
    survivors = Counter(survivors)
    explained = Counter(explained)
    problems = [f"Survived, with no explanation: {name}" for name in survivors - explained]
    problems += [f"Explained, but is no survivor: {name}" for name in explained - survivors]
    if 100 * (mutant_count - survivors.total()) < LEAST_KILLED_PERCENT * mutant_count:
        problems.append(f"Fewer than {LEAST_KILLED_PERCENT}% were killed.")
    return problems


def main():
    groups = tomllib.loads(EXPLANATIONS.read_text())["survivors"]
    copy_project()
    HINTS.mkdir(exist_ok=True)
    modules = find_modules(COPY / "firmware")
    print(f"{len(collect_tests())} tests pass with no mutant. Mutants killed:", flush=True)
    gc.freeze()  # or each fork would copy the whole heap at its first collection
    trials = []
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        for module_trials in pool.map(try_mutants, modules.keys(), modules.values()):
            trials += module_trials

    survivors = [trial.mutant for trial in trials if not trial.killer]
    killed_count = len(trials) - len(survivors)
    killed_at_import = [trial for trial in trials if trial.killer == suite.AT_IMPORT]
    print(
        f"Killed {killed_count} of {len(trials)} ({killed_count / len(trials):.1%}), "
        f"{len(killed_at_import)} of them at import. {len(survivors)} survived."
    )
    explained = [name for group in groups for name in group["mutants"]]
    if problems := find_problems(len(trials), survivors, explained):
        sys.exit("\n".join([*problems, f"Add a test, or mend {EXPLANATIONS.relative_to(ROOT)}."]))


if __name__ == "__main__":
    main()
