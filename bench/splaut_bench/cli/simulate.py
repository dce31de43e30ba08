"""The `splaut-bench simulate` command, which runs scenarios on a rig and prints their verdicts."""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from splaut.cli.common import SocketOption
from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable
from splaut.loading import load_site
from splaut.models import bundled
from splaut.models.site import Site
from splaut_bench.controllers.host import BeginRecording
from splaut_bench.controllers.process import kill_programs_on_signals
from splaut_bench.judge.verdict import Remark, Verdict
from splaut_bench.rigs.choice import (
    IN_PROCESS_RIGS,
    MOCK_RIG,
    RUNNING_RIG,
    VIRTUAL_RIG,
    AnyRig,
    open_rig,
)
from splaut_bench.rigs.observers import Timeline, clock_time, timeline_line
from splaut_bench.rigs.tester import RigError
from splaut_bench.scenarios.scenario import (
    BUNDLED_SCENARIOS,
    ResolvedScenario,
    UnsuitedError,
    load_scenario,
)

MAX_REMARKS_SHOWN = 10
ControllerOption = Annotated[
    str | None,
    typer.Option(
        "--controller",
        metavar="COMMAND",
        help="A program that speaks the lockstep protocol, to run in place of splaut's logic.",
    ),
]


def simulate(
    scenario_names: Annotated[
        list[str] | None,
        typer.Argument(metavar="SCENARIO...", help="Scenario files, or names of bundled ones."),
    ] = None,
    run_all: Annotated[bool, typer.Option("--all", help="Run every bundled scenario.")] = False,
    site_names: Annotated[
        list[str] | None,
        typer.Option(
            "--site",
            metavar="SITE",
            help="Use this site in place of the scenario's own. Repeat the option for several "
            "sites, or give 'all' for every bundled one.",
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
    ] = VIRTUAL_RIG,
    socket: SocketOption = None,
    controller_command: ControllerOption = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Leave out the timeline.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object for each run.")
    ] = False,
    recording_path: Annotated[
        Path | None,
        typer.Option("--record", metavar="FILE", help="Add the crossing's runs to this recording."),
    ] = None,
) -> None:
    """Run scenarios, in virtual time by default, and judge them. Exits 1 if one fails."""
    scenario_names = list(scenario_names or [])
    if run_all:
        scenario_names += bundled.names_in(BUNDLED_SCENARIOS)
    if not scenario_names:
        raise InputError(
            "name a scenario, or use --all; `splaut-bench list` shows the bundled ones"
        )
    if controller_command is not None:
        kill_programs_on_signals()
    if socket and rig_name != RUNNING_RIG:
        raise InputError("--socket needs --rig running")
    try:
        with (
            _open_recording(rig_name, recording_path) as begin_recording,
            open_rig(rig_name, controller_command, begin_recording, socket) as rig,
        ):
            sites = _choose_sites(rig, site_names or [])
            plays = _load_scenarios(scenario_names, sites, rig)
            passes = [_run_and_print(play, rig, quiet=quiet, as_json=as_json) for play in plays]
    except RigError as error:
        raise InputError(f"RIG ERROR, which says nothing of the logic: {error}") from None
    raise typer.Exit(0 if all(passes) else 1)


@contextmanager
def _open_recording(rig_name: str, path: Path | None) -> Iterator[BeginRecording | None]:
    """Yield the function that begins each recorded run, or None if there is no `--record`.

    Afterwards, report that the file was written, or raise `InputError` if it could not be.
    """
    if path is None:
        yield None
        return
    if rig_name not in IN_PROCESS_RIGS:
        raise InputError(
            "--record: this rig cannot record; give --record to the firmware's `splaut run`"
        )
    from splaut_bench.rigs.recordings import RigRecorder  # most runs need no recorder

    messages: list[str] = []
    with RigRecorder(path, messages.append, real_time=rig_name == MOCK_RIG) as recordings:
        yield recordings.begin
    if any("not recording" in message for message in messages):
        raise InputError(*dict.fromkeys(messages))
    for message in [*messages, f"wrote {path}"]:
        print(escape_unprintable(message), file=sys.stderr)


