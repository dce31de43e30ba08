"""Collects the tests once, and runs them against each mutant in a forked copy of this process."""

import ast
import inspect
import os
import signal
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

# A test's time limit is in processor time, which other load does not use up. Only an endless loop
# comes near it.
SPARE_S = 2
SLOWDOWN = 20

AT_IMPORT = "import"
"""Stands for the killer of a mutant that cannot even be imported."""


class TracedTest(NamedTuple):
    """One test case, with what it reached and how long it took when run with no mutant."""

    name: str
    module: str
    function: str
    arguments: dict
    reaches: set
    """The module and name of each function that the test calls."""
    processor_s: float

    def may_notice(self, mutant):
        """Return whether this test runs the code that a mutant changes."""
        return mutant.function is None or (mutant.module, mutant.function) in self.reaches


class _Collector:
    """A pytest plugin that keeps the collected tests."""

    def pytest_collection_finish(self, session):
        self.items = session.items


def collect(folders):
    """Return the tests in these folders. Each is run once, to see that it passes."""
    collector = _Collector()
    options = ["--collect-only", "-qqq", "--assert=plain", "--disable-plugin-autoload"]
    if pytest.main([*options, *map(str, folders)], [collector]):
        sys.exit("The tests cannot be collected.")
    warnings.simplefilter("error")
    return [_run_traced(item) for item in collector.items if _can_kill(item)]


def _can_kill(item):
    """Return whether a failure of this pytest item would reliably be due to the mutant."""
    # Hypothesis draws on the constants of all loaded code, so its kills could come and go.
    # The tests with these fixtures plant a change of their own, in a copy that has no mutant.
    planting_fixtures = {"tmp_path", "monkeypatch"} & set(inspect.signature(item.obj).parameters)
    return not (planting_fixtures or hasattr(item.obj, "hypothesis"))


def _run_traced(item):
    """Run one pytest item, and record which functions it calls."""
    from splaut.crossing import controller  # only now is the copied tree on the path

    arguments = item.callspec.params if hasattr(item, "callspec") else {}
    # Otherwise only the first test of a site would reach its circuits.
    controller._build_networks.cache_clear()
    reaches = set()

    def note_call(frame, *_):
        reaches.add((frame.f_globals.get("__name__"), frame.f_code.co_qualname))

    started_s = time.process_time()
    sys.settrace(note_call)
    try:
        item.obj(**arguments)
    except BaseException as error:
        error.add_note(f"{item.nodeid} fails with no mutant.")
        raise
    finally:
        sys.settrace(None)
    taken_s = time.process_time() - started_s
    return TracedTest(
        item.nodeid, item.module.__name__, item.originalname, arguments, reaches, taken_s
    )


def compile_importers(module):
    """Compile each module that takes names from this one, however indirectly, in import order."""
    importers = {}
    # A module goes to the end of sys.modules when its import ends, so it follows all that it uses.
    # Only the test files, which pytest loads in its own way, have to be moved there.
    for name, loaded in sorted(sys.modules.items(), key=lambda entry: ".test_" in entry[0]):
        if name.startswith(("splaut", "tests.")) and getattr(loaded, "__file__", None):
            tree = ast.parse(Path(loaded.__file__).read_text())
            used = {node.module for node in tree.body if isinstance(node, ast.ImportFrom)}
            if name != module and not used.isdisjoint({module, *importers}):
                importers[name] = compile(tree, loaded.__file__, "exec")
    return importers


def first_failure(mutant, importers, tests):
    """Return the name of the test that kills the mutant, `AT_IMPORT`, or None if it survives."""
    read_fd, write_fd = os.pipe()
    child_pid = os.fork()
    if child_pid == 0:
        try:
            _run_against_mutant(mutant, importers, tests, write_fd)
            os._exit(0)
        finally:
            os._exit(1)
    os.close(write_fd)
    with os.fdopen(read_fd) as pipe:
        steps_begun = pipe.read().splitlines()
    _, wait_status = os.waitpid(child_pid, 0)
    exit_code = os.waitstatus_to_exitcode(wait_status)
    if exit_code not in (0, 1, -signal.SIGPROF):
        raise RuntimeError(f"signal {-exit_code} ended the trial of {mutant.name}")
    return steps_begun[-1] if exit_code else None


def _run_against_mutant(mutant, importers, tests, progress_fd):
    """Load a mutant and run the tests. Each step's name goes to `progress_fd` as it begins."""

    def begin_step(name, limit_s):
        os.write(progress_fd, f"{name}\n".encode())
        signal.setitimer(signal.ITIMER_PROF, limit_s)

    begin_step(AT_IMPORT, SPARE_S * SLOWDOWN)
    for name, code in {mutant.module: mutant.source, **importers}.items():
        exec(code, vars(sys.modules[name]))
    for test in tests:
        begin_step(test.name, SPARE_S + SLOWDOWN * test.processor_s)
        getattr(sys.modules[test.module], test.function)(**test.arguments)
