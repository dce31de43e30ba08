"""Runs a netlist in ngspice, at its nominal values or at its worst ones.

A netlist carries its own specification in comments. `$ LEAST to MOST: description` after a `.meas`
line gives the limits of that measure, and `$ LEAST to MOST` after a `.param` line gives the range
of that parameter. Resistors and capacitors vary by `TOLERANCES`.

Trying every combination of extremes would take too long. `worst_cases` therefore raises each value
alone, to learn which way it moves each measure, and then pushes all of them the same way at once.
"""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from math import inf
from os import cpu_count
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from docs.generate.netlists import FOLDER, drawn_parts, netlist, parse_number

TOLERANCES = {"R": 0.05, "C": 0.1}
MEASURE_LIMITS = re.compile(r"^\.meas \w+ (\w+) .* \$ (\S+) to (\S+): (.*)", re.MULTILINE)
PARAMETER_RANGE = re.compile(r"^\.param (\w+)=\S+ \$ (\S+) to (\S+)", re.MULTILINE)
DEFINITIONS_AND_COMMENTS = re.compile(r"(?ms)^\.subckt.*?^\.ends|^\.(model|param).*?$|^\*.*?$")


class Range(NamedTuple):
    """The two extremes of a value or a measure."""

    least: float
    most: float


class Limits(NamedTuple):
    """The range that a measure must keep to, and its description for the manual."""

    least: float
    most: float
    description: str


def read_limits(text):
    """Return the limits of each measure in a netlist that has some, by the measure's name."""
    return {
        measure: Limits(float(least), float(most), description)
        for measure, least, most, description in MEASURE_LIMITS.findall(text)
    }


def full_netlist(circuit):
    """Return a circuit's netlist with the library of parts pasted in."""
    return netlist(circuit).replace(".include parts.lib", (FOLDER / "parts.lib").read_text())


def with_values(text, **values):
    """Return a netlist with new values for some drawn resistors, capacitors or parameters."""
    parts = drawn_parts(text)
    for name, value in values.items():
        if name in parts and parts[name].element[0] in TOLERANCES:
            text = with_part_replaced(text, parts[name], parts[name]._replace(value=value))
        else:
            text, count = re.subn(rf"(?m)^(\.param (?:.* )?{name}=)\S+", rf"\g<1>{value}", text)
            assert count == 1, f"the netlist has no {name}"
    return text


def with_part_replaced(text, part, *lines):
    """Return a netlist with these lines in place of one drawn part."""
    models, heading, circuit = text.partition("* As drawn")
    replacement = "".join(f"\n{line}" for line in lines) + "\n"
    return models + heading + circuit.replace(f"\n{part}\n", replacement)


def with_lines(text, *lines):
    """Return a netlist with these lines added at its end."""
    return text.removesuffix(".end\n") + "".join(f"{line}\n" for line in lines) + ".end\n"


def with_measures(text, *measures):
    """Return a netlist with more measures, each given as it follows `.meas tran`."""
    return with_lines(text, *(f".meas tran {measure}" for measure in measures))


@cache
def simulate(text):
    """Run ngspice, and return each measure. One is infinite if what it waits for never happens."""
    with NamedTemporaryFile("w", suffix=".cir") as file:
        print(text, file=file, flush=True)
        run = subprocess.run(
            ["ngspice", "-b", file.name], capture_output=True, text=True, timeout=60
        )
    output = run.stdout + run.stderr
    assert run.returncode == 0, output
    assert "aborted" not in output, output
    assert "Measurements" in output, output
    printed = dict(re.findall(r"^(\w+) *= *(-?\d\S*)", run.stdout, re.MULTILINE))
    measures = re.findall(r"^\.meas \w+ (\w+)", text, re.MULTILINE)
    return {measure: float(printed.get(measure, inf)) for measure in measures}


def simulate_all(texts):
    """Simulate several netlists in parallel, and return their measures in the same order."""
    with ThreadPoolExecutor(cpu_count()) as pool:
        return list(pool.map(simulate, texts))


def worst_cases(text):
    """Return the range of each measure that has limits, in the cold and in the heat."""
    ranges = _value_ranges(text)
    runs = []
    for temperature_degc in ranges.pop("degc"):
        runs += _simulate_corners(with_values(text, degc=temperature_degc), ranges)
    cases = {}
    for measure in read_limits(text):
        results = [run[measure] for run in runs]
        cases[measure] = Range(min(results), max(results))
    return cases


def out_of_limits(text):
    """Return the worst cases of just those measures that can leave their limits."""
    limits = read_limits(text)
    return {
        measure: worst
        for measure, worst in worst_cases(text).items()
        if worst.least < limits[measure].least - 1e-6 or worst.most > limits[measure].most
    }


def _value_ranges(text):
    """Return the range of each value that can vary in this circuit, the temperature included."""
    elements = DEFINITIONS_AND_COMMENTS.sub("", text).lower()
    library_end = text.rindex(".ends", 0, text.index("* As drawn"))
    ranges = {}
    for name, least, most in PARAMETER_RANGE.findall(text):
        model = name.partition("_")[0]  # a model's parameters begin with its name
        is_of_a_used_model = f" {model}" in elements
        is_the_circuits_own = f".param {name}=" in text[library_end:]
        if name == "degc" or is_of_a_used_model or is_the_circuits_own:
            ranges[name] = Range(parse_number(least), parse_number(most))
    for name, part in drawn_parts(text).items():
        if tolerance := TOLERANCES.get(part.element[0]):
            nominal = parse_number(part.value)
            ranges[name] = Range(nominal * (1 - tolerance), nominal * (1 + tolerance))
    return ranges


def _simulate_corners(text, ranges):
    """Simulate the nominal circuit, each value raised alone, and each measure's two extremes."""
    one_raised = [with_values(text, **{name: extremes.most}) for name, extremes in ranges.items()]
    nominal, *raised_runs = simulate_all([text, *one_raised])
    corners = []
    for measure in read_limits(text):
        lowering_values = {}
        raising_values = {}
        for (name, extremes), run in zip(ranges.items(), raised_runs, strict=True):
            raises_measure = run[measure] > nominal[measure]
            lowering_values[name] = extremes.least if raises_measure else extremes.most
            raising_values[name] = extremes.most if raises_measure else extremes.least
        corners += [with_values(text, **lowering_values), with_values(text, **raising_values)]
    return [nominal, *raised_runs, *simulate_all(corners)]
