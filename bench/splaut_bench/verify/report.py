"""The short report of `verify`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from textwrap import wrap
from typing import Any

from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.verify.exploration.explorer import Explored
from splaut_bench.verify.fault_campaign.dormant import Dormant
from splaut_bench.verify.fault_campaign.outcome import EFFECTS, Outcome
from splaut_bench.verify.jobs import Results

MOST_FAILURES = 20


def exploration_lines(results: list[Explored]) -> Iterator[str]:
    yield f"  {'unit':18}{'states':>8}{'transitions':>13}  abstracted"
    by_unit = defaultdict(list)
    for result in results:
        by_unit[result.unit].append(result)
    for unit, parts in by_unit.items():
        states, transitions = sum(p.states for p in parts), sum(p.transitions for p in parts)
        yield f"  {unit:18}{states:8}{transitions:13}  {parts[0].abstracted}"
    yield "  Everywhere: inputs are taken after their filter, and timers run out one at a time, in"
    yield "  any order, with or without an input changing."
    for result in results:
        if result.broken:
            yield f"\n  VIOLATED in {result.unit}: {result.broken}. The shortest trace:"
            yield from (f"    {n}. {step}" for n, step in enumerate(result.trace, start=1))


def failure_modes(outcomes: list[Outcome]) -> list[dict[str, Any]]:
    """One row for each fault: the worst that it did, over all instants and traffic."""
    by_fault = defaultdict(list)
    for outcome in outcomes:
        by_fault[outcome.case.name].append(outcome)
    return [
        {
            "fault": fault,
            "effect": max((each.effect for each in runs), key=EFFECTS.index),
            "alarms": sorted({each.alarm for each in runs if each.alarm}),
            "longest_hidden_s": max(
                (each.hidden_s for each in runs if each.hidden_s is not None), default=None
            ),
            "cases": len(runs),
            "cases_with_no_alarm": sum(not each.alarm for each in runs),
            "known_limits": sorted({number for each in runs for number in each.known_limits}),
            "passed": not any(each.failure for each in runs),
        }
        for fault, runs in sorted(by_fault.items())
    ]


def campaign_lines(outcomes: list[Outcome]) -> Iterator[str]:
    yield f"  {'fault':32}{'at worst':17}{'hidden':>8}{'unheard':>9}  first alarm"
    silent = []
    for row in failure_modes(outcomes):
        if row["effect"] == "none" and not row["alarms"]:
            silent.append(row["fault"])
            continue
        hidden = f"{row['longest_hidden_s']:.1f} s" if row["alarms"] else "-"
        unheard = f"{row['cases_with_no_alarm']}/{row['cases']}"
        notes = [f"known limit {n}" for n in row["known_limits"]] + (
            ["FAILS"] if not row["passed"] else []
        )
        alarms = "; ".join([", ".join(row["alarms"]) or "none", *notes])
        yield f"  {row['fault']:32}{row['effect']:17}{hidden:>8}{unheard:>9}  {alarms}"
    yield "  Hidden is the longest wait for an alarm. Unheard counts the cases with no alarm."
    yield "\n  No effect on the barriers or the reds, and never an alarm:"
    yield from _indented(", ".join(silent))


def dormant_lines(dormant: list[Dormant]) -> Iterator[str]:
    for fault, second_faults in dormant:
        if second_faults:
            pair = f"{fault}, and then {' or '.join(second_faults)}"
            yield from _indented(f"{pair}: a train is unprotected, with no alarm in time")
    yield "\n  For these, no such second fault was found:"
    yield from _indented(", ".join(each.fault for each in dormant if not each.second_faults))


def _indented(text: str) -> list[str]:
    return wrap(text, 100, initial_indent="    ", subsequent_indent="    ")


def search_lines(counts: Counter[str]) -> Iterator[str]:
    rows = [
        ("trains", "trains"),
        ("faultless", "runs with no fault"),
        ("judged_by_P4", "  of those, judged by P4"),
        ("judged_by_P5", "  of those, judged by P5"),
        ("with_a_fault", "runs with one fault"),
        ("judged_by_P7", "  of those, with a broken wire, and so judged by P7"),
        ("unprotected_with_an_alarm", "left a train unprotected, with an alarm in time"),
        ("only_a_long_closure", "  of those, with no alarm but that of a long closure"),
        ("outside_the_envelope", "runs with several faults and people, judged by the rules alone"),
    ]
    if counts["station"]:
        rows = [row for row in rows if counts[row[0]]]
        rows.append(
            ("lost_shunt", "had a throat circuit fail clear under a train, which frees its route")
        )
    rows += [
        (f"known_limit_{number}", f"met known limit {number}: {limit.text}")
        for number, limit in KNOWN_LIMITS.items()
        if counts[f"known_limit_{number}"]
    ]
    yield from (f"  {counts[key]:7} {words}" for key, words in [*rows, ("failed", "failed")])


def lines(results: Results, seed: int) -> Iterator[str]:
    if results.explored:
        yield from ("\nExploration", *exploration_lines(results.explored))
    if results.checks:
        yield f"\nRule checks: {results.checks}, against the design figures"
    if outcomes := results.outcomes:
        yield f"\nSingle faults: {len(outcomes)} cases, with seed {seed}"
        yield from campaign_lines(outcomes)
    if results.dormant:
        yield from (
            "\nDormant faults, which only an inspection finds",
            *dormant_lines(results.dormant),
        )
    if results.searched:
        yield f"\nRandom search: {results.searched['runs']} runs, with seed {seed}"
        yield from search_lines(results.searched)
    if results.failures:
        yield "\nFailures"
        for name, (failure, _) in islice(results.failures.items(), MOST_FAILURES):
            yield f"  {name}\n    {failure.check}: {failure.text}"
        if len(results.failures) > MOST_FAILURES:
            yield f"  and {len(results.failures) - MOST_FAILURES} more"


def as_data(results: Results, seed: int) -> dict[str, Any]:
    return {
        "exploration": [each._asdict() for each in results.explored],
        "rule_checks": results.checks,
        "cases": len(results.outcomes),
        "failure_modes": failure_modes(results.outcomes),
        "dormant_faults": [each._asdict() for each in results.dormant],
        "search": {"seed": seed, "runs": 0, "failed": 0, **results.searched},
        "failures": [
            {"name": name, "check": failure.check, "text": failure.text}
            for name, (failure, _) in results.failures.items()
        ],
    }
