"""`splaut-bench pedal`: checks the flags, runs a `PedalSession` and prints its result."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from splaut.cli.common import WIRING_OPTION
from splaut.files.loader import load
from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.run import (
    DEFAULT_PRESSES,
    DEFAULT_PRESSES_BY_HAND,
    LONGEST_PRESS_MS,
    MAX_DUTY_PERCENT,
    MAX_IDENTITY_LENGTH,
    MAX_PRESSES,
    Pace,
)
from splaut_bench.pedal.simulated import Defect

if TYPE_CHECKING:
    from splaut_bench.pedal.result import Result

DEFAULT_PACE = Pace()
DEFAULT_LIMITS = Limits()
MAX_LIMIT_MS = 10**15
PARAMETERS_BY_SOURCE_FLAG = {
    "--wiring": ("signal", "press_ms", "rest_ms", "duty_percent", "lead_ms"),
    "--from": ("wire", "invert", "time_unit", "threshold_v"),
    "--simulate": ("forfex", "seed"),
}
"""The parameters of `pedal` that make sense with only one source."""

T = TypeVar("T")


def _refuse_huge_limit(value_ms: int | None) -> int | None:
    """Refuse a limit over `MAX_LIMIT_MS`. Typer's own `max` would print that number in the help."""
    if value_ms is not None and value_ms > MAX_LIMIT_MS:
        raise typer.BadParameter(f"it must be at most {MAX_LIMIT_MS:,} ms.")
    return value_ms


