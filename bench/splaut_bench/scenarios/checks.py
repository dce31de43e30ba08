"""Checks on a scenario's tables taken together. Each raises ValueError to refuse the file."""

from collections.abc import Mapping, Sequence

from splaut.files.visible import EscapedLines
from splaut_bench.scenarios.journey import Journey, shortest_headway
from splaut_bench.scenarios.parts import MAX_DURATION_S, MAX_REPEATS, Event, HandleLock, Repeated


def check_total_repeats(tables: Sequence[Repeated], plural_noun: str) -> None:
    """Refuse tables that together give more than MAX_REPEATS trains or events."""
    count = sum(table.count for table in tables)
    if count > MAX_REPEATS:
        raise ValueError(f"found {count} {plural_noun}; allowed: {MAX_REPEATS}")


def check_no_collision(journeys: list[Journey]) -> None:
    """Refuse trains that would be at the same place on a track at the same time."""
    gap_s, ahead, behind = shortest_headway(journeys)
    if gap_s > 0:
        return
    if ahead == behind:
        every_s = journeys[ahead - 1].train.every_s
        raise ValueError(
            f"the trains of train[{ahead}] would run into each other, "
            f"because every_s = {every_s:g} is too short"
        )
    raise ValueError(
        f"train[{ahead}] and train[{behind}] would collide; start one later, or on another track"
    )


def check_handles_can_turn(events: list[Event]) -> None:
    """Refuse a turn of a handle that the lock between the two handles would prevent (HAN-1)."""
    turns = []
    for event in events:
        if event.do == "turn":
            turns += [(event.time_s(repeat), event.on) for repeat in range(event.count)]
    turns.sort(key=lambda turn: turn[0])  # by time alone: those at one time keep the file's order

    handles = HandleLock()
    for at_s, position in turns:
        if refusal := handles.turn(position):
            raise ValueError(f"at {at_s:g} s, {position}: {refusal}")


def check_tables_end_in_time(end_s_by_table: Mapping[str, float], duration_s: float | None) -> None:
    """Raise `ValueError` if a train, event or expectation lasts beyond the scenario's end.

    That part of it would never be run or judged.
    """
    limit_s = duration_s if duration_s else MAX_DURATION_S
    limit_name = "duration_s" if duration_s else "the longest scenario"
    mistakes = [
        f"{table}: goes on until {end_s:.0f} s; allowed: {limit_s:.0f} s, {limit_name}"
        for table, end_s in end_s_by_table.items()
        if end_s > limit_s
    ]
    if mistakes:
        raise ValueError(EscapedLines.of(*mistakes))
