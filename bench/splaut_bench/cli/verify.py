"""`splaut-bench verify`."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from splaut.design import rules
from splaut.design.design import design_of
from splaut.design.safe_ranges import unsafe_settings
from splaut.files.mistakes import InputError
from splaut.loading import Joined, load_site_or_joined

USUAL_SITE = "double-pedal"
PROGRESS_EVERY_S = 5


def verify(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[SITE]",
            help=f"A site or station file, or a bundled one's name. [default: {USUAL_SITE}]",
        ),
    ] = None,
    runs: Annotated[
        int, typer.Option(min=0, max=10_000_000, help="How many runs the random search makes.")
    ] = 500,
    cases: Annotated[
        int,
        typer.Option(
            min=0,
            max=10_000_000,
            help="How many cases the fault campaign tries. Each fault gets a few in any event, "
            "unless this is 0.",
        ),
    ] = 3000,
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
) -> None:
    """Check the logic's states and timers, every single fault, and random runs.

    Exits 1 on a failure, or if one of the site's settings is unsafe.
    """
    if random_sites and (name or not runs):
        raise InputError("--random-sites takes no site, and needs at least one run")
    name = name or USUAL_SITE
    files = Joined(None, None) if random_sites else load_site_or_joined(name)
    title = config.name if (config := files.station or files.site) else "Random sites"
    name = str(Path(name).resolve()) if Path(name).is_file() else name
    design = files.site and design_of(files.site)
    unsafe = list(unsafe_settings(design)) if design else []
    with _progress(title) as progress:
        # These are slow to import, and no other command needs them.
        from splaut_bench.verify import report
        from splaut_bench.verify.failure_files import write_failures
        from splaut_bench.verify.jobs import Effort, do_all, jobs_for

        jobs = () if unsafe and fail_fast else jobs_for(files, name, Effort(cases, runs, seed))
        results = do_all(list(jobs), processes, progress, fail_fast)

    findings = [
        each for each in (rules.findings(design) if design else ()) if each.result != "holds"
    ]
    warnings = [str(each) for each in findings if each.text not in unsafe]
    passed = results.passed and not unsafe
    if as_json:
        data = {"name": title, "passed": passed, "unsafe_settings": unsafe, "warnings": warnings}
        print(json.dumps(data | report.as_data(results, seed)))
    else:
        print(title, *report.lines(results, seed), sep="\n")
        if notes := [*warnings, *(f"DES-13 UNSAFE: {text}" for text in unsafe)]:
            print("\nDesign", *notes, sep="\n  ")
        result = "PASS" if passed else "FAIL"
        print(f"\n{result}. This is about an emulator, and certifies nothing.")
    write_failures(results, failures, name)
    raise typer.Exit(int(not passed))


@contextmanager
def _progress(title: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and otherwise a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Verifying", total=1)
            yield lambda done: bar.update(task, completed=done)
        return
    due_s = 0.0

    def tell(done: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + PROGRESS_EVERY_S
            print(f"Verifying {title}: {done:.0%}", file=sys.stderr, flush=True)

    tell(0)
    yield tell
