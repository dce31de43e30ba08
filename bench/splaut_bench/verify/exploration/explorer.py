"""Visits every state of a piece of the real logic, under every input and every order of timers.

The clock stands still. A timer that runs has a deadline in the future, and any one of them may be
made to run out, whatever its length: that covers every order that real durations could give.

A study sees only what goes into a unit and what comes out, and knows a timer by its length.
"""

import pickle
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from itertools import product
from typing import Any, NamedTuple

from splaut.design.design import Design, design_of
from splaut.logic.timing import NEVER_MS, Clock, Timer
from splaut.models.site import Site
from splaut_bench.saved_states import NEVER_CHANGE, Saver

Inputs = Mapping[str, Any]


class Constant(dict[str, bool]):
    """Levels that no step changes."""


HOLD_NO_STATE = str, bytes, int, float, Enum, set, type(None), Constant, *NEVER_CHANGE
RUN_OUT_MS = 0


class Subject:
    """A unit of the logic, with whatever its properties must remember. It is saved by pickling."""

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        """One step at `Clock(0)`, perhaps as a timer of that length ends. Yields what it broke."""
        raise NotImplementedError

    def recovers(self) -> bool:
        """Whether an attendant's procedure gets from this state back to normal working."""
        raise NotImplementedError

    @property
    def beyond_bounds(self) -> bool:
        return False

    @property
    def is_witness(self) -> bool:
        """This state shows that the properties were not met merely because nothing happens."""
        raise NotImplementedError

    def settle(self, inputs: Inputs) -> None:
        """Hold these inputs while time passes."""
        for _ in range(4):
            list(self.step(inputs))
            for timer in running_timers(self).values():
                timer.due_ms = RUN_OUT_MS


class AtRest(dict[str, bool]):
    """Inputs where every detector that is not named is at rest."""

    def __missing__(self, name: str) -> bool:
        return True


class Study(NamedTuple):
    unit: str
    subject: Subject
    choices: Sequence[Inputs]
    """Every set of inputs that a step may have."""
    abstracted: str


class Explored(NamedTuple):
    unit: str
    abstracted: str
    states: int
    transitions: int
    broken: str | None
    trace: list[str]


def every_level(*names: str) -> list[Inputs]:
    return [
        dict(zip(names, levels, strict=True))
        for levels in product((True, False), repeat=len(names))
    ]


def combined(*alternatives: Sequence[Inputs]) -> list[Inputs]:
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*alternatives)]


def now() -> Clock:
    return Clock(0)


def studied(site: Site, **fixed_ms: int) -> Design:
    """The site's design, with a length of its own for each timer.

    A study leaves a timer out by fixing it at 0, or at NEVER_MS so that it never runs out.
    """
    design = design_of(site)
    lengths_ms = {
        name: length_ms and 10_000 + n
        for n, (name, length_ms) in enumerate(vars(design.timers).items())
    }
    return replace(design, timers=replace(design.timers, **lengths_ms | fixed_ms))


def _parts(holder: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Every object within this one."""
    if isinstance(holder, HOLD_NO_STATE):
        return
    yield path.lstrip("."), holder
    if isinstance(holder, list | tuple):
        holder = dict(enumerate(holder))
    elif not isinstance(holder, dict):
        names = getattr(holder, "__slots__", None) or vars(holder)
        holder = {name: getattr(holder, name) for name in names}
    for name, part in holder.items():
        yield from _parts(part, f"{path}.{name}")


def running_timers(subject: Subject) -> dict[str, Timer]:
    return {
        path: part
        for path, part in _parts(subject)
        if isinstance(part, Timer) and RUN_OUT_MS < (part.due_ms or 0) < NEVER_MS
    }


def _forget_what_is_only_shown(subject: Subject) -> None:
    """A unit marks such a field with `compare=False`."""
    for _, part in _parts(subject):
        for field in fields(part) if is_dataclass(part) else ():
            if not field.compare:
                setattr(part, field.name, field.default)


_saved = Saver(Constant, comparable=True).save


def _with_one_timer_run_out(state: bytes) -> Iterator[tuple[str, int | None, bytes]]:
    yield "", None, state
    subject = pickle.loads(state)
    for name, timer in running_timers(subject).items():
        due_ms, timer.due_ms = timer.due_ms, RUN_OUT_MS
        yield name, due_ms, _saved(subject)
        timer.due_ms = due_ms


def explore(study: Study) -> Explored:
    """Breadth first, so the trace of a broken property is a shortest one."""
    start = _saved(study.subject)
    came_by: dict[bytes, tuple[bytes, str, Inputs] | None] = {start: None}
    waiting, transitions, witnessed = deque([start]), 0, False
    seen: set[bytes] = set()

    def result(broken: str | None, last: tuple[bytes, str, Inputs] | None) -> Explored:
        steps = []
        while last:
            steps.append(last[1:])
            last = came_by[last[0]]
        trace = list(_in_words(steps[::-1]))
        return Explored(study.unit, study.abstracted, len(came_by), transitions, broken, trace)

    while waiting:
        state = waiting.popleft()
        subject = pickle.loads(state)
        witnessed |= subject.is_witness
        if not subject.recovers():
            return result("an attendant can get back to normal working", came_by[state])
        moments = _with_one_timer_run_out(state)
        for (timer, length_ms, before), inputs in product(moments, study.choices):
            subject, transitions = pickle.loads(before), transitions + 1
            if broken := list(subject.step(inputs, length_ms)):
                return result(broken[0], (state, timer, inputs))
            if subject.beyond_bounds or (after := _saved(subject)) in seen:
                continue
            seen.add(after)
            _forget_what_is_only_shown(subject)
            if (after := _saved(subject)) not in came_by:
                came_by[after] = state, timer, inputs
                waiting.append(after)
    return result(None if witnessed else "the unit does its work at all", None)


def _in_words(steps: list[tuple[str, Inputs]]) -> Iterator[str]:
    before: Inputs = {}
    for timer, inputs in steps:
        changes = [f"{n} = {str(v).lower()}" for n, v in inputs.items() if before.get(n, ...) != v]
        yield ", ".join(([f"{timer} runs out"] if timer else []) + changes) or "another scan"
        before = inputs
