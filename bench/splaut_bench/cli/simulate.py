"""`splaut-bench simulate`."""

import json
import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from splaut.config import bundled
from splaut.config.loader import load_site
from splaut.config.model import InputError
from splaut.config.site import Site
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import clock_time, moment_line
from splaut_bench.scenarios.scenario import BUNDLED, Play, UnsuitedError, load_play

MOST_REMARKS = 10


def simulate(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="SCENARIO...", help="Scenario files, or names of bundled ones."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Run every bundled scenario.")] = False,
    sites: Annotated[
        list[str] | None,
        typer.Option(
            "--site",
            metavar="SITE",
            help="Use this site in place of the scenario's own. Repeat it, or say 'all'.",
        ),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Leave out the timeline.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object for each run.")] = False,
) -> None:
    """Run scenarios in virtual time, and judge them. Exits 1 if one fails."""
    names = [*(names or []), *(bundled.names_in(BUNDLED) if every else [])]
    if not names:
        raise InputError(
            "name a scenario, or use --all; `splaut-bench list` shows the bundled ones"
        )
    failed = False
    for play in _plays(names, sites or []):
        with_timeline = not (quiet or as_json)
        if with_timeline:
            print(f"{play.name}, on {play.site.name}\n{play.scenario.description}".rstrip())
        verdict = VirtualRig(play, print_moment if with_timeline else None).run()
        print(json.dumps(verdict.as_data()) if as_json else "\n".join(verdict_lines(verdict)))
        print(end="\n" * with_timeline)
        failed |= not verdict.passed
    raise typer.Exit(int(failed))


def _plays(names: list[str], site_names: list[str]) -> list[Play]:
    """All are loaded first, so that the mistakes of every file come at once."""
    if site_names == ["all"]:
        site_names = bundled.names_in(bundled.SITES)
    sites: list[Site | None] = [load_site(name) for name in site_names]
    plays, mistakes = [], []
    for name in names:
        for site in sites or [None]:
            try:
                plays.append(load_play(name, site))
            except UnsuitedError as error:
                print(f"{name} is not for {site and site.name}: {error}", file=sys.stderr)
            except InputError as error:
                mistakes.append(str(error))
    if mistakes or not plays:
        raise InputError(*dict.fromkeys(mistakes or ["no scenario suits the site"]))
    return plays


def print_moment(at_ms: int, who: str, words: str) -> None:
    print(moment_line(at_ms, who, words))


def verdict_lines(verdict: Verdict) -> Iterator[str]:
    counts = f"trains {verdict.trains}, closures {verdict.closures}"
    yield f"{'PASS' if verdict.passed else 'FAIL'} {verdict.scenario}, on {verdict.site}: {counts}"
    for heading, remarks in (("failed", verdict.failures), ("tolerated", verdict.tolerated)):
        for at_s, check, text in remarks[:MOST_REMARKS]:
            yield f"  {heading} {check} at {clock_time(round(at_s * 1000))}: {text}"
        if len(remarks) > MOST_REMARKS:
            yield f"  and {len(remarks) - MOST_REMARKS} more {heading}"
    for why in dict.fromkeys(verdict.not_judged.values()):
        names = [name for name, each in verdict.not_judged.items() if each == why]
        yield f"  {', '.join(names)} not judged: {why}"
