"""Runs a netlist in ngspice, at its nominal values or at its worst ones."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from math import inf
from os import cpu_count
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from docs.generate.netlists import FOLDER, drawn_parts, netlist, number

TOLERANCES = {"R": 0.05, "C": 0.1}
LIMITS = re.compile(r"^\.meas \w+ (\w+) .* \$ (\S+) to (\S+): (.*)", re.MULTILINE)
RANGE = re.compile(r"^\.param (\w+)=\S+ \$ (\S+) to (\S+)", re.MULTILINE)


class Limits(NamedTuple):
    least: float
    most: float
    words: str


def limits_of(text):
    return {n: Limits(float(a), float(b), words) for n, a, b, words in LIMITS.findall(text)}


def whole(circuit):
    return netlist(circuit).replace(".include parts.lib", (FOLDER / "parts.lib").read_text())


def changed(text, **values):
    """Each name is that of a drawn resistor or capacitor, or of a parameter."""
    parts = drawn_parts(text)
    for name, value in values.items():
        if name in parts and parts[name].element[0] in TOLERANCES:
            text = replacing(text, parts[name], parts[name]._replace(value=value))
        else:
            text, count = re.subn(rf"(?m)^(\.param (?:.* )?{name}=)\S+", rf"\g<1>{value}", text)
            assert count == 1, f"the netlist has no {name}"
    return text


def replacing(text, part, *lines):
    models, mark, rest = text.partition("* As drawn")
    return (
        models + mark + rest.replace(f"\n{part}\n", "".join(f"\n{line}" for line in lines) + "\n")
    )


def measuring(text, *measures):
    """With these measures too, each as it follows `.meas tran`."""
    return text.removesuffix(".end\n") + "".join(f".meas tran {m}\n" for m in measures) + ".end\n"


@cache
def measured(text):
    """Each measure, which is infinite if what it waits for never happens."""
    with NamedTemporaryFile("w", suffix=".cir") as file:
        print(text, file=file, flush=True)
        run = subprocess.run(
            ["ngspice", "-b", file.name], capture_output=True, text=True, timeout=60
        )
    said = run.stdout + run.stderr
    assert run.returncode == 0 and "aborted" not in said and "Measurements" in said, said
    found = dict(re.findall(r"^(\w+) *= *(-?\d\S*)", run.stdout, re.MULTILINE))
    names = re.findall(r"^\.meas \w+ (\w+)", text, re.MULTILINE)
    return {name: float(found.get(name, inf)) for name in names}


def all_measured(texts):
    with ThreadPoolExecutor(cpu_count()) as pool:
        return list(pool.map(measured, texts))


def spreads(text):
    """The two ends of each value that can vary. A model's parameters begin with its name."""
    own = re.sub(r"(?ms)^\.subckt.*?^\.ends|^\.(model|param).*?$|^\*.*?$", "", text).lower()
    in_netlist = text[text.rindex(".ends", 0, text.index("* As drawn")) :]
    ends = {
        name: (number(least), number(most))
        for name, least, most in RANGE.findall(text)
        if name == "degc" or f" {name.partition('_')[0]}" in own or f".param {name}=" in in_netlist
    }
    for name, part in drawn_parts(text).items():
        if share := TOLERANCES.get(part.element[0]):
            ends[name] = number(part.value) * (1 - share), number(part.value) * (1 + share)
    return ends


def worst_cases(text):
    """The least and most of each measure that has limits, in the cold and in the heat."""
    ends = spreads(text)
    temperatures = ends.pop("degc")
    runs = [run for degc in temperatures for run in _corners(changed(text, degc=degc), ends)]
    return {m: (min(run[m] for run in runs), max(run[m] for run in runs)) for m in limits_of(text)}


def _corners(text, ends):
    """Each value is raised alone. Then all go the way that lowered a measure, and the other way."""
    nominal, *alone = all_measured([text, *(changed(text, **{n: ends[n][1]}) for n in ends)])
    corners = [
        {
            name: ends[name][(run[measure] > nominal[measure]) == upwards]
            for name, run in zip(ends, alone, strict=True)
        }
        for measure in limits_of(text)
        for upwards in (False, True)
    ]
    return [nominal, *alone, *all_measured(changed(text, **values) for values in corners)]


def out_of_limits(text):
    limits = limits_of(text)
    return {
        measure: (least, most)
        for measure, (least, most) in worst_cases(text).items()
        if not limits[measure].least - 1e-6 <= least <= most <= limits[measure].most
    }
