"""The `splaut-bench verify` command.

The modules that do its work are slow to import, and no other command needs them. They are
therefore imported inside the functions here.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import typer

from splaut.design import rules
from splaut.design.design import Design, design_of
from splaut.design.safe_ranges import unsafe_settings
from splaut.files.mistakes import InputError
from splaut.loading import StationAndSite, load_site, load_station_and_or_site
from splaut_bench.cli.simulate import ControllerOption
from splaut_bench.controllers.process import kill_programs_on_signals
from splaut_bench.controllers.program import check_site_has_inputs, probe_abilities
from splaut_bench.scenarios.scenario import UnsuitedError

DEFAULT_SITE = "double-pedal"
DEFAULT_RUNS = 500
DEFAULT_CASES = 3000
DEFAULT_CONTROLLER_RUNS = 100
DEFAULT_CONTROLLER_CASES = 300
PROGRESS_EVERY_S = 5


class _VerifyOptions(NamedTuple):
    """The options that apply to splaut's own logic and to an external controller alike."""

    cases: int
    runs: int
    seed: int
    processes: int | None
    fail_fast: bool
    as_json: bool
    failures_folder: Path


def verify(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[SITE]",
            help=f"A site or station file, or a bundled one's name. [default: {DEFAULT_SITE}]",
        ),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=10_000_000,
            help=f"How many runs the random search makes. [default: {DEFAULT_RUNS}, or "
            f"{DEFAULT_CONTROLLER_RUNS} with --controller]",
        ),
    ] = None,
    cases: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=10_000_000,
            help="How many cases the fault campaign tries. Each fault gets a few in any event, "
            f"unless this is 0. [default: {DEFAULT_CASES}, or {DEFAULT_CONTROLLER_CASES} with "
            "--controller]",
        ),
    ] = None,
    seed: Annotated[
        int,
        typer.Option(
            help="The seed of the campaign and the search. The same seed gives the same runs."
        ),
    ] = 1,
    processes: Annotated[
        int | None,
        typer.Option(
            "--jobs", min=1, max=256, help="How many processes work at once. [default: one a core]"
        ),
    ] = None,
    random_sites: Annotated[
        bool, typer.Option("--random-sites", help="Make only the random search, on random sites.")
    ] = False,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop at the first failure.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    failures: Annotated[
        Path,
        typer.Option(
            metavar="FOLDER", help="The folder in which failing runs are saved, as scenarios."
        ),
    ] = Path("verify-failures"),
    command: ControllerOption = None,
    no_faults: Annotated[
        bool, typer.Option("--no-faults", help="With --controller, try only ordinary trains.")
    ] = False,
    sensors: Annotated[
        Literal["pedals", "wheels", "body", "magnet"],
        typer.Option(help="With --controller, what stands in the pedals' places."),
    ] = "pedals",
) -> None:
    """Check the logic's states and timers, every single fault, and random runs.

    Exits 1 on a failure, or if one of the site's settings is unsafe.
    """
    if runs is None:
        runs = DEFAULT_RUNS if command is None else DEFAULT_CONTROLLER_RUNS
    if cases is None:
        cases = DEFAULT_CASES if command is None else DEFAULT_CONTROLLER_CASES
    options = _VerifyOptions(cases, runs, seed, processes, fail_fast, as_json, failures)
    if command is not None:
        if random_sites:
            raise InputError("--controller is made for one site, so leave out --random-sites")
        passed = _verify_controller(
            command, name or DEFAULT_SITE, options, with_faults=not no_faults, sensors=sensors
        )
    else:
        if no_faults or sensors != "pedals":
            raise InputError("--no-faults and --sensors need --controller")
        if random_sites and (name or not runs):
            raise InputError("--random-sites takes no site, and needs at least one run")
        name = name or DEFAULT_SITE
        files = StationAndSite(None, None) if random_sites else load_station_and_or_site(name)
        passed = _verify_own_logic(files, _name_for_scenarios(name), options)
    raise typer.Exit(0 if passed else 1)


