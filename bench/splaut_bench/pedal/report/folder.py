"""The report's files. The capture and the table of presses are written as the run goes."""

import csv
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from xml.etree import ElementTree

from splaut.cli.output import output_file, write_output
from splaut.files.mistakes import InputError
from splaut_bench.pedal.analysis import Follower
from splaut_bench.pedal.capture import Capture
from splaut_bench.pedal.presses import FAULTS, TIMES, Press
from splaut_bench.pedal.report.page import page_of
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.vcd_writer import can_be_made_again, saved


@contextmanager
def filling(
    folder: Path, capture: Capture, source: Path | None
) -> Iterator[tuple[Capture, Follower]]:
    """Gives the capture, now saved as it is read, and what writes each press's row."""
    path = folder / "capture.vcd"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_source = source is not None and path.exists() and path.samefile(source)
        if path.exists() and not is_source and not can_be_made_again(path):
            raise InputError(
                f"{path}: this is another run's capture, and was left alone; give a new folder"
            )
    except FileExistsError:
        raise InputError(f"{folder}: this is a file, and --report needs a folder") from None
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None

    times = [name for name in TIMES if "check" in capture.start or "check" not in name]
    with ExitStack() as stack:
        rows = csv.writer(stack.enter_context(output_file(folder / "presses.csv", replace=True)))
        rows.writerow(["press", "at_s", "direction", *(f"{t}_ms" for t in times), *FAULTS, "wrong"])

        def add_row(_: Result, press: Press, wrong: list[str]) -> None:
            cycle, times_us = press.cycle, press.times_us
            if press.counted or wrong:
                rows.writerow(
                    [
                        *(
                            cycle.number,
                            cycle.on_us / 1e6,
                            "reverse" if cycle.reverse else "forward",
                        ),
                        *(times_us[name] / 1000 if name in times_us else "" for name in times),
                        *(press.faults.get(name, 0) for name in FAULTS),
                        " ".join(wrong),
                    ]
                )

        yield (capture if is_source else stack.enter_context(saved(capture, path))), add_row


def finish(folder: Path, result: Result) -> None:
    write_output(folder / "report.json", json.dumps(result.as_data(), indent=2), replace=True)
    write_output(folder / "junit.xml", _junit(result), replace=True)
    write_output(folder / "report.html", page_of(result), replace=True)


def _junit(result: Result) -> str:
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
        name=result.title,
        timestamp=result.began,
        tests=str(len(cases)),
        failures=str(outcomes.count("failure")),
        errors=str(outcomes.count("error")),
        skipped="0",
    )
    properties = ElementTree.SubElement(suite, "properties")
    for name, value in (("serial", result.serial), ("presses", str(result.counts["presses"]))):
        ElementTree.SubElement(properties, "property", name=name, value=value)
    for name, outcome, text in cases:
        case = ElementTree.SubElement(suite, "testcase", classname="pedal", name=name)
        if outcome:
            ElementTree.SubElement(case, outcome, message=text)
        ElementTree.SubElement(case, "system-out").text = text
    ElementTree.SubElement(suite, "system-out").text = "\n".join(result.notes)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"
