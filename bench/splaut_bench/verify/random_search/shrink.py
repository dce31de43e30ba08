"""Shrinks a failing scenario: makes it as short and as plain as it can be while it still fails.

A random scenario that fails has mostly trains and events that play no part in the failure.
`shrink` goes through a list of simplifications, each of which takes away one thing: a train, an
event, an optional key, or the idle time at the start. It runs each simpler scenario, keeps the
first that still fails in the same way, and begins again from there. It stops when none does. The
result cannot be made simpler in one step, but it need not be the simplest of all.

A simplification must keep a scenario within the envelope, or its failure would mean nothing. So a
train is removed together with its signal request, a request is never changed alone, and the
handles' turns are removed all at once.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol, TypeVar

from splaut_bench.scenarios.parts import Event, Repeated, Train
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.scenario_tools import is_set, replaced, without


class HasScenario(Protocol):
    """Anything that can be shrunk: a failure of some kind, with the scenario that shows it."""

    @property
    def scenario(self) -> Scenario: ...


Found = TypeVar("Found", bound=HasScenario)
Table = TypeVar("Table", bound=Repeated)


def shrink(failure: Found, reproduce: Callable[[Scenario], Found | None]) -> Found:
    """Return the same failure with the simplest scenario that could be found for it.

    `reproduce` runs a scenario, and returns its failure if that is of the same kind.
    """
    while simpler := _simplify_once(failure, reproduce):
        failure = simpler
    return failure


def _simplify_once(failure: Found, reproduce: Callable[[Scenario], Found | None]) -> Found | None:
    """Return the failure with a scenario that is one step simpler, or None if none fails."""
    # An expectation was added by the failure itself, and holds only for that very run.
    for scenario in _simplifications(without(failure.scenario, "expect")):
        with suppress(ValueError):  # not a valid scenario, as when its trains would collide
            if again := reproduce(scenario):
                return again
    return None


def _simplifications(scenario: Scenario) -> Iterator[Scenario]:
    """Yield each scenario that is one step simpler, with the biggest steps first."""
    yield from _with_one_train_less(scenario)
    yield from _with_fewer_events(scenario)
    yield from _with_one_key_less(scenario)
    yield from _with_earlier_start(scenario)


def _with_one_train_less(scenario: Scenario) -> Iterator[Scenario]:
    for removed in scenario.train:
        trains = [train for train in scenario.train if train is not removed]
        events = [event for event in scenario.event if not _is_request_for(event, removed)]
        yield replaced(scenario, train=trains, event=events)


def _is_request_for(event: Event, train: Train) -> bool:
    """Return whether an event asks for the protecting signal on behalf of this train."""
    if event.do != "ask-signal" or event.on != train.track:
        return False
    return event.at_s <= train.at_s <= event.at_s + (event.for_s or 0)


def _with_fewer_events(scenario: Scenario) -> Iterator[Scenario]:
    events = scenario.event
    if any(event.do == "turn" for event in events):
        yield replaced(scenario, event=[event for event in events if event.do != "turn"])
    for removed in events:
        if removed.do not in ("turn", "ask-signal"):
            yield replaced(scenario, event=[event for event in events if event is not removed])


def _with_one_key_less(scenario: Scenario) -> Iterator[Scenario]:
    """Yield copies of a scenario, each with one optional key put back to its default."""
    for field in ("damper_s", "dampers_s"):
        if is_set(scenario.plant, field):
            yield replaced(scenario, plant=without(scenario.plant, field))
    for index, train in enumerate(scenario.train):
        for field in ("moves", "axle_gap_m"):
            if is_set(train, field):
                yield replaced(scenario, train=_unset_in_one(scenario.train, index, field))
    for index, event in enumerate(scenario.event):
        if event.for_s is not None and event.do != "ask-signal":
            yield replaced(scenario, event=_unset_in_one(scenario.event, index, "for_s"))


def _unset_in_one(tables: list[Table], index: int, field: str) -> list[Table]:
    """Return a copy of a list of models, with `field` unset in the one at `index`."""
    return [*tables[:index], without(tables[index], field), *tables[index + 1 :]]


def _with_earlier_start(scenario: Scenario) -> Iterator[Scenario]:
    first_s = min((table.at_s for table in (*scenario.train, *scenario.event)), default=0)
    idle_s = int(first_s) - 1
    if idle_s > 0:
        trains = _moved_earlier(scenario.train, idle_s)
        events = _moved_earlier(scenario.event, idle_s)
        yield replaced(scenario, train=trains, event=events)


def _moved_earlier(tables: list[Table], by_s: int) -> list[Table]:
    return [replaced(table, at_s=round(table.at_s - by_s, 2)) for table in tables]
