"""The pytest plug-in: the `rig` and `pedal` fixtures, their options and the JSON report.

pytest loads this in every run, so the product is imported only once a test asks for one.
"""

import json
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from splaut_bench.hil.pedal import Pedal
    from splaut_bench.hil.rig import Rig
    from splaut_bench.judge.measurement import Measurement
    from splaut_bench.rigs.choice import AnyRig

REPORT_ENTRIES = pytest.StashKey[dict[str, dict[str, Any]]]()
"""Where each test's entry for `--rig-report` is kept, by its node id."""


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the options that choose the rig and the pedal."""
    add = parser.getgroup("splaut").addoption
    add("--rig", default="virtual", help="virtual, mock, running, or a tester's wiring")
    add("--rig-socket", type=Path, help="the running firmware's socket, if not the usual one")
    add("--rig-site", default="single-pedal", help="the site, where no tester's wiring gives it")
    add("--rig-resolution-ms", type=int, help="how finely the rig keeps time, if not as usual")
    add("--rig-report", type=Path, help="write each test's result and measured times as JSON")
    add("--pedal", default="sound", help="a simulated defect, a capture, or a pedal rig's wiring")
    add("--pedal-limits", type=Path, help="a TOML file of limits for the pedal")
    add("--pedal-wire", action="append", help="the capture's name for a wire, such as contact=D1")
    add("--pedal-invert", action="append", help="swap 0 and 1 on this wire of the capture")


@pytest.fixture(scope="session")
def _opened_rig(pytestconfig: pytest.Config) -> Iterator["AnyRig"]:
    """The rig that --rig names, opened once for the whole session."""
    from splaut.files.mistakes import InputError
    from splaut_bench.rigs.choice import open_rig
    from splaut_bench.rigs.tester import RigError

    option = pytestconfig.option
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(open_rig(option.rig, socket=option.rig_socket))
        except (InputError, RigError) as error:
            raise pytest.fail.Exception(f"rig error: {error}", pytrace=False) from None
        if option.rig_resolution_ms is not None:
            opened.resolution_ms = option.rig_resolution_ms
        yield opened


@pytest.fixture
def rig(_opened_rig: "AnyRig", request: pytest.FixtureRequest) -> Iterator["Rig"]:
    """The crossing under test, on the rig that --rig names."""
    from splaut.loading import load_site
    from splaut_bench.hil.rig import Rig

    site = _opened_rig.fixed_site or load_site(request.config.option.rig_site)
    test_rig = Rig(_opened_rig, site)
    yield test_rig
    _record_measurements(request.node, test_rig.measurements)


@pytest.fixture
def pedal(request: pytest.FixtureRequest) -> Iterator["Pedal"]:
    """The pedal under test, from the source that --pedal names."""
    from splaut.files.loader import load
    from splaut.files.mistakes import InputError
    from splaut_bench.hil.pedal import Pedal
    from splaut_bench.pedal.limits import Limits

    option = request.config.option
    try:
        limits = load(option.pedal_limits, Limits) if option.pedal_limits else Limits()
    except InputError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    test_pedal = Pedal(option.pedal, limits, option.pedal_wire or (), option.pedal_invert or ())
    yield test_pedal
    _record_measurements(request.node, test_pedal.measurements)


def _record_measurements(item: pytest.Item, measurements: list["Measurement"]) -> None:
    """Add a test's measurements to its JUnit properties and to its entry in the rig report."""
    for measurement in measurements:
        item.user_properties.append((measurement.name, str(measurement)))
        _report_entry(item)["measurements"].append(measurement.as_data())


def _report_entry(item: pytest.Item) -> dict[str, Any]:
    """Return a test's entry in the rig report. A new entry starts as passed."""
    entries = item.config.stash.setdefault(REPORT_ENTRIES, {})
    if item.nodeid not in entries:
        entries[item.nodeid] = {
            "test": item.nodeid,
            "outcome": "passed",
            "reason": None,
            "measurements": [],
        }
    return entries[item.nodeid]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """Record the outcome of a test that uses a rig or a pedal. A rig error is not a failure."""
    report = yield
    fixture_names = getattr(item, "fixturenames", ())
    if "_opened_rig" not in fixture_names and "pedal" not in fixture_names:
        return report
    from splaut_bench.rigs.tester import RigError

    entry = _report_entry(item)
    if call.excinfo and call.excinfo.errisinstance(RigError):
        # Outside the call phase, pytest and JUnit count a failure as an error.
        report.when = "setup"
        report.longrepr = f"rig error: {call.excinfo.value}"
    if call.excinfo and not report.passed:
        is_error = report.failed and report.when != "call"
        entry["outcome"] = "error" if is_error else report.outcome
        entry["reason"] = str(call.excinfo.value)
    return report


def pytest_sessionfinish(session: pytest.Session) -> None:
    """Write the JSON file that --rig-report names."""
    path = session.config.option.rig_report
    if not path:
        return
    from splaut.cli.output import write_output

    tests = list(session.config.stash.get(REPORT_ENTRIES, {}).values())
    report = {"rig": session.config.option.rig, "tests": tests}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_output(path, json.dumps(report, indent=2), replace=True)
