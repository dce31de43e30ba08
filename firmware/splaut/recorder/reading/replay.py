"""Feeds a run's stored inputs to the logic again, and finds the first scan that differs."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import Literal, NamedTuple, Self

from pydantic import ValidationError

from splaut.logic.scan import Logic, Scan
from splaut.models.names import is_optional_input
from splaut.recorder.kinds import KINDS
from splaut.recorder.reading.moment import Moment
from splaut.recorder.reading.recording import local_time
from splaut.stand_ins.feed import EXTERNAL_CONTROLLER_EVENT, RIG_EVENT_PREFIX


class ReplayResult(NamedTuple):
    """The verdict on the replay of one run."""

    run: int
    result: Literal["same", "different", "incomplete"]
    message: str
    """The verdict as a sentence for the user."""


class ReplayedScan(NamedTuple):
    """The result of rerunning the logic on one recorded scan, and how the two differ."""

    scan: Scan | None
    """None if the logic was not run: at the end of a run, or where time goes back."""
    differences: list[str]


class CannotReplay(Exception):
    """A run cannot be replayed at all. The message gives the reason."""


class _FaultWatcher:
    """Wraps an iterator of recorded scans, to learn which error, if any, ended their run."""

    def __init__(self, moments: Iterator[Moment]) -> None:
        self._moments = moments
        self._fault = ""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Moment:
        moment = next(self._moments)
        self._fault = moment.fault
        return moment

    def read_final_fault(self) -> str:
        """Skip the remaining moments, and return the fault that ended the run, or ""."""
        for _ in self:
            pass
        return self._fault


def replay(moments: Iterable[Moment]) -> Iterator[ReplayResult]:
    """Rerun the logic on recorded inputs, and yield for each firmware run whether it matched."""
    for run_number, run_moments in groupby(moments, lambda moment: moment.run.number):
        watcher = _FaultWatcher(run_moments)
        try:
            verdict = _replay_run(watcher)
        except CannotReplay as error:
            verdict = ReplayResult(run_number, "incomplete", f"cannot be replayed: {error}")
        # The run's end matters even if the replay did not reach it.
        if fault := watcher.read_final_fault():
            verdict = verdict._replace(message=f"{verdict.message}; a fault ended the run: {fault}")
        yield verdict


def _replay_run(moments: Iterator[Moment]) -> ReplayResult:
    """Replay one run up to its first difference, its first gap, or its end."""
    first = next(moments)
    logic = build_initial_logic(first)
    run_number = first.run.number
    previous = first
    scan_count = 0
    for moment in chain([first], moments):
        if moment is not first and not moment.follows(previous):
            gap = moment.describe_gap_since(previous)
            message = f"no difference in {scan_count} scans; the rest cannot be replayed: {gap}"
            return ReplayResult(run_number, "incomplete", message)
        scan, differences = replay_scan(logic, previous, moment)
        if differences:
            return ReplayResult(run_number, "different", _describe_mismatch(moment, differences))
        if scan is not None:
            scan_count += 1
        previous = moment

    message = f"no difference in {scan_count} scans"
    if previous.is_end:
        return ReplayResult(run_number, "same", message)
    if previous.before_damage:
        return ReplayResult(run_number, "incomplete", f"{message}; {previous.describe_run_end()}")
    message += "; the run is still going, or broke off there"
    return ReplayResult(run_number, "same", message)


def _describe_mismatch(moment: Moment, differences: list[str]) -> str:
    """Return a message that says when the replay first differed, and lists the differences."""
    when = f"{moment.monotonic_ms} ms, {local_time(moment.wall_ms):%Y-%m-%d %H:%M:%S}"
    heading = f"first difference at sequence {moment.sequence} ({when})"
    return "\n  ".join([heading, *differences])


def replay_scan(logic: Logic, previous: Moment, moment: Moment) -> ReplayedScan:
    """Run the logic on one moment's stored inputs, and compare the result with what was stored."""
    if moment.monotonic_ms < previous.monotonic_ms:
        return ReplayedScan(None, [f"time goes back from {previous.monotonic_ms} ms"])
    if moment.is_end:
        return ReplayedScan(None, [])
    scan = logic.scan(moment.monotonic_ms, moment.inputs)
    return ReplayedScan(scan, _list_differences(moment, scan))


def build_initial_logic(first: Moment) -> Logic:
    """Build the logic as it stood before a run's first stored moment, or raise CannotReplay."""
    if first.sequence:
        missing = f"its first {first.sequence} scans are missing"
        raise CannotReplay(f"{missing}, and the logic's memory depends on them")
    if EXTERNAL_CONTROLLER_EVENT in first.events:
        raise CannotReplay("another controller ran in the place of splaut's logic")
    run = first.run
    if not run.config:
        raise CannotReplay("its stored configuration is lost")
    if run.kind not in KINDS:
        raise CannotReplay(f'this splaut has no logic of the kind "{run.kind}"')
    kind = KINDS[run.kind]
    try:
        logic = kind.make_logic(kind.config_model.model_validate_json(run.config))
    except ValidationError as error:
        location = error.errors()[0]["loc"]
        raise CannotReplay(f"its stored configuration is refused at {location}") from None
    needed_inputs = {
        name for name in logic.inputs if name in run.inputs or not is_optional_input(name)
    }
    if needed_inputs != set(run.inputs) or not set(run.outputs) <= set(logic.outputs):
        raise CannotReplay("its signals are not those of its stored configuration")
    return logic


def _list_differences(stored: Moment, scan: Scan) -> list[str]:
    """Describe each way in which a replayed scan differs from the stored one.

    Wording may change between releases, so alarms are compared by code, and events by count.
    """
    stored_alarms = sorted(alarm.code for alarm in stored.alarms)
    replayed_alarms = sorted(alarm.code for alarm in scan.alarms)
    logic_events = [event for event in stored.events if not event.startswith(RIG_EVENT_PREFIX)]
    comparisons: list[tuple[str, object, object]] = [
        ("state", stored.state, scan.state),
        ("alarms", stored_alarms, replayed_alarms),
        ("events", len(logic_events), len(scan.events)),
    ]
    comparisons += [(name, level, scan.outputs[name]) for name, level in stored.outputs.items()]
    return [
        f"{name}: recorded {recorded}, replayed {replayed}"
        for name, recorded, replayed in comparisons
        if recorded != replayed
    ]
