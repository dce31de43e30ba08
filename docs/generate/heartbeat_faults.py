"""Finds which commissioning check reveals each single fault of the heartbeat circuit.

Each part and wire is opened and shorted in turn while HB is up. Each fault is tried in a typical,
a quick and a slow build.
"""

import re
from enum import StrEnum
from itertools import combinations

from docs.generate.netlists import drawn_parts
from docs.generate.spice import (
    full_netlist,
    simulate_all,
    with_lines,
    with_measures,
    with_part_replaced,
    with_values,
    worst_cases,
)

# Resistances that change at 2.05 s, once HB is up.
OPENS = "r={time<2.05 ? 0.1 : 1e12}"
SHORTS = "r={time<2.05 ? 1e12 : 0.1}"
LEAKS = "r={time<2.05 ? 1e12 : 470k}"
FED_V = 2.5
"""The relay board counts as fed above this voltage."""
LIVE_END_BY_WIRE = {"heartbeat": "pin", "ground": None, "supply": "plus5"}
"""The node at which each wire could touch 0 V."""
PART_LABELS = {"HB": "HB's coil", "HB_front": "HB's contact"}
TRANSISTOR_LEGS = ("drain", "gate", "source")
BUILDS = (
    {},
    {"tn0702_vth": 1, "rt424005_release_v": 2},  # quick to drop
    {"tn0702_vth": 0.5, "rt424005_release_v": 0.5},  # slow to drop
)


class Check(StrEnum):
    """The commissioning checks that can find a fault. The manual's table is sorted by value."""

    NONE_NEEDED = "shows"
    METER = "meter"
    OUTPUTS = "outputs"
    PIN_HIGH = "high"
    PIN_LOW = "low"


def checks_by_fault():
    """Return the checks that find each fault, at the worst of the three builds."""
    text = full_netlist("heartbeat")
    worst = worst_cases(text)
    text = with_measures(
        text.replace(".tran 2m 50", ".tran 2m 36"),
        "hb_up min v(up) from=8 to=10",
        "beating_v min v(jd_vcc) from=8 to=10",
        f"low_v find v(jd_vcc) at={10 + worst['drop_low_s'].most}",
        f"high_v find v(jd_vcc) at={24.1 + worst['drop_high_s'].most}",
    )
    checks = {}
    for fault, faulty_text in _faulty_netlists(text):
        runs = simulate_all(with_values(faulty_text, **build) for build in BUILDS)
        checks[fault] = _checks_that_find(runs)
    return checks


def _checks_that_find(runs):
    """Return the checks that find one fault, from its simulation in each build."""
    hidden_runs = [run for run in runs if run["beating_v"] > FED_V]
    if not hidden_runs:
        is_hb_up = any(run["hb_up"] > 0.5 for run in runs)  # HB can be up and yet feed nothing
        return (Check.OUTPUTS,) if is_hb_up else (Check.NONE_NEEDED,)
    checks = []
    for check, measure in ((Check.PIN_HIGH, "high_v"), (Check.PIN_LOW, "low_v")):
        if all(run[measure] > FED_V for run in hidden_runs):
            checks.append(check)
    return tuple(checks) if checks else (Check.METER,)


def _faulty_netlists(text):
    """Yield the name of each single fault, and the netlist that has it."""
    for name, part in drawn_parts(text).items():
        yield from _part_faults(text, part, PART_LABELS.get(name, name))
    yield "C1 leaking 470 kΩ", with_lines(text, f"Rfault edge pump {LEAKS}")
    for wire, live_end in LIVE_END_BY_WIRE.items():
        yield f"{wire} wire open", re.sub(rf"(?m)^(R{wire}_wire \S+ \S+) .*", rf"\1 {OPENS}", text)
        if live_end:
            yield f"{wire} wire shorted to 0 V", with_lines(text, f"Rfault {live_end} 0 {SHORTS}")


def _part_faults(text, part, label):
    """Yield the name and the netlist of each way in which one part can open or short."""
    if len(part.terminals) == 2:
        yield f"{label} open", _with_open_terminal(text, part, 0)
        yield f"{label} shorted", _with_short(text, *part.terminals)
        return
    node_by_leg = dict(zip(TRANSISTOR_LEGS, part.terminals, strict=True))
    for index, leg in enumerate(TRANSISTOR_LEGS):
        yield f"{label} {leg} open", _with_open_terminal(text, part, index)
    for leg, other_leg in combinations(TRANSISTOR_LEGS, 2):
        shorted = _with_short(text, node_by_leg[leg], node_by_leg[other_leg])
        yield f"{label} {leg} to {other_leg} shorted", shorted


def _with_open_terminal(text, part, index):
    nodes = list(part.nodes)
    nodes[index] = "loose"
    fault = f"Rfault loose {part.nodes[index]} {OPENS}"
    return with_part_replaced(text, part, part._replace(nodes=nodes), fault)


def _with_short(text, node, other_node):
    return with_lines(text, f"Rfault {node} {other_node} {SHORTS}")