def _verify_own_logic(files: StationAndSite, name: str, options: _VerifyOptions) -> bool:
    """Verify splaut's logic, print the report and save the failures. Return whether it passed."""
    subject = files.station or files.site
    title = subject.name if subject else "Random sites"
    design = design_of(files.site) if files.site else None
    unsafe = list(unsafe_settings(design)) if design else []
    with _progress_display(title) as show_progress:  # which appears before the slow imports
        from splaut_bench.verify import report
        from splaut_bench.verify.failure_files import write_failures
        from splaut_bench.verify.jobs import Effort, plan_jobs, run_jobs

        effort = Effort(options.cases, options.runs, options.seed)
        jobs = [] if unsafe and options.fail_fast else list(plan_jobs(files, name, effort))
        results = run_jobs(jobs, options.processes, show_progress, options.fail_fast)

    warnings = _design_warnings(design, unsafe) if design else []
    passed = results.passed and not unsafe
    if options.as_json:
        data = {"name": title, "passed": passed, "unsafe_settings": unsafe, "warnings": warnings}
        print(json.dumps(data | report.report_data(results, options.seed)))
    else:
        print(title, *report.report_lines(results, options.seed), sep="\n")
        notes = [*warnings, *(f"DES-13 UNSAFE: {text}" for text in unsafe)]
        if notes:
            print("\nDesign", *notes, sep="\n  ")
        result = "PASS" if passed else "FAIL"
        print(f"\n{result}. This is about an emulator, and certifies nothing.")
    write_failures(results, options.failures_folder, name)
    return passed


def _design_warnings(design: Design, unsafe: list[str]) -> list[str]:
    """Return the design rules that do not hold, apart from those already listed as unsafe."""
    return [
        str(finding)
        for finding in rules.findings(design)
        if finding.result != "holds" and finding.text not in unsafe
    ]


def _verify_controller(
    command: str, site_name: str, options: _VerifyOptions, *, with_faults: bool, sensors: str
) -> bool:
    """Verify an external controller, print the report and save the scenarios that it fails.

    Returns whether it passed.
    """
    from splaut_bench.verify.failure_files import save_scenario
    from splaut_bench.verify.program import report
    from splaut_bench.verify.program.runs import SearchOptions, scenarios_to_try
    from splaut_bench.verify.program.search import ControllerUnderTest, search_controller
    from splaut_bench.verify.scenario_tools import replaced

    kill_programs_on_signals()
    site = load_site(site_name)
    design = design_of(site)
    if design.signal_track:
        raise InputError(f"{site_name}: --controller cannot be verified with a protecting signal")
    controller = ControllerUnderTest(command, probe_abilities(command), site)
    try:
        check_site_has_inputs(controller.abilities, design)
    except UnsuitedError as error:
        raise InputError(f"{error}; name the site that it is made for") from None

    search_options = SearchOptions(options.cases, options.runs, options.seed, with_faults, sensors)
    with _progress_display(site.name) as show_progress:
        scenarios = scenarios_to_try(design, controller.abilities, search_options)
        results = search_controller(
            controller, scenarios, options.processes, show_progress, options.fail_fast
        )

    folder = options.failures_folder
    for weakness in results.weaknesses:
        parts = (weakness.level.capitalize(), weakness.fault, weakness.text)
        comment = ": ".join(part for part in parts if part)
        scenario = replaced(weakness.scenario, site=_name_for_scenarios(site_name))
        save_scenario(report.scenario_path(weakness, folder), comment, scenario)
    if options.as_json:
        print(json.dumps({"name": site.name, **report.report_data(results, folder)}))
    else:
        print(site.name, *report.report_lines(controller, results, folder), sep="\n")
    return not results.weaknesses


def _name_for_scenarios(name: str) -> str:
    """Return a name by which a scenario in any folder can find this site or station."""
    return str(Path(name).resolve()) if Path(name).is_file() else name


@contextmanager
def _progress_display(title: str) -> Iterator[Callable[[float], None]]:
    """Give a function that shows the fraction done: as a bar on a terminal, or else as lines."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Verifying", total=1)
            yield lambda fraction_done: bar.update(task, completed=fraction_done)
        return
    next_line_s = 0.0

    def print_progress(fraction_done: float) -> None:
        nonlocal next_line_s
        if time.monotonic() >= next_line_s:
            next_line_s = time.monotonic() + PROGRESS_EVERY_S
            print(f"Verifying {title}: {fraction_done:.0%}", file=sys.stderr, flush=True)

    print_progress(0)
    yield print_progress