def _choose_sites(rig: AnyRig, site_names: list[str]) -> Sequence[Site | None]:
    """Return the sites on which to run each scenario. None stands for the scenario's own site."""
    if rig.fixed_site:
        if site_names:
            raise InputError("--site: this rig has its own site, and can run no other")
        return [rig.fixed_site]
    if not site_names:
        return [None]
    if site_names == ["all"]:
        site_names = bundled.names_in(bundled.SITES)
    return [load_site(name) for name in site_names]


def _load_scenarios(
    names: list[str], sites: Sequence[Site | None], rig: AnyRig
) -> list[ResolvedScenario]:
    """Load each scenario on each site, and skip with a message those that the rig cannot run.

    All are loaded before any is run, so that the mistakes of every file are reported at once.
    """
    plays = []
    mistakes = []
    for name in names:
        for site in sites:
            try:
                play = load_scenario(name, site)
                rig.check_can_run(play)
            except UnsuitedError as error:
                on_site = f" on {site.name}" if site else ""
                print(escape_unprintable(f"skipped {name}{on_site}: {error}"), file=sys.stderr)
            except InputError as error:
                mistakes.append(str(error))
            else:
                plays.append(play)
    if mistakes:
        raise InputError(*dict.fromkeys(mistakes))
    if not plays:
        raise InputError("no scenario suits the site, the rig and the controller")
    return plays


def _run_and_print(play: ResolvedScenario, rig: AnyRig, *, quiet: bool, as_json: bool) -> bool:
    """Run one scenario, print its timeline and verdict, and return whether it passed."""
    if as_json:
        verdict = rig.run(play)
        print(json.dumps(verdict.as_data()))
    elif quiet:
        verdict = rig.run(play)
        print("\n".join(_verdict_lines(verdict)))
    else:
        heading = f"{escape_unprintable(play.name)}, on {play.site.name}"
        print(f"{heading}\n{play.scenario.description}".rstrip())
        verdict = rig.run(play, [Timeline(play.site.key, _print_timeline_line)])
        print("\n".join(_verdict_lines(verdict)))
        print()
    sys.stdout.flush()
    return verdict.passed


def _print_timeline_line(at_ms: int, who: str, text: str) -> None:
    print(timeline_line(at_ms, who, text))


def _verdict_lines(verdict: Verdict) -> Iterator[str]:
    """Yield a verdict as text: PASS or FAIL, and then its details, indented."""
    result = "PASS" if verdict.passed else "FAIL"
    counts = f"trains {verdict.trains}, closures {verdict.closures}"
    yield f"{result} {escape_unprintable(verdict.scenario)}, on {verdict.site}: {counts}"
    yield from _remark_lines("failed", verdict.failures)
    yield from _remark_lines("tolerated", verdict.tolerated)
    yield from _not_judged_lines(verdict.not_judged)
    for assumption in verdict.assumed:
        yield f"  assumed: {assumption}"


def _remark_lines(label: str, remarks: Sequence[Remark]) -> Iterator[str]:
    """Yield a line for each of the first few remarks, and a count of the rest."""
    for remark in remarks[:MAX_REMARKS_SHOWN]:
        time_text = clock_time(round(remark.at_s * 1000))
        yield f"  {label} {remark.check} at {time_text}: {remark.text}"
    if len(remarks) > MAX_REMARKS_SHOWN:
        yield f"  and {len(remarks) - MAX_REMARKS_SHOWN} more {label}"


def _not_judged_lines(reason_by_check: Mapping[str, str]) -> Iterator[str]:
    """Yield a line for each reason why checks were left out, which names those checks."""
    checks_by_reason = defaultdict(list)
    for check, reason in reason_by_check.items():
        checks_by_reason[reason].append(check)
    for reason, checks in checks_by_reason.items():
        # Only a part of an [[expect]] table may have been left out.
        extent = "not wholly" if checks[0].startswith("expect") else "not"
        yield f"  {', '.join(checks)} {extent} judged: {reason}"
