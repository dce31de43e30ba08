"""Visits every state of a piece of the real logic, under every input and every order of timers.

The clock stands still. A timer that runs has a deadline in the future, and any one of them may be
made to run out, whatever its length: that covers every order that real durations could give.
"""

import io
import pickle
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import product
from typing import Any, NamedTuple

from splaut.logic.timing import Clock, Timer

Inputs = Mapping[str, Any]
RUN_OUT_MS = 0


class Subject:
    """A unit of the logic, with whatever its properties must remember. It is saved by pickling."""

    def step(self, inputs: Inputs) -> Iterator[str]:
        """One step at `Clock(0)`. Yields each property that it broke."""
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


def running_timers(holder: object, path: str = "") -> dict[str, Timer]:
    if isinstance(holder, Timer):
        return {path.lstrip("."): holder} if (holder.due_ms or 0) > RUN_OUT_MS else {}
    if isinstance(holder, str | bytes | int | float | Enum | set) or holder is None:
        return {}
    if isinstance(holder, list | tuple):
        holder = dict(enumerate(holder))
    elif not isinstance(holder, dict):
        holder = {
            name: getattr(holder, name)
            for name in getattr(holder, "__slots__", None) or vars(holder)
        }
    found: dict[str, Timer] = {}
    for name, part in holder.items():
        found |= running_timers(part, f"{path}.{name}")
    return found


def _saved(subject: Subject) -> bytes:
    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.fast = True  # no back-references, so that equal states give equal bytes
    pickler.dump(subject)
    return buffer.getvalue()


def _with_one_timer_run_out(state: bytes) -> Iterator[tuple[str, bytes]]:
    yield "", state
    subject = pickle.loads(state)
    for name, timer in running_timers(subject).items():
        due_ms, timer.due_ms = timer.due_ms, RUN_OUT_MS
        yield name, _saved(subject)
        timer.due_ms = due_ms


def explore(study: Study) -> Explored:
    """Breadth first, so the trace of a broken property is a shortest one."""
    start = _saved(study.subject)
    came_by: dict[bytes, tuple[bytes, str, Inputs] | None] = {start: None}
    waiting, transitions, witnessed = deque([start]), 0, False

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
        for (timer, before), inputs in product(_with_one_timer_run_out(state), study.choices):
            subject, transitions = pickle.loads(before), transitions + 1
            if broken := list(subject.step(inputs)):
                return result(broken[0], (state, timer, inputs))
            if not subject.beyond_bounds and (after := _saved(subject)) not in came_by:
                came_by[after] = state, timer, inputs
                waiting.append(after)
    return result(None if witnessed else "the unit does its work at all", None)


def _in_words(steps: list[tuple[str, Inputs]]) -> Iterator[str]:
    before: Inputs = {}
    for timer, inputs in steps:
        changes = [f"{n} = {str(v).lower()}" for n, v in inputs.items() if before.get(n, ...) != v]
        yield ", ".join([f"{timer} runs out"] * bool(timer) + changes) or "another scan"
        before = inputs
