"""The table of presses, which is written as the run goes.

The report as JUnit XML, with a test case for each check.
"""

import csv
from typing import TextIO
from xml.etree import ElementTree

from splaut_bench.pedal.analysis import Follower
from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.presses import FAULTS, Press, times_of
from splaut_bench.pedal.result import Result


def junit_of(result: Result) -> str:
    ending = "error" if result.rig_error else "failure" if result.problem else None
    cases = [("the run finished", ending, result.rig_error or result.problem or "")]
    cases += [
        (c.name, None if c.passed else "failure", str(c)) for c in (*result.checks, *result.by_hand)
    ]
    outcomes = [outcome for _, outcome, _ in cases]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=result.capture.title,
        timestamp=result.run.began,
        tests=str(len(cases)),
        failures=str(outcomes.count("failure")),
        errors=str(outcomes.count("error")),
        skipped="0",
    )
    properties = ElementTree.SubElement(suite, "properties")
    facts = result.run.model_dump(include={"serial", "model", "operator"})
    for name, value in (facts | {"presses": str(result.counts["presses"])}).items():
        ElementTree.SubElement(properties, "property", name=name, value=value)
    for name, outcome, text in cases:
        case = ElementTree.SubElement(suite, "testcase", classname="pedal", name=name)
        if outcome:
            ElementTree.SubElement(case, outcome, message=text)
        ElementTree.SubElement(case, "system-out").text = text
    ElementTree.SubElement(suite, "system-out").text = "\n".join(result.notes)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def row_writer(file: TextIO, capture: Capture) -> Follower:
    rows, times = csv.writer(file), times_of(capture)
    rows.writerow(["press", "at_s", "direction", *(f"{t}_ms" for t in times), *FAULTS, "wrong"])

    def add_row(_: Result, press: Press, wrong: list[str]) -> None:
        cycle, times_us = press.cycle, press.times_us
        if press.counted or wrong:
            rows.writerow(
                [
                    *(cycle.number, cycle.on_us / 1e6, "reverse" if cycle.reverse else "forward"),
                    *(times_us[name] / 1000 if name in times_us else "" for name in times),
                    *(press.faults.get(name, 0) for name in FAULTS),
                    " ".join(wrong),
                ]
            )

    return add_row
