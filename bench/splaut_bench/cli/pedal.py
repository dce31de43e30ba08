"""`splaut-bench pedal`."""

import json
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from splaut.cli.common import WIRING_OPTION
from splaut.files.loader import load
from splaut.files.mistakes import InputError, choose
from splaut.files.visible import visible
from splaut.runtime.loop import stop_on_signals
from splaut.runtime.outlet import log_outlet
from splaut_bench.pedal.capture import WIRES, Origin
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.pace import (
    HIGHEST_DUTY_PERCENT,
    LONGEST_PRESS_MS,
    MOST_PRESSES,
    PRESSES,
    PRESSES_BY_HAND,
    Pace,
)
from splaut_bench.pedal.simulated import Defect, SimulatedPedal
from splaut_bench.pedal.vcd_reader import open_vcd

if TYPE_CHECKING:
    from splaut_bench.pedal.result import Result

PACE, LIMITS = Pace(), Limits()
ONLY_WITH = {
    "--wiring": ("signal", "press_ms", "rest_ms", "duty_percent", "lead_ms"),
    "--from": ("wire", "invert"),
    "--simulate": ("forfex", "seed"),
}


def _limit(words: str, default_ms: float) -> Any:
    return typer.Option(min=0, help=f"The {words} allowed. [default: {default_ms:g}]")


def pedal(
    context: typer.Context,
    signal: Annotated[
        str, typer.Argument(help="The pedal's input in the wiring, such as odd.pc1.")
    ] = "contact",
    wiring_name: Annotated[str | None, WIRING_OPTION] = None,
    file: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", readable=False, help="Analyse a VCD capture."),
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
    site_name: Annotated[
        str | None,
        typer.Option("--site", metavar="SITE", help="Replay each press through this site's logic."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the capture and the reports here.")
    ] = None,
    serial: Annotated[str, typer.Option(help="The pedal's serial number, for the report.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    limits_file: Annotated[
        Path | None, typer.Option("--limits", metavar="FILE", help="A TOML file of limits.")
    ] = None,
    bounce_max_ms: Annotated[int | None, _limit("longest bounce", LIMITS.bounce_max_ms)] = None,
    damper_min_ms: Annotated[int | None, _limit("shortest hold", LIMITS.hold_min_ms)] = None,
    damper_max_ms: Annotated[int | None, _limit("longest hold", LIMITS.hold_max_ms)] = None,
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
    """Test a pedal on a rig, from a capture, or in simulation. Exits 1 if it is out of limits."""
    # These are slow to import.
    from splaut_bench.pedal.analysis import analyse
    from splaut_bench.pedal.progress import progress_of
    from splaut_bench.pedal.report.folder import filling, finish
    from splaut_bench.pedal.site_fit import load_pedal_site
    from splaut_bench.pedal.vcd_writer import saved

    _check_source(context, {"--wiring": wiring_name, "--from": file, "--simulate": simulate})
    flags = {
        "bounce_max_ms": bounce_max_ms,
        "hold_min_ms": damper_min_ms,
        "hold_max_ms": damper_max_ms,
    }
    limits = load(limits_file, Limits) if limits_file else LIMITS
    limits = limits.model_copy(update={key: ms for key, ms in flags.items() if ms is not None})
    if limits.hold_min_ms > limits.hold_max_ms:
        print(
            "warning: the shortest hold is above the longest, so no pedal can pass", file=sys.stderr
        )
    site = load_pedal_site(site_name) if site_name else None

    with stop_on_signals() as stop, ExitStack() as stack:
        if wiring_name:
            from splaut_bench.pedal.rig import open_pedal_rig

            pace, say = (
                Pace(press_ms, rest_ms, duty_percent, lead_ms),
                stack.enter_context(log_outlet()).log,
            )
            capture = stack.enter_context(
                open_pedal_rig(wiring_name, signal, presses, pace, limits, stop, say)
            )
        elif file:
            names = {
                _wire(ours): theirs for ours, _, theirs in (w.partition("=") for w in wire or ())
            }
            capture = stack.enter_context(open_vcd(file, names, list(map(_wire, invert or ()))))
            capture.presses = presses or capture.presses
        else:
            capture = SimulatedPedal(
                simulate or Defect.SOUND, presses or PRESSES, seed, forfex
            ).capture
        followers = []
        if report:
            capture, add_row = stack.enter_context(filling(report, capture, file))
            followers.append(add_row)
        elif capture.origin is Origin.RIG:
            path = Path(time.strftime("pedal-%Y%m%d-%H%M%S.vcd"))
            capture = stack.enter_context(saved(capture, path))
            print(f"saving the capture in {path}", file=sys.stderr)
        with progress_of(capture) as show:
            result = analyse(capture, limits, site, serial, stop, show, *followers)
    if report:
        finish(report, result)
    _print(result, as_json)
    raise typer.Exit(int(not result.passed))


def _check_source(context: typer.Context, sources: dict[str, object]) -> None:
    if sum(map(bool, sources.values())) != 1:
        raise InputError(
            "give one of --wiring WIRING, --from FILE and --simulate DEFECT; "
            "to try it with no hardware, use --simulate dropouts"
        )
    for option, names in ONLY_WITH.items():
        for name in () if sources[option] else names:
            if (given := context.get_parameter_source(name)) and given.name == "COMMANDLINE":
                flag = "SIGNAL" if name == "signal" else f"--{name.replace('_', '-')}"
                raise InputError(f"{flag} is used only with {option}")


def _wire(name: str) -> str:
    try:
        return choose(name, WIRES)
    except ValueError as error:
        raise InputError(f'there is no wire called "{name}"; {error}') from None


def _print(result: "Result", as_json: bool) -> None:
    if why := (result.rig_error and f"rig error: {result.rig_error}") or result.problem:
        print(visible(why), file=sys.stderr)
    if as_json:
        print(json.dumps(result.as_data()))
        return
    print(f"    presses: {result.counts['presses']:,}")
    for each in (*result.by_hand, *result.checks):
        print(f"{'ok ' if each.passed else 'OUT'} {each}")
    print(*result.notes, f"{result.verdict} {result.title}", sep="\n")
