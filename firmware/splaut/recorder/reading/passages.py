"""A recording as a list: each closure of the road, and the starts, gaps and alarms between."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from splaut.crossing.road.sequence import State
from splaut.recorder.reading.recording import Moment, local_time

LIGHTS_ON = {State.WARNING, State.LOWERING, State.CLOSED, State.RAISING}
HEADING = "Lights on            Pre-warning     Down  Reopened  Why, and alarms"


@dataclass
class RecordedPassage:
    """From lights on to lights out. Trains that share a closure share a passage."""

    run: int
    wall_ms: int
    whole: bool
    """False if its start or end is not in the recording. Times that need it are then None."""
    reasons: tuple[str, ...]
    prewarning_s: float | None = None
    down_s: float | None = None
    reopened_s: float | None = None
    alarms: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        times_s = (self.prewarning_s, self.down_s, self.reopened_s)
        prewarning, down, reopened = ("-" if s is None else f"{s:.1f} s" for s in times_s)
        words = [*self.reasons, *(f"ALARM {code}" for code in self.alarms)]
        words += [] if self.whole else ["not wholly recorded"]
        return (
            f"{_stamp(self.wall_ms)}  {prewarning:>11} {down:>8} {reopened:>9}  {'; '.join(words)}"
        )


@dataclass
class Note:
    run: int
    wall_ms: int
    kind: str
    """start, gap, alarm, fault or end"""
    words: str

    def __str__(self) -> str:
        return f"{_stamp(self.wall_ms)}  [{self.kind}] {self.words}"


def entries(moments: Iterable[Moment]) -> Iterator[RecordedPassage | Note]:
    before: Moment | None = None
    passage: RecordedPassage | None = None
    lights_on_ms = 0
    for moment in moments:
        joined = moment.follows(before)
        if passage and not joined:
            passage.whole = False
            yield passage
            passage = None
        if not joined:
            yield from _notes_of_a_break(before, moment)
        if passage is None and moment.state in LIGHTS_ON:
            seen_to_start = joined or moment.sequence == 0
            passage = RecordedPassage(
                moment.run.number, moment.wall_ms, seen_to_start, moment.reasons
            )
            lights_on_ms = moment.monotonic_ms
        if passage:
            _follow(passage, moment, (moment.monotonic_ms - lights_on_ms) / 1000)
            if moment.state not in LIGHTS_ON:
                yield passage
                passage = None
        else:
            for alarm in moment.alarms:
                if not (joined and before and alarm in before.alarms):
                    yield _note(moment, "alarm", f"{alarm.code}: {alarm.words}")
        before = moment
    if passage:
        passage.whole = False
        yield passage
    if before:
        yield from _note_of_a_fault(before)
        yield _note(before, "end", before.ending(is_latest=True))


def _follow(passage: RecordedPassage, moment: Moment, after_s: float) -> None:
    passage.alarms += [alarm.code for alarm in moment.alarms if alarm.code not in passage.alarms]
    if not passage.whole:
        return
    if passage.prewarning_s is None and moment.state in (State.LOWERING, State.CLOSED):
        passage.prewarning_s = after_s
    if passage.down_s is None and moment.state == State.CLOSED:
        passage.down_s = after_s
    if moment.state not in LIGHTS_ON:
        passage.reopened_s = after_s


def _notes_of_a_break(before: Moment | None, moment: Moment) -> Iterator[Note]:
    yield from _note_of_a_fault(before)
    if before and before.is_end and before.run.number != moment.run.number:
        yield _note(before, "end", before.ending())
        if gap := moment.gap_since(None):
            yield _note(moment, "gap", gap)
    elif gap := moment.gap_since(before):
        yield _note(before or moment, "gap", gap)
    if before is None or before.run.number != moment.run.number:
        run = moment.run
        yield _note(moment, "start", f"run {run.number}: {run.name}, boot {run.boot_id}")


def _note_of_a_fault(last: Moment | None) -> Iterator[Note]:
    if last and last.fault:
        yield _note(last, "fault", last.fault)


def _note(moment: Moment, kind: str, words: str) -> Note:
    return Note(moment.run.number, moment.wall_ms, kind, words)


def _stamp(wall_ms: int) -> str:
    return f"{local_time(wall_ms):%Y-%m-%d %H:%M:%S}"
