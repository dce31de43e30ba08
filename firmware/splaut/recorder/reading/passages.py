"""Summarises a recording as a list: each closure of the road, and the starts, gaps and alarms."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from splaut.crossing.road.sequence import State
from splaut.recorder.reading.moment import Moment
from splaut.recorder.reading.recording import local_time

LIGHTS_ON_STATES = {State.WARNING, State.LOWERING, State.CLOSED, State.RAISING}
LIST_HEADING = "Lights on            Pre-warning     Down  Reopened  Why, and alarms"

NoteKind = Literal["start", "gap", "alarm", "fault", "end"]


@dataclass
class RecordedPassage:
    """One closure of the road, from lights on to lights out. Several trains may share it.

    Times are counted from lights on. The field names are the keys of `splaut record list --json`.
    """

    run: int
    wall_ms: int
    whole: bool
    """False if its start or end is not in the recording. Times that need it are then None."""
    reasons: tuple[str, ...]
    prewarning_s: float | None = None
    down_s: float | None = None
    reopened_s: float | None = None
    alarms: list[str] = field(default_factory=list)

    def update(self, moment: Moment, elapsed_s: float) -> None:
        """Update this road closure with a recorded scan, `elapsed_s` after the lights came on.

        It collects the alarms, and the times at which the barriers start to lower, are down, and
        the road reopens.
        """
        self.alarms += [alarm.code for alarm in moment.alarms if alarm.code not in self.alarms]
        if not self.whole:
            return
        if self.prewarning_s is None and moment.state in (State.LOWERING, State.CLOSED):
            self.prewarning_s = elapsed_s
        if self.down_s is None and moment.state == State.CLOSED:
            self.down_s = elapsed_s
        if moment.state not in LIGHTS_ON_STATES:
            self.reopened_s = elapsed_s

    def __str__(self) -> str:
        prewarning = _format_seconds(self.prewarning_s)
        down = _format_seconds(self.down_s)
        reopened = _format_seconds(self.reopened_s)
        remarks = list(self.reasons)
        remarks += [f"ALARM {code}" for code in self.alarms]
        if not self.whole:
            remarks.append("not wholly recorded")
        started = _format_wall_time(self.wall_ms)
        return f"{started}  {prewarning:>11} {down:>8} {reopened:>9}  {'; '.join(remarks)}"


@dataclass
class Note:
    """A line of the list that is not a passage, such as a gap or the start of a run.

    The field names are the keys of `splaut record list --json`.
    """

    run: int
    wall_ms: int
    kind: NoteKind
    words: str

    def __str__(self) -> str:
        return f"{_format_wall_time(self.wall_ms)}  [{self.kind}] {self.words}"


def list_passages_and_notes(moments: Iterable[Moment]) -> Iterator[RecordedPassage | Note]:
    """Yield each road closure in a recording, and notes on gaps, restarts and other alarms.

    They are the lines of `splaut record list`, in order. A closure comes out when it ends.
    """
    previous: Moment | None = None
    passage: RecordedPassage | None = None
    lights_on_ms = 0
    for moment in moments:
        is_continuous = moment.follows(previous)
        if not is_continuous:
            if passage:
                passage.whole = False
                yield passage
                passage = None
            yield from _notes_at_break(previous, moment)
        if passage is None and moment.state in LIGHTS_ON_STATES:
            passage = RecordedPassage(
                run=moment.run.number,
                wall_ms=moment.wall_ms,
                whole=is_continuous or moment.sequence == 0,
                reasons=moment.reasons,
            )
            lights_on_ms = moment.monotonic_ms
        if passage:
            passage.update(moment, (moment.monotonic_ms - lights_on_ms) / 1000)
            if moment.state not in LIGHTS_ON_STATES:
                yield passage
                passage = None
        else:
            yield from _notes_for_new_alarms(previous if is_continuous else None, moment)
        previous = moment

    if passage:
        passage.whole = False
        yield passage
    if previous:
        if previous.fault:
            yield _note_at(previous, "fault", previous.fault)
        yield _note_at(previous, "end", previous.describe_run_end(is_latest=True))


def _notes_for_new_alarms(previous: Moment | None, moment: Moment) -> Iterator[Note]:
    known_alarms = previous.alarms if previous else ()
    for alarm in moment.alarms:
        if alarm not in known_alarms:
            yield _note_at(moment, "alarm", f"{alarm.code}: {alarm.message}")


def _notes_at_break(previous: Moment | None, moment: Moment) -> Iterator[Note]:
    """Yield list entries for a break in a recording: any fault, run end, gap and new run."""
    run = moment.run
    is_new_run = previous is None or previous.run.number != run.number
    if previous and previous.fault:
        yield _note_at(previous, "fault", previous.fault)
    if previous and previous.is_end and is_new_run:
        yield _note_at(previous, "end", previous.describe_run_end())
        previous = None  # the time between two runs is no gap
    if gap := moment.describe_gap_since(previous):
        yield _note_at(previous if previous else moment, "gap", gap)
    if is_new_run:
        yield _note_at(moment, "start", f"run {run.number}: {run.name}, boot {run.boot_id}")


def _note_at(moment: Moment, kind: NoteKind, message: str) -> Note:
    return Note(moment.run.number, moment.wall_ms, kind, message)


def _format_seconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds:.1f} s"


def _format_wall_time(wall_ms: int) -> str:
    return f"{local_time(wall_ms):%Y-%m-%d %H:%M:%S}"
