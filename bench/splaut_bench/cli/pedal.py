"""`splaut-bench pedal`."""

import json
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from splaut.cli.common import WIRING_OPTION
from splaut.files.loader import load
from splaut.files.mistakes import InputError
from splaut.files.visible import visible
from splaut.runtime.non_blocking import log_writer
from splaut.runtime.stop import stop_on_signals
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.limits import Limits, limits_from
from splaut_bench.pedal.run import (
    HIGHEST_DUTY_PERCENT,
    LONGEST_PRESS_MS,
    MOST_LETTERS,
    MOST_PRESSES,
    PRESSES,
    PRESSES_BY_HAND,
    Pace,
)
from splaut_bench.pedal.simulated import Defect, SimulatedPedal

if TYPE_CHECKING:
    from splaut_bench.pedal.result import Result

PACE, LIMITS = Pace(), Limits()
ONLY_WITH = {
    "--wiring": ("signal", "press_ms", "rest_ms", "duty_percent", "lead_ms"),
    "--from": ("wire", "invert", "time_unit", "threshold_v"),
    "--simulate": ("forfex", "seed"),
}


T = TypeVar("T")


def _limit(words: str, default_ms: float, *flags: str) -> Any:
    return typer.Option(
        *flags, min=0, max=10**15, help=f"The {words} allowed. [default: {default_ms:g}]"
    )


def pedal(
    context: typer.Context,
    signal: Annotated[
        str, typer.Argument(help="The pedal's input in the wiring, such as odd.pc1.")
    ] = "contact",
    wiring_name: Annotated[str | None, WIRING_OPTION] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="FILE",
            readable=False,
            help="Analyse a capture: VCD, CSV or a sigrok session, gzipped or not.",
        ),
    ] = None,
    resume: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Go on with the run here, with its own settings."),
    ] = None,
    simulate: Annotated[
        Defect | None,
        typer.Option(
            metavar="DEFECT", case_sensitive=False, help=f"Simulate a pedal: {', '.join(Defect)}."
        ),
    ] = None,
    presses: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MOST_PRESSES,
            help=f"How many presses to test. [default: {PRESSES}, or {PRESSES_BY_HAND} by hand, "
            "or all that a file holds]",
        ),
    ] = None,
    site_names: Annotated[
        list[str] | None,
        typer.Option("--site", metavar="SITE", help="Replay each press through this site's logic."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the capture and the reports here.")
    ] = None,
    serial: Annotated[str, typer.Option(help="The pedal's serial number, for the report.")] = "",
    model: Annotated[str, typer.Option(help="The pedal's make and model, for the report.")] = "",
    operator: Annotated[str, typer.Option(help="Who made the test, for the report.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    limits_files: Annotated[
        list[Path] | None, typer.Option("--limits", metavar="FILE", help="A TOML file of limits.")
    ] = None,
    bounce_max_ms: Annotated[int | None, _limit("longest bounce", LIMITS.bounce_max_ms)] = None,
    hold_min_ms: Annotated[
        int | None, _limit("shortest hold", LIMITS.hold_min_ms, "--hold-min-ms", "--damper-min-ms")
    ] = None,
    hold_max_ms: Annotated[
        int | None, _limit("longest hold", LIMITS.hold_max_ms, "--hold-max-ms", "--damper-max-ms")
    ] = None,
    press_ms: Annotated[
        int, typer.Option(min=1, max=LONGEST_PRESS_MS, help="How long an actuator stays on.")
    ] = PACE.press_ms,
    rest_ms: Annotated[
        int, typer.Option(min=50, max=3_600_000, help="How long the pedal rests between presses.")
    ] = PACE.rest_ms,
    duty_percent: Annotated[
        int,
        typer.Option(
            min=1,
            max=HIGHEST_DUTY_PERCENT,
            help="The largest share of the time for which an actuator may be on.",
        ),
    ] = PACE.duty_percent,
    lead_ms: Annotated[
        int,
        typer.Option(
            min=0,
            help="How long a Forfex pedal's second actuator waits after the first. With 0, "
            "each presses alone.",
        ),
    ] = PACE.lead_ms,
    wire: Annotated[
        list[str] | None,
        typer.Option(metavar="WIRE=NAME", help="The file's name for a wire, such as contact=D1."),
    ] = None,
    invert: Annotated[
        list[str] | None,
        typer.Option(metavar="WIRE", help="Swap 0 and 1 on this wire of the file."),
    ] = None,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="s|ms|us|ns", help="The unit of a CSV's times, if it does not say."),
    ] = None,
    threshold_v: Annotated[
        float | None,
        typer.Option(help="The voltage above which a CSV's wire is 1. [default: 1.5]"),
    ] = None,
    forfex: Annotated[
        bool,
        typer.Option(
            "--forfex", help="Simulate a Forfex pedal, which has two arms and two contacts."
        ),
    ] = False,
    seed: Annotated[
        int, typer.Option(help="The seed of the simulation. Another seed gives another pedal.")
    ] = 1,
) -> None:
    """Test a pedal on a rig, from a capture, or in simulation. Exits 1 unless it passes."""
    # These are slow to import.
    from splaut_bench.pedal.analysis import analyse
    from splaut_bench.pedal.progress import progress_of
    from splaut_bench.pedal.readers.any_file import open_capture
    from splaut_bench.pedal.readers.file import FileOptions
    from splaut_bench.pedal.report.folder import filling, finish, locked
    from splaut_bench.pedal.report.stored import CAPTURE
    from splaut_bench.pedal.resume import resumed
    from splaut_bench.pedal.rig import open_pedal_rig
    from splaut_bench.pedal.site_fit import load_pedal_site
    from splaut_bench.pedal.vcd_writer import saved

    file, folder = _only("--from", files), resume or report
    sources = {"--wiring": wiring_name, "--from": file, "--simulate": simulate, "--resume": resume}
    _check_source(context, sources)
    options = FileOptions.of(wire or (), invert or (), time_unit, threshold_v)
    flags = {"bounce_max_ms": bounce_max_ms, "hold_min_ms": hold_min_ms, "hold_max_ms": hold_max_ms}
    limits_file, site_name = _only("--limits", limits_files), _only("--site", site_names)
    from_file = load(limits_file, Limits).model_dump() if limits_file else {}
    given = from_file | {key: ms for key, ms in flags.items() if ms is not None}
    site = load_pedal_site(site_name) if site_name else None
    identity = {"serial": serial, "model": model, "operator": operator}
    if too_long := [key for key, text in identity.items() if len(text) > MOST_LETTERS]:
        raise InputError(f"--{too_long[0]} has over {MOST_LETTERS:,} letters")

    with locked(folder) if folder else nullcontext():
        with ExitStack() as stack:
            if file:  # before signals are caught, since opening a pipe can take for ever
                capture = stack.enter_context(open_capture(file, options))
                capture.presses, capture.ends_at_presses = presses or capture.presses, bool(presses)
            stop, followers = stack.enter_context(stop_on_signals()), []
            say = stack.enter_context(log_writer()).log
            if resume:
                capture, count = stack.enter_context(resumed(resume, stop, say))
                file, followers = resume / CAPTURE, [count]
            elif wiring_name:
                pace, limits = Pace(press_ms, rest_ms, duty_percent, lead_ms), limits_from(given)
                capture = stack.enter_context(
                    open_pedal_rig(wiring_name, signal, presses, pace, limits, stop, say)
                )
            elif simulate:
                capture = SimulatedPedal(simulate, presses or PRESSES, seed, forfex).capture
            limits, run = _limits_for(capture, given), capture.run
            run.limits, run.site = limits.model_dump(), site or run.site
            for key, text in identity.items():
                setattr(run, key, visible(text) or getattr(run, key))
            if folder:
                capture, add_row = stack.enter_context(filling(folder, capture, file))
                followers.append(add_row)
            elif capture.origin is Origin.RIG:
                path = Path(time.strftime("pedal-%Y%m%d-%H%M%S.vcd"))
                capture = stack.enter_context(saved(capture, path))
                print(f"saving the capture in {path}", file=sys.stderr)
            with progress_of(capture) as show:
                result = analyse(capture, limits, run.site, stop, show, *followers)
        if folder:
            finish(folder, result)
    _print(result, as_json)
    raise typer.Exit(int(not result.passed))


