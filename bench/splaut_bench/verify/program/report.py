"""The report on an external controller, as lines of text or as data for JSON."""

import re
from collections.abc import Iterator
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

from splaut.design.design import design_of
from splaut.models.site import Site
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.verify.program.search import ControllerResults, ControllerUnderTest, Weakness
from splaut_bench.verify.program.stopwatch import MishapLevel
from splaut_bench.verify.program.words import format_seconds

HEADINGS = {
    MishapLevel.DANGER: "DANGER",
    MishapLevel.BLOCKS_ROAD: "BLOCKS THE ROAD",
    MishapLevel.DIFFERENCE: "DIFFERS FROM 1966",
}


class _WorstTimes(NamedTuple):
    """The shortest warnings and margin, and the longest closure, over the runs with no fault.

    Each is None if it was never measured.
    """

    warning_ms: int | None
    prewarning_ms: int | None
    margin_ms: int | None
    closure_ms: int | None


def scenario_path(weakness: Weakness, folder: Path) -> Path:
    """Return the path at which to save the scenario that shows a flaw in the controller."""
    name = f"{weakness.fault} {weakness.kind}".strip()
    return folder / f"{re.sub(r'[^A-Za-z0-9_]+', '-', name)}.toml"


def report_lines(
    controller: ControllerUnderTest, results: ControllerResults, folder: Path
) -> Iterator[str]:
    """Yield the text report. `folder` is where the scenarios that beat the controller are saved."""
    reads = ", ".join(sorted(controller.abilities.reads)) or "nothing"
    drives = ", ".join(sorted(controller.abilities.drives)) or "nothing"
    yield from wrap(f"The controller reads {reads}. It drives {drives}.", 100)

    fault_run_count = _count_runs_with_fault(results)
    ordinary_run_count = len(results.runs) - fault_run_count
    yield f"\nOrdinary trains, with nothing broken: {_format_runs(ordinary_run_count)}"
    yield from _time_lines(_worst_times(results), controller.site)
    for weakness in results.weaknesses:
        if not weakness.fault:
            yield from _weakness_lines(weakness, folder)

    if fault_run_count:
        yield f"\nOne fault at a time: {_format_runs(fault_run_count)}"
        yield from _fault_judging_lines(controller.abilities, _count_masked_runs(results))
        for weakness in results.weaknesses:
            if weakness.fault:
                yield from _weakness_lines(weakness, folder)
    else:
        yield "\nNo fault was tried."
    yield f"\n{_conclusion(results.weaknesses, tried_faults=fault_run_count > 0)}"


def report_data(results: ControllerResults, folder: Path) -> dict[str, Any]:
    """Return the report as data for JSON."""
    fault_run_count = _count_runs_with_fault(results)
    worst = _worst_times(results)
    return {
        "passed": not results.weaknesses,
        "ordinary_runs": len(results.runs) - fault_run_count,
        "runs_with_a_fault": fault_run_count,
        "runs_not_judged": _count_masked_runs(results),
        "least_warning_s": _to_seconds(worst.warning_ms),
        "least_prewarning_s": _to_seconds(worst.prewarning_ms),
        "least_margin_s": _to_seconds(worst.margin_ms),
        "longest_closure_s": _to_seconds(worst.closure_ms),
        "findings": [
            {
                "level": weakness.level,
                "fault": weakness.fault or None,
                "text": weakness.text,
                "runs": weakness.run_count,
                "file": str(scenario_path(weakness, folder)),
            }
            for weakness in results.weaknesses
        ],
    }


def _count_runs_with_fault(results: ControllerResults) -> int:
    return len([run for run in results.runs if run.has_fault])


def _count_masked_runs(results: ControllerResults) -> int:
    """Count the runs whose trains were in danger even without their fault."""
    return len([run for run in results.runs if run.is_masked])


