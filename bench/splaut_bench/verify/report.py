"""The report of `verify`, as lines of text or as data for JSON."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from textwrap import wrap
from typing import Any, NamedTuple

from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.verify.exploration.explorer import StudyResult
from splaut_bench.verify.fault_campaign.dormant import DormantFault
from splaut_bench.verify.fault_campaign.outcome import Outcome, RoadEffect
from splaut_bench.verify.jobs import Results

MAX_FAILURES_LISTED = 20
SEARCH_COUNT_LABELS = {
    "trains": "trains",
    "faultless": "runs with no fault",
    "judged_by_P4": "  of those, judged by P4",
    "judged_by_P5": "  of those, judged by P5",
    "with_a_fault": "runs with one fault",
    "judged_by_P7": "  of those, with a broken wire, and so judged by P7",
    "unprotected_with_an_alarm": "left a train unprotected, with an alarm in time",
    "only_a_long_closure": "  of those, with no alarm but that of a long closure",
    "outside_the_envelope": "runs with several faults and people, judged by the rules alone",
}


class FailureMode(NamedTuple):
    """The worst that one fault did over all its runs. The fields are keys of the JSON report."""

    fault: str
    effect: RoadEffect
    alarms: list[str]
    longest_hidden_s: float | None
    cases: int
    cases_with_no_alarm: int
    known_limits: list[int]
    passed: bool


def report_lines(results: Results, seed: int) -> Iterator[str]:
    """Yield the text report, with a section for each method that was used."""
    if results.explored:
        yield "\nExploration"
        yield from exploration_lines(results.explored)
    if results.rule_check_count:
        yield f"\nRule checks: {results.rule_check_count}, against the design figures"
    if results.outcomes:
        yield f"\nSingle faults: {len(results.outcomes)} cases, with seed {seed}"
        yield from campaign_lines(results.outcomes)
    if results.dormant_faults:
        yield "\nDormant faults, which only an inspection finds"
        yield from _dormant_fault_lines(results.dormant_faults)
    if results.search_counts:
        yield f"\nRandom search: {results.search_counts['runs']} runs, with seed {seed}"
        yield from _search_lines(results.search_counts)
    if results.failures:
        yield "\nFailures"
        for name, (failure, _) in islice(results.failures.items(), MAX_FAILURES_LISTED):
            yield f"  {name}\n    {failure.check}: {failure.text}"
        if len(results.failures) > MAX_FAILURES_LISTED:
            yield f"  and {len(results.failures) - MAX_FAILURES_LISTED} more"


def report_data(results: Results, seed: int) -> dict[str, Any]:
    """Return the report as data for JSON."""
    return {
        "exploration": [result._asdict() for result in results.explored],
        "rule_checks": results.rule_check_count,
        "cases": len(results.outcomes),
        "failure_modes": [mode._asdict() for mode in _failure_modes(results.outcomes)],
        "dormant_faults": [dormant._asdict() for dormant in results.dormant_faults],
        "search": {"seed": seed, "runs": 0, "failed": 0, **results.search_counts},
        "failures": [
            {"name": name, "check": failure.check, "text": failure.text}
            for name, (failure, _) in results.failures.items()
        ],
    }


def exploration_lines(results: list[StudyResult]) -> Iterator[str]:
    """Yield a table of the states explored in each unit, and the trace of each violation."""
    yield f"  {'unit':18}{'states':>8}{'transitions':>13}  abstracted"
    results_by_unit = defaultdict(list)
    for result in results:
        results_by_unit[result.unit].append(result)
    for unit, parts in results_by_unit.items():
        states = sum(part.states for part in parts)
        transitions = sum(part.transitions for part in parts)
        yield f"  {unit:18}{states:8}{transitions:13}  {parts[0].abstracted}"
    yield "  Everywhere: inputs are taken after their filter, and timers run out one at a time, in"
    yield "  any order, with or without an input changing."
    for result in results:
        if result.broken:
            yield f"\n  VIOLATED in {result.unit}: {result.broken}. The shortest trace:"
            for number, step in enumerate(result.trace, start=1):
                yield f"    {number}. {step}"


def campaign_lines(outcomes: list[Outcome]) -> Iterator[str]:
    """Yield a table of the worst that each fault did, and then list the faults with no effect."""
    yield f"  {'fault':32}{'at worst':17}{'hidden':>8}{'no alarm':>10}  first alarm"
    without_effect = []
    for mode in _failure_modes(outcomes):
        if mode.effect is RoadEffect.NONE and not mode.alarms:
            without_effect.append(mode.fault)
        else:
            yield _failure_mode_row(mode)
    yield "  Hidden is the longest wait for an alarm. No alarm counts the cases that raised none."
    yield "\n  No effect on the barriers or the reds, and never an alarm:"
    yield from _wrap_indented(", ".join(without_effect))


def _failure_modes(outcomes: list[Outcome]) -> list[FailureMode]:
    """Summarise the outcomes of each fault, in the order of the faults' names."""
    outcomes_by_fault = defaultdict(list)
    for outcome in outcomes:
        outcomes_by_fault[outcome.case.name].append(outcome)
    return [_failure_mode(fault, outcomes_by_fault[fault]) for fault in sorted(outcomes_by_fault)]


