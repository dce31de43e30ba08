"""What whichever splaut is imported makes of a release's pedal captures."""

import csv
import json
from xml.etree import ElementTree

from tests.release.survey import invoke, paths

FULL_RUN = 20  # presses, which spread and drift need
NOT_FIGURES = ("pedal", "serial", "source", "began", "problem", "limits", "checks", "site", "notes")


def _pedal(capture, *flags):
    result = invoke("splaut-bench", "pedal", "--from", capture, "--json", *flags)
    assert result.stdout, result.output
    return json.loads(result.stdout), result.exit_code


def _known(data):
    """A figure that could not be given then may be given later."""
    if not isinstance(data, dict):
        return data
    return {key: _known(value) for key, value in data.items() if value not in (None, [])}


def _unnamed(check):
    return {key: value for key, value in check.items() if key != "name"}


def analysed(capture):
    """Its counts, times and verdict, without their wording."""
    report, status = _pedal(capture)
    figures = {key: value for key, value in report.items() if key not in NOT_FIGURES}
    figures["out of limits"] = [_unnamed(each) for each in report["checks"] if not each["passed"]]
    return _known(figures | {"exit status": status})


def promised(capture):
    """What later releases must still find in it."""
    figures = analysed(capture)
    if figures["passed"] and figures["presses"] < FULL_RUN:  # a safer rule may ask for more
        del figures["passed"], figures["exit status"]
    if capture.stem == "by-hand":  # there was no actuator, so its delays mean nothing
        del figures["delay_ms"]
    return figures


def reported(folder, scratch):
    """The report of a Forfex pedal, with a limits file and a site."""
    flags = "--limits", folder / "limits/every-key.toml", "--serial", "N° 7", "--report", scratch
    site = "--site", folder / "sites/double-pedal.toml"
    printed, _ = _pedal(folder / "captures/forfex.vcd", *flags, *site)
    with (scratch / "presses.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    junit = ElementTree.parse(scratch / "junit.xml").iter()
    return {
        "files": sorted(path.name for path in scratch.iterdir()),
        "--json": paths(printed),
        "report.json": paths(json.loads((scratch / "report.json").read_text("utf-8"))),
        "presses.csv": [row | {"wrong": row["wrong"].split()} for row in rows[:4]],
        "junit.xml": sorted({f"{each.tag} {key}" for each in junit for key in each.attrib}),
        "serial": printed["serial"],
        "limits": printed["limits"],
        "checks": [_unnamed(c) for c in printed["checks"] if "site" not in c["name"]],
    }
