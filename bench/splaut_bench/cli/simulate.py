"""`splaut-bench simulate`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import SocketOption
from splaut.files.mistakes import InputError
from splaut.files.visible import visible
from splaut.loading import load_site
from splaut.models import bundled
from splaut.models.site import Site
from splaut_bench.controllers.process import end_cleanly_on_signals
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.choice import IN_PROCESS, RUNNING, AnyRig, BeginRecording, open_rig
from splaut_bench.rigs.observers import Timeline, clock_time, moment_line
from splaut_bench.rigs.tester import RigError
from splaut_bench.scenarios.scenario import BUNDLED, Play, UnsuitedError, load_play

MOST_REMARKS = 10
ControllerOption = Annotated[
    str | None,
    typer.Option(
        "--controller",
        metavar="COMMAND",
        help="A program that speaks lockstep, to run in place of splaut's logic.",
    ),
]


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
    rig_name: Annotated[
        str,
        typer.Option(
            "--rig",
            metavar="RIG",
            help="Where to run: virtual (simulated time), mock (real time), running (the firmware "
            "that is running on this machine), or a tester's wiring.",
        ),
    ] = "virtual",
    socket: SocketOption = None,
    command: ControllerOption = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Leave out the timeline.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object for each run.")
    ] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add the crossing's runs to this recording.")
    ] = None,
) -> None:
    """Run scenarios in virtual time, and judge them. Exits 1 if one fails."""
    names = [*(names or []), *(bundled.names_in(BUNDLED) if every else [])]
    if not names:
        raise InputError(
            "name a scenario, or use --all; `splaut-bench list` shows the bundled ones"
        )
    if command is not None:
        end_cleanly_on_signals()
    if socket and rig_name != RUNNING:
        raise InputError("--socket needs --rig running")
    try:
        with (
            _recording(rig_name, record) as begin_recording,
            open_rig(rig_name, command, begin_recording, socket) as rig,
        ):
            if rig.fixed_site and sites:
                raise InputError("--site: this rig has its own site, and can run no other")
            others = [rig.fixed_site] if rig.fixed_site else _sites(sites or [])
            plays = _plays(names, others, rig)
            passed = [_run(play, rig, quiet, as_json) for play in plays]
    except RigError as error:
        raise InputError(f"RIG ERROR, which says nothing of the logic: {error}") from None
    raise typer.Exit(0 if all(passed) else 1)


@contextmanager
def _recording(rig_name: str, path: Path | None) -> Iterator[BeginRecording]:
    if path is None:
        yield None
        return
    if rig_name not in IN_PROCESS:
        raise InputError("--record: for this rig, give it to the firmware's own `splaut run`")
    from splaut_bench.rigs.recordings import Recordings

    said: list[str] = []
    with Recordings(path, said.append, real_time=rig_name == "mock") as recordings:
        yield recordings.begin
    if any("not recording" in line for line in said):
        raise InputError(*dict.fromkeys(said))
    print(*map(visible, (*said, f"wrote {path}")), sep="\n", file=sys.stderr)


def _run(play: Play, rig: AnyRig, quiet: bool, as_json: bool) -> bool:
    with_timeline = not (quiet or as_json)
    if with_timeline:
        print(f"{visible(play.name)}, on {play.site.name}\n{play.scenario.description}".rstrip())
    verdict = rig.run(play, [Timeline(play.site.key, print_moment)] if with_timeline else [])
    print(json.dumps(verdict.as_data()) if as_json else "\n".join(verdict_lines(verdict)))
    print(end="\n" if with_timeline else "", flush=True)
    return verdict.passed


def _sites(names: list[str]) -> list[Site]:
    return [
        load_site(name) for name in (bundled.names_in(bundled.SITES) if names == ["all"] else names)
    ]


def _plays(names: list[str], sites: list[Site], rig: AnyRig) -> list[Play]:
    """All are loaded first, so that the mistakes of every file come at once."""
    plays, mistakes = [], []
    for name in names:
        for site in sites if sites else (None,):
            try:
                play = load_play(name, site)
                rig.check_can_run(play)
                plays.append(play)
            except UnsuitedError as error:
                where = f" on {site.name}" if site else ""
                print(visible(f"skipped {name}{where}: {error}"), file=sys.stderr)
            except InputError as error:
                mistakes.append(str(error))
    if mistakes or not plays:
        raise InputError(
            *dict.fromkeys(mistakes or ["no scenario suits the site, the rig and the controller"])
        )
    return plays


def print_moment(at_ms: int, who: str, words: str) -> None:
    print(moment_line(at_ms, who, words))


def verdict_lines(verdict: Verdict) -> Iterator[str]:
    counts = f"trains {verdict.trains}, closures {verdict.closures}"
    result = "PASS" if verdict.passed else "FAIL"
    yield f"{result} {visible(verdict.scenario)}, on {verdict.site}: {counts}"
    for heading, remarks in (("failed", verdict.failures), ("tolerated", verdict.tolerated)):
        for at_s, check, text in remarks[:MOST_REMARKS]:
            yield f"  {heading} {check} at {clock_time(round(at_s * 1000))}: {text}"
        if len(remarks) > MOST_REMARKS:
            yield f"  and {len(remarks) - MOST_REMARKS} more {heading}"
    for why in dict.fromkeys(verdict.not_judged.values()):
        names = [name for name, each in verdict.not_judged.items() if each == why]
        wholly = " wholly" if names[0].startswith("expect") else ""
        yield f"  {', '.join(names)} not{wholly} judged: {why}"
    yield from (f"  assumed: {words}" for words in verdict.assumed)
