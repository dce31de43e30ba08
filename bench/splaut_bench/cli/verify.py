"""`splaut-bench verify`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import SiteOrStationArgument
from splaut.cli.output import write_output
from splaut.files.mistakes import InputError
from splaut.loading import load_site_or_station


def verify(
    name: SiteOrStationArgument = "double-pedal",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    failures: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where failing cases go, as scenarios.")
    ] = Path("verify-failures"),
) -> None:
    """Explore every state of the logic, and try every single fault. Exits 1 on a failure."""
    from rich.console import Console
    from rich.progress import Progress

    from splaut_bench.verify import report
    from splaut_bench.verify.jobs import verify_all

    config = load_site_or_station(name)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Verifying", total=1)
        explored, outcomes = verify_all(config, lambda done: bar.update(task, completed=done))

    failing = [outcome for outcome in outcomes if outcome.failures]
    passed = not failing and not any(result.broken for result in explored)
    case_count = sum(len(outcome.case.phases) for outcome in outcomes)
    if as_json:
        modes, units = report.failure_modes(outcomes), [each._asdict() for each in explored]
        data = {"exploration": units, "cases": case_count, "failure_modes": modes}
        print(json.dumps({"name": config.name, "passed": passed, **data}))
    else:
        print(config.name, "\nExploration", *report.exploration_lines(explored), sep="\n")
        if outcomes:
            print(f"\nSingle faults: {case_count} cases, in {len(outcomes)} different runs")
            print(*report.campaign_lines(outcomes), sep="\n")
        print(
            f"\n{'PASS' if passed else 'FAIL'}. This is about an emulator, and certifies nothing."
        )

    site_name = str(Path(name).resolve()) if Path(name).is_file() else name
    for case in {outcome.case.fault: outcome.case for outcome in failing}.values():
        try:
            failures.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{failures}: {error.strerror}") from None
        stem = re.sub(r"\W+", "-", case.fault)
        write_output(failures / f"{stem}.toml", report.scenario_file(case, site_name), replace=True)
    raise typer.Exit(int(not passed))
