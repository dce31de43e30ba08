"""The reports that are meant for other programs: a CSV table of presses, and JUnit XML."""

import csv
from typing import Literal, NamedTuple, TextIO
from xml.etree import ElementTree

from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.presses import FAULTS, Press, measurable_times
from splaut_bench.pedal.result import Result


class PressTableWriter:
    """Writes `presses.csv`, with a row for each press as the run goes."""

    def __init__(self, file: TextIO, capture: Capture) -> None:
        self._writer = csv.writer(file)
        self._time_names = measurable_times(capture)
        time_headings = [f"{name}_ms" for name in self._time_names]
        self._writer.writerow(["press", "at_s", "direction", *time_headings, *FAULTS, "wrong"])

    def on_press(self, _result: Result, press: Press, findings: list[str]) -> None:
        """Write a row, unless the press is neither counted nor has anything wrong with it."""
        if not press.is_counted and not findings:
            return
        cycle = press.cycle
        direction = "reverse" if cycle.is_reverse else "forward"
        row = [cycle.number, cycle.start_us / 1e6, direction]
        for name in self._time_names:
            row.append(press.times_us[name] / 1000 if name in press.times_us else "")
        row += [press.faults.get(name, 0) for name in FAULTS]
        row.append(" ".join(findings))
        self._writer.writerow(row)


class _JunitCase(NamedTuple):
    """One `testcase` element."""

    name: str
    outcome: Literal["error", "failure"] | None
    """The element that marks it as not passed, if any."""
    text: str


def render_junit(result: Result) -> str:
    """Return a result as JUnit XML, with a test case for each measurement."""
    cases = _list_junit_cases(result)
    outcomes = [case.outcome for case in cases]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=result.capture.title,
        timestamp=result.settings.began,
        tests=str(len(cases)),
        failures=str(outcomes.count("failure")),
        errors=str(outcomes.count("error")),
        skipped="0",
    )

    facts = result.settings.model_dump(include={"serial", "model", "operator"})
    facts["presses"] = str(result.counts["presses"])
    properties = ElementTree.SubElement(suite, "properties")
    for name, value in facts.items():
        ElementTree.SubElement(properties, "property", name=name, value=value)

    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname="pedal", name=case.name)
        if case.outcome:
            ElementTree.SubElement(element, case.outcome, message=case.text)
        ElementTree.SubElement(element, "system-out").text = case.text
    ElementTree.SubElement(suite, "system-out").text = "\n".join(result.notes)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _list_junit_cases(result: Result) -> list[_JunitCase]:
    """Return a case for how the run ended, followed by one for each measurement."""
    name = "the run finished"
    if result.rig_error:
        cases = [_JunitCase(name, "error", result.rig_error)]
    elif result.problem:
        cases = [_JunitCase(name, "failure", result.problem)]
    else:
        cases = [_JunitCase(name, None, "")]
    for measurement in result.all_measurements:
        outcome: Literal["failure"] | None = None if measurement.passed else "failure"
        cases.append(_JunitCase(measurement.name, outcome, str(measurement)))
    return cases
