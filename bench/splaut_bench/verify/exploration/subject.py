"""What a study is built from: the base class of its subject, its timers and its input choices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import Enum
from itertools import product
from typing import Any

from splaut.design.design import Design, design_of
from splaut.logic.timing import NEVER_MS, Clock, Timer
from splaut.models.site import Site
from splaut_bench.saved_states import IMMUTABLE_TYPES

Inputs = Mapping[str, Any]
"""The inputs of one step, by name. All are levels, except the status that the post receives."""

EXPIRED_MS = 0
"""The deadline that makes a timer expire, since the clock stands at 0."""
FIRST_TIMER_LENGTH_MS = 10_000
SETTLING_STEPS = 4


class ConstantLevels(dict[str, bool]):
    """A dict of signal values that never changes, so pickled states share it and do not copy it."""


STATELESS_TYPES = (str, bytes, int, float, Enum, set, type(None), ConstantLevels, *IMMUTABLE_TYPES)
"""The types that cannot contain a timer or a display field."""


class Subject:
    """The base class that wraps a unit of the firmware with safety checks, for the model checker.

    A subject checks only what goes into its unit and what comes out. Its attributes remember as
    much of the past as the properties need. They are pickled as part of each state, so every
    value that they can take multiplies the states.
    """

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step the unit once, and yield the wording of each property that the step broke.

        `expired_length_ms` is the length of the timer that expires in this step, if one does.
        """
        raise NotImplementedError

    def try_recovery(self) -> bool:
        """Carry out an attendant's procedure, and return whether normal working is restored."""
        raise NotImplementedError

    @property
    def is_out_of_bounds(self) -> bool:
        """Whether a counter is too high for the model checker to explore this state."""
        return False

    @property
    def is_in_goal_state(self) -> bool:
        """Whether the unit is seen doing its work in this state, as with a signal at clear.

        A unit that did nothing would break no property, so a study fails without such a state.
        """
        raise NotImplementedError

    def settle(self, inputs: Inputs) -> None:
        """Hold these inputs for a few steps, expiring every running timer after each."""
        for _ in range(SETTLING_STEPS):
            list(self.step(inputs))
            for timer in running_timers(self).values():
                timer.due_ms = EXPIRED_MS


def stopped_clock() -> Clock:
    """Return the clock for a step of exploration, which always reads 0."""
    return Clock(0)


def design_with_distinct_timers(site: Site, **fixed_lengths_ms: int) -> Design:
    """Return the site's design with a different length for each timer.

    A subject can then tell by its length which timer has expired. To leave a timer out of a
    study, fix its length at 0, or at NEVER_MS so that it never expires.
    """
    design = design_of(site)
    lengths_ms: dict[str, Any] = {}
    for number, (name, length_ms) in enumerate(vars(design.timers).items()):
        if length_ms:  # a timer that the site does not use stays at 0 or None
            lengths_ms[name] = FIRST_TIMER_LENGTH_MS + number
    lengths_ms.update(fixed_lengths_ms)
    return replace(design, timers=replace(design.timers, **lengths_ms))


def stateful_objects(root: object, path: str = "") -> Iterator[tuple[str, object]]:
    """Yield (dotted path, object) for `root` and every nested object that could hold a timer."""
    if isinstance(root, STATELESS_TYPES):
        return
    yield path.lstrip("."), root

    children: dict[Any, object]
    if isinstance(root, dict):
        children = root
    elif isinstance(root, list | tuple):
        children = dict(enumerate(root))
    elif slots := getattr(root, "__slots__", None):
        children = {name: getattr(root, name) for name in slots}
    else:
        children = vars(root)
    for name, child in children.items():
        yield from stateful_objects(child, f"{path}.{name}")


def running_timers(subject: Subject) -> dict[str, Timer]:
    """Return a unit's timers that have started and can still expire, by their dotted paths."""
    timers = {}
    for path, part in stateful_objects(subject):
        if not isinstance(part, Timer) or part.due_ms is None:
            continue
        if EXPIRED_MS < part.due_ms < NEVER_MS:
            timers[path] = part
    return timers


def all_level_combinations(*names: str) -> list[Inputs]:
    """Return every way to set the named inputs true or false."""
    return [
        dict(zip(names, levels, strict=True))
        for levels in product((True, False), repeat=len(names))
    ]


def combine_choices(*choice_lists: Sequence[Inputs]) -> list[Inputs]:
    """Return every merge of one input dict from each list. A later list overrides an earlier."""
    combinations: list[Inputs] = []
    for choices in product(*choice_lists):
        merged: dict[str, Any] = {}
        for choice in choices:
            merged.update(choice)
        combinations.append(merged)
    return combinations
