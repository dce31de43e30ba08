"""The short report of `verify`."""

import json
from collections import defaultdict
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

from splaut.files.schema import as_toml
from splaut_bench.verify.campaign import Case
from splaut_bench.verify.explorer import Explored
from splaut_bench.verify.outcome import EFFECTS, Outcome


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
    """One row for each fault: the worst that it did, over all phases and traffic."""
    by_fault = defaultdict(list)
    for outcome in outcomes:
        by_fault[outcome.case.fault].append(outcome)
    return [
        {
            "fault": fault,
            "effect": max((each.effect for each in runs), key=EFFECTS.index),
            "alarms": sorted({each.alarm for each in runs if each.alarm}),
            "longest_hidden_s": max(
                (each.hidden_s for each in runs if each.hidden_s is not None), default=None
            ),
            "cases": sum(len(each.case.phases) for each in runs),
            "cases_with_no_alarm": sum(len(each.case.phases) for each in runs if not each.alarm),
            "known_limits": sorted({each.known_limit for each in runs if each.known_limit}),
            "passed": not any(each.failures for each in runs),
        }
        for fault, runs in sorted(by_fault.items())
    ]


def campaign_lines(outcomes: list[Outcome]) -> Iterator[str]:
    yield f"  {'fault':31}{'at worst':17}{'hidden':>8}{'unheard':>9}  first alarm"
    silent = []
    for row in failure_modes(outcomes):
        if row["effect"] == "none" and not row["alarms"]:
            silent.append(row["fault"])
            continue
        hidden = f"{row['longest_hidden_s']:.1f} s" if row["alarms"] else "-"
        unheard = f"{row['cases_with_no_alarm']}/{row['cases']}"
        notes = [f"known limit {n}" for n in row["known_limits"]] + ["FAILS P6"] * (
            not row["passed"]
        )
        alarms = "; ".join([", ".join(row["alarms"]) or "none", *notes])
        yield f"  {row['fault']:31}{row['effect']:17}{hidden:>8}{unheard:>9}  {alarms}"
    yield "  Hidden: the longest wait for an alarm. Unheard: cases that ended with none."
    yield "\n  No effect on the barriers or the reds, and never an alarm:"
    yield from wrap(", ".join(silent), 100, initial_indent="    ", subsequent_indent="    ")


def _pair(item: tuple[str, Any]) -> str:
    key, value = item
    if isinstance(value, list):
        tables = (f"{{ {', '.join(map(_pair, table.items()))} }}" for table in value)
        return f"{key} = [{', '.join(tables)}]"
    return f"{key} = {as_toml(value)}"


def scenario_file(case: Case, site_name: str) -> str:
    lines = [f'description = "{case.fault}, phase: {case.phases[0]}; a train {case.traffic}"']
    lines.append(f"site = {json.dumps(site_name, ensure_ascii=False)}")
    events = [("event", event) for event in (case.event, *case.requests)]
    for kind, keys in [*(("train", train) for train in case.trains), *events]:
        lines += ["", f"[[{kind}]]", *map(_pair, keys.items())]
    return "\n".join(lines) + "\n"