def _worst_times(results: ControllerResults) -> _WorstTimes:
    measured = [run.times for run in results.runs if not run.has_fault]
    return _WorstTimes(
        warning_ms=min((ms for times in measured for ms in times.warning_ms), default=None),
        prewarning_ms=min((ms for times in measured for ms in times.prewarning_ms), default=None),
        margin_ms=min((ms for times in measured for ms in times.margin_ms), default=None),
        closure_ms=max((ms for times in measured for ms in times.closure_ms), default=None),
    )


def _time_lines(worst: _WorstTimes, site: Site) -> Iterator[str]:
    """Yield the report's rows for the least warning, pre-warning, margin and longest closure."""
    figures = design_of(site).figures
    usual_warning = format_seconds(site.scaled_ms(figures.command_time.value))
    usual_prewarning = format_seconds(site.scaled_ms(figures.prewarning.value))
    yield _time_row(
        "Least warning",
        worst.warning_ms,
        f"from lights on to the train; the 1966 scheme gives {usual_warning}",
    )
    yield _time_row(
        "Least pre-warning",
        worst.prewarning_ms,
        f"from lights on to the barriers starting down; it gives {usual_prewarning}",
    )
    yield _time_row(
        "Least margin",
        worst.margin_ms,
        "from barriers down to the train; 0 means that they were not down",
    )
    yield _time_row(
        "Longest closure",
        worst.closure_ms,
        "from starting down to being up again; the slowest train does 5 km/h",
    )


def _time_row(name: str, time_ms: int | None, meaning: str) -> str:
    time = "-" if time_ms is None else format_seconds(time_ms)
    return f"  {name:18}{time:>9}  {meaning}"


def _fault_judging_lines(abilities: Abilities, masked_run_count: int) -> Iterator[str]:
    """Yield the notes on how the runs with a fault were judged, and which were left out."""
    if abilities.has_alarm:
        yield "  A fault is no danger if the alarm is on within 2 s of the train."
    else:
        yield "  It has no alarm, so it must protect every train in spite of the fault. None"
        yield "  can do so with a jammed barrier, so add All_a, or test with --no-faults."
    if not abilities.is_whole_scheme:
        yield "  Left out, since no program can answer them: a power cut, a controller that"
        yield "  freezes or stays dead, and a train that no track circuit sees."
    if masked_run_count:
        yield (
            f"  {masked_run_count} of these were not judged, "
            "since their trains beat it with no fault."
        )


def _weakness_lines(weakness: Weakness, folder: Path) -> Iterator[str]:
    """Yield the report's paragraph on one flaw in the controller, with its scenario's path."""
    text = f"when {weakness.fault}, {weakness.text}" if weakness.fault else weakness.text
    heading = f"  {HEADINGS[weakness.level]}: "
    runs = _format_runs(weakness.run_count)
    yield ""
    yield from wrap(f"{text}.", 100, initial_indent=heading, subsequent_indent="    ")
    yield f"    This was seen in {runs}. The shortest is {scenario_path(weakness, folder)}"


def _conclusion(weaknesses: list[Weakness], tried_faults: bool) -> str:
    """Return the report's last line, which says PASS or FAIL and gives the worst reason."""
    ordinary_levels = {weakness.level for weakness in weaknesses if not weakness.fault}
    if MishapLevel.DANGER in ordinary_levels:
        return "FAIL: an ordinary train beats this controller."
    if MishapLevel.BLOCKS_ROAD in ordinary_levels:
        return "FAIL: no ordinary train was in danger, but the road can stay closed."
    if any(weakness.level is not MishapLevel.DIFFERENCE for weakness in weaknesses):
        return "FAIL: it protected every ordinary train, but a fault beats it."
    if weaknesses:
        return "FAIL: no danger was found, but it differs from the 1966 scheme."
    faults = ", or any fault that was tried" if tried_faults else ""
    return f"PASS: it was not beaten by any of these trains{faults}. This certifies nothing."


def _format_runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count} runs"


def _to_seconds(time_ms: int | None) -> float | None:
    return time_ms / 1000 if time_ms else time_ms
