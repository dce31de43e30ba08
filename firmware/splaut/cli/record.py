"""The `splaut record` commands, which list, chart, export and replay a recording.

Each command imports its own modules, so that they do not slow the start of `splaut run`.
"""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from splaut.cli.common import new_app
from splaut.cli.output import check_suffix, output_file, write_output
from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable

if TYPE_CHECKING:
    from splaut.recorder.reading.recording import Recording

app = new_app("List, chart, export and replay recordings.")

FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="A recording, from `splaut run --record`.")
]
TIME_HELP = 'A local time, such as 14:30 or "2026-03-01 14:30".'
TIME_WITHOUT_DATE = re.compile(r"\d\d?:[\d:.]+")


@app.command("list")
def list_passages(
    file: FileArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
) -> None:
    """List the passages, with their warning and closure times."""
    from splaut.recorder.reading.passages import LIST_HEADING, list_passages_and_notes

    with _open_recording(file) as recording:
        if not as_json:
            print(LIST_HEADING)
        for entry in list_passages_and_notes(recording.moments()):
            if as_json:
                # A note has a kind of its own, which replaces this one.
                print(json.dumps({"kind": "passage"} | asdict(entry)))
            else:
                print(entry)


@app.command()
def chart(
    file: FileArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT.svg", help="The chart to write.")],
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help=TIME_HELP)] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help=TIME_HELP)] = None,
    pens: Annotated[
        list[str] | None,
        typer.Option(
            "--pen",
            metavar="SIGNAL",
            help="A signal to draw in place of the site's pens. Repeat the option for more.",
        ),
    ] = None,
) -> None:
    """Draw the ten-pen chart."""
    from splaut.recorder.reading.chart import chart_svg
    from splaut.recorder.reading.recording import LATEST_MS

    _check_output_path(out, file, ".svg")
    with _open_recording(file) as recording:
        from_ms = _parse_wall_ms("--from", start, recording) if start else 0
        to_ms = _parse_wall_ms("--to", end, recording, after_ms=from_ms) if end else LATEST_MS
        if from_ms >= to_ms:
            raise InputError("--from must be before --to")
        svg = chart_svg(recording, pens or (), from_ms, to_ms)
        write_output(out, svg, replace=True)


@app.command()
def export(
    file: FileArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT.csv|OUT.vcd", help="The file to write.")],
) -> None:
    """Export every change, as CSV for a spreadsheet or VCD for a waveform viewer."""
    from splaut.recorder.reading.export import write_csv, write_vcd

    _check_output_path(out, file, ".csv", ".vcd")
    write = write_csv if out.suffix.lower() == ".csv" else write_vcd
    with _open_recording(file) as recording, output_file(out, replace=True) as output:
        write(recording, output)


@app.command()
def replay(
    file: FileArgument,
    run: Annotated[int | None, typer.Option(metavar="N", help="Replay this run alone.")] = None,
) -> None:
    """Run the recorded inputs through the logic. Exits 1 on a difference.

    Exits 2 if there is none, but a part could not be replayed or the file is damaged.
    """
    from splaut.recorder.reading.replay import replay

    results = set()
    with _open_recording(file) as recording:
        moments = recording.moments()
        if run is not None:
            moments = (moment for moment in moments if moment.run.number == run)
        for verdict in replay(moments):
            print(f"run {verdict.run}: {verdict.message}", flush=True)
            results.add(verdict.result)
        if "different" in results:
            raise typer.Exit(1)
        if not results:
            missing = "scans" if run is None else f"run {run}"
            raise InputError(f"{file}: it holds no {missing}")
        if "incomplete" in results:
            raise InputError(f"{file}: not all of it could be replayed")


@contextmanager
def _open_recording(file: Path) -> Iterator["Recording"]:
    """Open a recording for a command, and report any damage however the command ends.

    Damage turns what would have been a success into exit status 2.
    """
    from splaut.recorder.reading.recording import Recording

    recording = Recording(file)
    try:
        yield recording
    finally:
        if recording.damage:
            sys.stdout.flush()
            message = f"{file}: damaged: {recording.damage}. The rest was read"
            print(escape_unprintable(message), file=sys.stderr)
    if recording.damage:
        raise typer.Exit(2)


def _parse_wall_ms(flag: str, text: str, recording: "Recording", after_ms: int = 0) -> int:
    """Parse the value of --from or --to into milliseconds since 1970.

    A time with no date means the first such time after `after_ms` if that is given, and otherwise
    the latest such time in the recording.
    """
    try:
        if not TIME_WITHOUT_DATE.fullmatch(text):
            return _to_wall_ms(datetime.fromisoformat(text))
        has_two_digit_hour = text[2] == ":"
        time_of_day = time.fromisoformat(text if has_two_digit_hour else f"0{text}")
    except (ValueError, OverflowError):
        raise InputError(f"{flag}: found {text!r}. {TIME_HELP}") from None
    if after_ms:
        return _next_occurrence_ms(time_of_day, after_ms)
    return _latest_recorded_occurrence_ms(time_of_day, recording)


def _next_occurrence_ms(time_of_day: time, after_ms: int) -> int:
    """Return the first wall time after `after_ms` at which the clock shows this time of day."""
    from splaut.recorder.reading.recording import local_time

    same_day = datetime.combine(local_time(after_ms).date(), time_of_day)
    if _to_wall_ms(same_day) > after_ms:
        return _to_wall_ms(same_day)
    return _to_wall_ms(same_day + timedelta(days=1))


def _latest_recorded_occurrence_ms(time_of_day: time, recording: "Recording") -> int:
    """Return this time of day on the recording's last day, or the day before if it ends sooner."""
    from splaut.recorder.reading.recording import local_time

    first_ms = 0
    last_ms = 0
    for moment in recording.moments():
        if not first_ms:
            first_ms = moment.wall_ms
        last_ms = moment.wall_ms
    on_last_day = datetime.combine(local_time(last_ms).date(), time_of_day)
    began_on_earlier_day = local_time(first_ms).date() < on_last_day.date()
    if began_on_earlier_day and _to_wall_ms(on_last_day) > last_ms:
        return _to_wall_ms(on_last_day - timedelta(days=1))
    return _to_wall_ms(on_last_day)


def _to_wall_ms(when: datetime) -> int:
    """Convert a date and time to milliseconds since 1970."""
    return round(when.timestamp() * 1000)


def _check_output_path(out: Path, recording: Path, *suffixes: str) -> None:
    """Raise InputError if the output has the wrong suffix, or would overwrite the recording."""
    check_suffix(out, *suffixes)
    with suppress(OSError):
        if out.samefile(recording):
            raise InputError(f"{out}: that is the recording itself; give another name")
