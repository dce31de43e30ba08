"""The tests, collected once, and run against a mutant in a forked copy of this process."""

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

# In processor time, which other load does not use up. Only an endless loop comes near it.
SPARE_S, SLOWDOWN = 2, 20


class Test(NamedTuple):
    name: str
    module: str
    function: str
    arguments: dict
    reaches: set
    """The module and name of each function that it calls."""
    processor_s: float


class _Collector:
    def pytest_collection_finish(self, session):
        self.items = session.items


def collect(folders):
    """Run each test once, to see that it passes and what it reaches."""
    collector = _Collector()
    options = ["--collect-only", "-qqq", "--assert=plain", "--disable-plugin-autoload"]
    if pytest.main([*options, *map(str, folders)], [collector]):
        sys.exit("The tests cannot be collected.")
    warnings.simplefilter("error")
    return [_traced(item) for item in collector.items if _can_kill(item)]


def _can_kill(item):
    # Hypothesis draws on the constants of all loaded code, so its kills could come and go.
    # The tests with these fixtures plant a change of their own, in a copy that has no mutant.
    plants = {"tmp_path", "monkeypatch"} & {*inspect.signature(item.obj).parameters}
    return not (plants or hasattr(item.obj, "hypothesis"))


def _traced(item):
    from splaut.crossing import controller  # only now is the copied tree on the path

    arguments = item.callspec.params if hasattr(item, "callspec") else {}
    # Otherwise only the first test of a site would reach its circuits.
    controller._build_networks.cache_clear()
    reaches, started_s = set(), time.process_time()
    sys.settrace(
        lambda frame, *_: reaches.add((frame.f_globals.get("__name__"), frame.f_code.co_qualname))
    )
    try:
        item.obj(**arguments)
    except BaseException as error:
        error.add_note(f"{item.nodeid} fails with no mutant.")
        raise
    finally:
        sys.settrace(None)
    taken_s = time.process_time() - started_s
    return Test(item.nodeid, item.module.__name__, item.originalname, arguments, reaches, taken_s)


def importers_of(module):
    """The code of each module that takes names from this one, however indirectly, in order."""
    importers = {}
    # A module goes to the end of sys.modules when its import ends, so it follows all that it uses.
    # Only the test files, which pytest loads in its own way, have to be moved there.
    for name, loaded in sorted(sys.modules.items(), key=lambda each: ".test_" in each[0]):
        if name.startswith(("splaut", "tests.")) and getattr(loaded, "__file__", None):
            tree = ast.parse(Path(loaded.__file__).read_text())
            used = {node.module for node in tree.body if isinstance(node, ast.ImportFrom)}
            if name != module and not used.isdisjoint({module, *importers}):
                importers[name] = compile(tree, loaded.__file__, "exec")
    return importers


def first_failure(mutant, importers, tests):
    """The name of the test that kills the mutant, "import", or None if it survives."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            _try(mutant, importers, tests, lambda name: os.write(writing, f"{name}\n".encode()))
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        begun = pipe.read().splitlines()
    ending = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if ending not in (0, 1, -signal.SIGPROF):
        raise RuntimeError(f"signal {-ending} ended the trial of {mutant.name}")
    return begun[-1] if ending else None


def _try(mutant, importers, tests, begin):
    begin("import")
    signal.setitimer(signal.ITIMER_PROF, SPARE_S * SLOWDOWN)
    for name, code in {mutant.module: mutant.source, **importers}.items():
        exec(code, vars(sys.modules[name]))
    for test in tests:
        begin(test.name)
        signal.setitimer(signal.ITIMER_PROF, SPARE_S + SLOWDOWN * test.processor_s)
        getattr(sys.modules[test.module], test.function)(**test.arguments)
