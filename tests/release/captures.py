"""Probes for the pedal tester: its figures for each capture, its reports and its report folders."""

import csv
import json
import shutil
from xml.etree import ElementTree

from tests.release.cli import invoke, key_paths, stdout_of, without_keys

FULL_RUN_PRESSES = 20  # which spread and drift need
# The keys of a report that hold identity, settings or wording.
NOT_FIGURES = ("pedal", "serial", "source", "began", "problem", "limits", "checks", "site", "notes")


def _run_pedal(*flags):
    """Return the JSON report of `splaut-bench pedal`, with its exit status added."""
    result = invoke("splaut-bench", "pedal", "--json", *flags)
    assert result.stdout, result.output
    return json.loads(result.stdout) | {"exit status": result.exit_code}


def _without_unknowns(data):
    """Drop each empty figure, since a later release may be able to give it."""
    if not isinstance(data, dict):
        return data
    return {key: _without_unknowns(value) for key, value in data.items() if value not in (None, [])}


def _figures(report):
    """Return a report's counts, times and verdict, without their wording."""
    figures = without_keys(report, *NOT_FIGURES)
    failed_checks = [check for check in report["checks"] if not check["passed"]]
    figures["out of limits"] = [without_keys(check, "name") for check in failed_checks]
    return _without_unknowns(figures)


def capture_figures(capture, *flags):
    return _figures(_run_pedal("--from", capture, *flags))


def promised_figures(capture, *flags):
    """Return those of a capture's figures that later releases must still give."""
    figures = capture_figures(capture, *flags)
    if figures["passed"] and figures["presses"] < FULL_RUN_PRESSES:  # a safer rule may ask for more
        figures = without_keys(figures, "passed", "verdict", "exit status")
    if capture.stem == "by-hand":  # there was no actuator, so its delays mean nothing
        figures = without_keys(figures, "delay_ms")
    return figures


def forfex_report(folder, report_folder):
    """Summarise the files of a Forfex pedal's report, made with a limits file and a site."""
    flags = ["--from", folder / "captures/forfex.vcd", "--report", report_folder]
    flags += ["--limits", folder / "limits/every-key.toml", "--serial", "N° 7"]
    flags += ["--site", folder / "sites/double-pedal.toml"]
    printed = without_keys(_run_pedal(*flags), "exit status")

    with (report_folder / "presses.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    junit_attributes = set()
    for element in ElementTree.parse(report_folder / "junit.xml").iter():
        junit_attributes.update(f"{element.tag} {key}" for key in element.attrib)
    pedal_checks = [check for check in printed["checks"] if "site" not in check["name"]]
    return {
        "files": sorted(path.name for path in report_folder.iterdir()),
        "--json": key_paths(printed),
        "report.json": key_paths(json.loads((report_folder / "report.json").read_text("utf-8"))),
        "presses.csv": [row | {"wrong": row["wrong"].split()} for row in rows[:4]],
        "junit.xml": sorted(junit_attributes),
        "serial": printed["serial"],
        "limits": printed["limits"],
        "checks": [without_keys(check, "name") for check in pedal_checks],
    }


def seal_verdicts(folder, scratch):
    """Return the verdict on a sound capture that ends with a checksum, intact and tampered with."""
    lines = (folder / "captures/sound.vcd").read_text("ascii").splitlines(keepends=True)
    *body, end_time, seal = lines
    later_end_time = f"#{int(end_time.removeprefix('#')) + 1}\n"
    versions = {
        "intact": "".join(lines),
        "with Windows line ends": "".join(lines).replace("\n", "\r\n"),
        "with one time changed": "".join([*body, later_end_time, seal]),
        "with its seal cut off": "".join([*body, end_time]),
    }
    verdicts = {}
    for name, text in versions.items():
        capture = scratch / "sealed.vcd"
        capture.write_bytes(text.encode("ascii"))
        report = _run_pedal("--from", capture)
        verdicts[name] = {key: report[key] for key in ("verdict", "passed", "exit status")}
    return verdicts


def _saved_settings(report):
    """Return what a report took from the settings that its capture carries."""
    settings = {key: report[key] for key in ("serial", "model", "operator", "began", "limits")}
    settings["has a site"] = bool(report["site"])
    return settings


def reread_folder(report_folder):
    """Return the figures and settings that the capture in a report's folder gives with no flags."""
    report = _run_pedal("--from", report_folder / "capture.vcd")
    return _figures(report) | _saved_settings(report)


def resume_folder(report_folder, scratch):
    """Resume a copy of a run's folder, and return the figures and settings of the whole run."""
    copy = shutil.copytree(report_folder, scratch / f"resumed-{report_folder.name}")
    report = _run_pedal("--resume", copy)
    summary = _figures(report) | _saved_settings(report)
    summary["breaks"] = [{"after_presses": entry["after_presses"]} for entry in report["breaks"]]
    summary["files"] = sorted(path.name for path in copy.iterdir())
    summary["verdict when read again"] = _run_pedal("--from", copy / "capture.vcd")["verdict"]
    return summary


def compare_folders(folder, page_folder):
    """Return what `splaut-bench compare` gives for each stored folder that holds a report."""
    report_folders = sorted(path.parent for path in folder.glob("pedal-runs/*/report.json"))
    printed = json.loads(
        stdout_of("splaut-bench", "compare", *report_folders, "--json", "--report", page_folder)
    )
    summary = {"keys": key_paths(printed), "files": [path.name for path in page_folder.iterdir()]}
    for pedal in printed["pedals"]:
        figures = without_keys(pedal, "folder", "pedal", "source", "problem", "rig_error", "notes")
        summary[pedal["serial"]] = _without_unknowns(figures)
    return summary