def _limit_option(description: str, default_ms: float, *flags: str) -> Any:
    """Return the typer option for a flag that overrides one limit."""
    return typer.Option(
        *flags,
        min=0,
        callback=_refuse_huge_limit,
        help=f"The {description} allowed. [default: {default_ms:g}]",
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
        typer.Option(metavar="FOLDER", help="Resume the run in this folder, with its settings."),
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
            max=MAX_PRESSES,
            help=f"How many presses to test. [default: {DEFAULT_PRESSES}, "
            f"or {DEFAULT_PRESSES_BY_HAND} by hand, or all that a file holds]",
        ),
    ] = None,
    site_names: Annotated[
        list[str] | None,
        typer.Option("--site", metavar="SITE", help="Replay each press through this site's logic."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write the capture and the reports in this folder."),
    ] = None,
    serial: Annotated[str, typer.Option(help="The pedal's serial number, for the report.")] = "",
    model: Annotated[str, typer.Option(help="The pedal's make and model, for the report.")] = "",
    operator: Annotated[str, typer.Option(help="Who ran the test, for the report.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    limits_files: Annotated[
        list[Path] | None, typer.Option("--limits", metavar="FILE", help="A TOML file of limits.")
    ] = None,
    bounce_max_ms: Annotated[
        int | None, _limit_option("longest bounce", DEFAULT_LIMITS.bounce_max_ms)
    ] = None,
    hold_min_ms: Annotated[
        int | None,
        _limit_option(
            "shortest hold", DEFAULT_LIMITS.hold_min_ms, "--hold-min-ms", "--damper-min-ms"
        ),
    ] = None,
    hold_max_ms: Annotated[
        int | None,
        _limit_option(
            "longest hold", DEFAULT_LIMITS.hold_max_ms, "--hold-max-ms", "--damper-max-ms"
        ),
    ] = None,
    press_ms: Annotated[
        int, typer.Option(min=1, max=LONGEST_PRESS_MS, help="How long an actuator stays on.")
    ] = DEFAULT_PACE.press_ms,
    rest_ms: Annotated[
        int, typer.Option(min=50, max=3_600_000, help="How long the pedal rests between presses.")
    ] = DEFAULT_PACE.rest_ms,
    duty_percent: Annotated[
        int,
        typer.Option(
            min=1,
            max=MAX_DUTY_PERCENT,
            help="The largest share of the time for which an actuator may be on.",
        ),
    ] = DEFAULT_PACE.duty_percent,
    lead_ms: Annotated[
        int,
        typer.Option(
            min=0,
            help="How long a Forfex pedal's second actuator waits after the first. With 0, "
            "each presses alone.",
        ),
    ] = DEFAULT_PACE.lead_ms,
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
    from splaut_bench.pedal import session
    from splaut_bench.pedal.readers.file import FileOptions
    from splaut_bench.pedal.site_fit import load_pedal_site

    file = _at_most_one("--from", files)
    value_by_source_flag = {
        "--wiring": wiring_name,
        "--from": file,
        "--simulate": simulate,
        "--resume": resume,
    }
    _check_flags_suit_source(context, value_by_source_flag)
    source: session.Source
    if file:
        options = FileOptions.parse(wire or [], invert or [], time_unit, threshold_v)
        source = session.FileSource(file, options)
    elif resume:
        source = session.UnfinishedRun(resume)
    elif wiring_name:
        pace = Pace(press_ms, rest_ms, duty_percent, lead_ms)
        source = session.RigSource(wiring_name, signal, pace)
    else:
        assert simulate
        source = session.SimulatedSource(simulate, seed, forfex)

    limits_file = _at_most_one("--limits", limits_files)
    site_name = _at_most_one("--site", site_names)
    limit_flags = {
        "bounce_max_ms": bounce_max_ms,
        "hold_min_ms": hold_min_ms,
        "hold_max_ms": hold_max_ms,
    }
    given_limits = _merge_limits(limits_file, limit_flags)
    site = load_pedal_site(site_name) if site_name else None
    identity = {"serial": serial, "model": model, "operator": operator}
    _check_identity_lengths(identity)

    result = session.PedalSession(
        source=source,
        presses=presses,
        given_limits=given_limits,
        site=site,
        identity=identity,
        report_folder=resume or report,
    ).run()
    _print_result(result, as_json)
    raise typer.Exit(0 if result.passed else 1)


def _at_most_one(flag: str, values: list[T] | None) -> T | None:
    """Return a flag's value. Refuse a repeated flag, where typer would keep only the last."""
    if not values:
        return None
    if len(values) > 1:
        raise InputError(f"{flag} is given more than once; give one, and test the others in turn")
    return values[0]


def _check_flags_suit_source(
    context: typer.Context, value_by_source_flag: Mapping[str, object]
) -> None:
    """Require exactly one of --wiring, --from, --simulate and --resume, or raise InputError.

    A flag that does not apply to the chosen one is refused too.
    """
    source_flags = [flag for flag, value in value_by_source_flag.items() if value]
    if len(source_flags) != 1:
        raise InputError(
            "give one of --wiring WIRING, --from FILE, --simulate DEFECT and --resume FOLDER; "
            "to try it with no hardware, use --simulate dropouts"
        )
    source_flag = source_flags[0]
    for parameter in context.command.params:
        name = str(parameter.name)
        origin = context.get_parameter_source(name)
        if not origin or origin.name != "COMMANDLINE":
            continue
        flag = "SIGNAL" if name == "signal" else parameter.opts[0]
        if source_flag == "--resume" and name not in ("resume", "as_json"):
            raise InputError(f"--resume reuses the run's saved settings, so leave out {flag}")
        for required_flag, names in PARAMETERS_BY_SOURCE_FLAG.items():
            if name in names and source_flag != required_flag:
                raise InputError(f"{flag} is used only with {required_flag}")


def _merge_limits(path: Path | None, flags: Mapping[str, int | None]) -> dict[str, float]:
    """Return the limits in a file, if there is one, overridden by the flags that were given."""
    limits = load(path, Limits).model_dump() if path else {}
    for name, value_ms in flags.items():
        if value_ms is not None:
            limits[name] = value_ms
    return limits


def _check_identity_lengths(identity: Mapping[str, str]) -> None:
    """Raise InputError if `--serial`, `--model` or `--operator` is too long."""
    for name, text in identity.items():
        if len(text) > MAX_IDENTITY_LENGTH:
            raise InputError(f"--{name} has over {MAX_IDENTITY_LENGTH:,} characters")


def _print_result(result: "Result", as_json: bool) -> None:
    if result.rig_error:
        print(escape_unprintable(f"rig error: {result.rig_error}"), file=sys.stderr)
    elif result.problem:
        print(escape_unprintable(result.problem), file=sys.stderr)
    if as_json:
        print(json.dumps(result.as_data()))
        return
    print(f"    presses: {result.counts['presses']:,}")
    for measurement in result.hand_measurements + result.checks:
        outcome = "ok " if measurement.passed else "OUT"
        print(f"{outcome} {measurement}")
    for note in result.notes:
        print(note)
    print(f"{result.verdict} {result.capture.title}")
