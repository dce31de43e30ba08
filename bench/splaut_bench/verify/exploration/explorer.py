"""The explorer: a model checker that runs the real logic, and not a model of it.

A `Study` has a subject and a list of choices. The subject is one unit of the firmware, wrapped in
a class that checks its properties at each step (see `Subject`). A choice is one set of input
levels. The explorer tries every choice in every state that it finds, until no new state appears.

A state is the pickled subject. Unpickling gives a fresh copy to step, and equal states give equal
bytes, so a dictionary tells which have been visited. The search is breadth first, which makes the
trace of a broken property a shortest one.

Time would make the states endless, so the clock stands still at 0. A running timer then has its
length as its deadline, and never expires by itself. Instead, each choice is tried once with no
timer expiring, and once for each running timer with that timer's deadline moved back to 0. Any
timer may thus expire first, whatever its length, which covers every order that real durations
could give.

Besides the subject's own properties, the explorer checks two more. An attendant must be able to
get from every state back to normal working. And some state must show the unit doing its work,
since a unit that does nothing would break no other property.
"""

import pickle
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from typing import NamedTuple

from splaut_bench.saved_states import StateSaver
from splaut_bench.verify.exploration.subject import (
    EXPIRED_MS,
    ConstantLevels,
    Inputs,
    Subject,
    running_timers,
    stateful_objects,
)

_save_state = StateSaver(ConstantLevels, comparable=True).save


class Study(NamedTuple):
    """One model-checking job: a unit of the firmware, and the inputs to try in each state."""

    unit: str
    """The name under which the report lists this study."""
    subject: Subject
    choices: Sequence[Inputs]
    """Every set of inputs that a step may have."""
    abstracted: str
    """What the study leaves out to keep the states few, in words for the report."""


class StudyResult(NamedTuple):
    """The result of model-checking one unit. The fields' names are keys of `verify --json`."""

    unit: str
    abstracted: str
    states: int
    transitions: int
    broken: str | None
    """The first property that was broken, if any was."""
    trace: list[str]
    """The steps that lead from the initial state to the broken property."""


def explore(study: Study) -> StudyResult:
    """Model-check one unit: visit every reachable state, and stop at the first broken property."""
    return _StateSearch(study).run()


class _Transition(NamedTuple):
    """One step out of a saved state."""

    from_state: bytes
    expired_timer: str | None
    """The path to the timer that expired in this step, such as `unit.drive_gap`."""
    inputs: Inputs


class _TimerChoice(NamedTuple):
    """A saved state that is ready to be stepped, with one of its timers expired, or none."""

    state: bytes
    timer_path: str | None = None
    timer_length_ms: int | None = None


class _StateSearch:
    """A breadth-first search through the reachable states of one unit of the firmware."""

    def __init__(self, study: Study) -> None:
        initial_state = _save_state(study.subject)
        self._study = study
        self._unvisited = deque([initial_state])
        self._reached_by: dict[bytes, _Transition | None] = {initial_state: None}
        """Every state found so far, with the transition that first led to it."""
        self._seen_with_display_fields: set[bytes] = set()
        """The states as steps left them. Clearing display fields is slow, so it is done once."""
        self._transition_count = 0

    def run(self) -> StudyResult:
        """Visit states until none is left, or a property is broken."""
        has_reached_goal = False
        while self._unvisited:
            state = self._unvisited.popleft()
            subject = pickle.loads(state)
            has_reached_goal |= subject.is_in_goal_state
            if not subject.try_recovery():
                broken = "an attendant can get back to normal working"
                return self._result(broken, self._reached_by[state])
            if failure := self._try_every_transition(state):
                return failure
        if not has_reached_goal:
            return self._result("the unit does its work at all")
        return self._result(broken=None)

    def _try_every_transition(self, state: bytes) -> StudyResult | None:
        """Queue the new states that follow this one. Return a result if a property is broken."""
        for ready_state, timer_path, timer_length_ms in _timer_choices(state):
            for inputs in self._study.choices:
                self._transition_count += 1
                subject = pickle.loads(ready_state)
                broken_properties = list(subject.step(inputs, timer_length_ms))
                if broken_properties:
                    transition = _Transition(state, timer_path, inputs)
                    return self._result(broken_properties[0], transition)
                if new_state := self._save_if_new(subject):
                    self._reached_by[new_state] = _Transition(state, timer_path, inputs)
                    self._unvisited.append(new_state)
        return None

    def _save_if_new(self, subject: Subject) -> bytes | None:
        """Return the unit's pickled state, or None if it was seen before or exceeds a limit.

        Also clears the display-only fields of `subject` in place, unless it exceeds a limit or
        was seen before with those same fields.
        """
        if subject.is_out_of_bounds:
            return None
        with_display_fields = _save_state(subject)
        if with_display_fields in self._seen_with_display_fields:
            return None
        self._seen_with_display_fields.add(with_display_fields)

        _clear_display_fields(subject)
        state = _save_state(subject)
        return None if state in self._reached_by else state

    def _result(
        self, broken: str | None, last_transition: _Transition | None = None
    ) -> StudyResult:
        """Build the study's result, with the trace that ends in this transition."""
        return StudyResult(
            unit=self._study.unit,
            abstracted=self._study.abstracted,
            states=len(self._reached_by),
            transitions=self._transition_count,
            broken=broken,
            trace=_describe_path(self._path_ending_in(last_transition)),
        )

    def _path_ending_in(self, transition: _Transition | None) -> list[_Transition]:
        """Return the transitions from the initial state up to and including this one."""
        path = []
        while transition:
            path.append(transition)
            transition = self._reached_by[transition.from_state]
        path.reverse()
        return path


def _timer_choices(state: bytes) -> Iterator[_TimerChoice]:
    """Yield a state as it is, and then once with each of its running timers expired."""
    yield _TimerChoice(state)
    subject = pickle.loads(state)
    for path, timer in running_timers(subject).items():
        length_ms = timer.due_ms  # every timer starts at 0
        timer.due_ms = EXPIRED_MS
        yield _TimerChoice(_save_state(subject), path, length_ms)
        timer.due_ms = length_ms


def _clear_display_fields(subject: Subject) -> None:
    """Reset the fields that are only shown to people, so that they do not multiply the states.

    A unit marks such a field of a dataclass with `compare=False`.
    """
    for _, part in stateful_objects(subject):
        if not is_dataclass(part):
            continue
        for field in fields(part):
            if not field.compare:
                setattr(part, field.name, field.default)


def _describe_path(path: list[_Transition]) -> list[str]:
    """Return a line for each transition, naming the timer that expired and the changed inputs."""
    lines = []
    previous_inputs: Inputs = {}
    for transition in path:
        changes = []
        if transition.expired_timer:
            changes.append(f"{transition.expired_timer} runs out")
        for name, value in transition.inputs.items():
            if name not in previous_inputs or previous_inputs[name] != value:
                changes.append(f"{name} = {str(value).lower()}")
        lines.append(", ".join(changes) if changes else "another scan")
        previous_inputs = transition.inputs
    return lines