def _only(flag: str, values: list[T] | None) -> T | None:
    if values and len(values) > 1:
        raise InputError(f"{flag} is given more than once; give one, and test the others in turn")
    return values[0] if values else None


def _limits_for(capture: Capture, given: dict[str, float]) -> Limits:
    """A saved capture has its own, wherever no others are given."""
    limits = limits_from(capture.run.limits | given)
    if capture.origin is Origin.FILE and limits != limits_from(given):
        capture.notes.append("The limits are those that were saved with the capture.")
    if limits.hold_min_ms > limits.hold_max_ms:
        print(
            "warning: the shortest hold is above the longest, so no pedal can pass", file=sys.stderr
        )
    return limits


def _check_source(context: typer.Context, sources: Mapping[str, object]) -> None:
    if sum(map(bool, sources.values())) != 1:
        raise InputError(
            "give one of --wiring WIRING, --from FILE, --simulate DEFECT and --resume FOLDER; "
            "to try it with no hardware, use --simulate dropouts"
        )
    for parameter in context.command.params:
        name, source = parameter.name, context.get_parameter_source(str(parameter.name))
        if not source or source.name != "COMMANDLINE":
            continue
        flag = "SIGNAL" if name == "signal" else parameter.opts[0]
        if sources["--resume"] and name not in ("resume", "as_json"):
            raise InputError(f"a run goes on with its own settings, so leave out {flag}")
        for option, names in ONLY_WITH.items():
            if name in names and not sources[option]:
                raise InputError(f"{flag} is used only with {option}")


def _print(result: "Result", as_json: bool) -> None:
    if why := (result.rig_error and f"rig error: {result.rig_error}") or result.problem:
        print(visible(why), file=sys.stderr)
    if as_json:
        print(json.dumps(result.as_data()))
        return
    print(f"    presses: {result.counts['presses']:,}")
    for each in (*result.by_hand, *result.checks):
        print(f"{'ok ' if each.passed else 'OUT'} {each}")
    print(*result.notes, f"{result.verdict} {result.capture.title}", sep="\n")