def _failure_mode(fault: str, outcomes: list[Outcome]) -> FailureMode:
    alarms = [outcome.alarm for outcome in outcomes if outcome.alarm]
    hidden_times_s = [outcome.hidden_s for outcome in outcomes if outcome.hidden_s is not None]
    return FailureMode(
        fault=fault,
        effect=max((outcome.effect for outcome in outcomes), key=list(RoadEffect).index),
        alarms=sorted(set(alarms)),
        longest_hidden_s=max(hidden_times_s, default=None),
        cases=len(outcomes),
        cases_with_no_alarm=len(outcomes) - len(alarms),
        known_limits=sorted({number for outcome in outcomes for number in outcome.known_limits}),
        passed=not any(outcome.failure for outcome in outcomes),
    )


def _failure_mode_row(mode: FailureMode) -> str:
    hidden = f"{mode.longest_hidden_s:.1f} s" if mode.alarms else "-"
    no_alarm = f"{mode.cases_with_no_alarm}/{mode.cases}"
    notes = [", ".join(mode.alarms) or "none"]
    notes += [f"known limit {number}" for number in mode.known_limits]
    if not mode.passed:
        notes.append("FAILS")
    return f"  {mode.fault:32}{mode.effect:17}{hidden:>8}{no_alarm:>10}  {'; '.join(notes)}"


def _dormant_fault_lines(dormant_faults: list[DormantFault]) -> Iterator[str]:
    without_second_fault = []
    for fault, second_faults in dormant_faults:
        if second_faults:
            pair = f"{fault}, and then {' or '.join(second_faults)}"
            yield from _wrap_indented(f"{pair}: a train is unprotected, with no alarm in time")
        else:
            without_second_fault.append(fault)
    yield "\n  For these, no such second fault was found:"
    yield from _wrap_indented(", ".join(without_second_fault))


def _search_lines(counts: Counter[str]) -> Iterator[str]:
    """Yield a line for each of the random search's counts of runs."""
    labels = dict(SEARCH_COUNT_LABELS)
    if counts["station"]:
        labels = {key: label for key, label in labels.items() if counts[key]}
        labels["lost_shunt"] = (
            "had a throat circuit fail clear under a train, which frees its route"
        )
    for number, limit in KNOWN_LIMITS.items():
        if counts[f"known_limit_{number}"]:
            labels[f"known_limit_{number}"] = f"met known limit {number}: {limit.text}"
    labels["failed"] = "failed"
    for key, label in labels.items():
        yield f"  {counts[key]:7} {label}"


def _wrap_indented(text: str) -> list[str]:
    return wrap(text, 100, initial_indent="    ", subsequent_indent="    ")
