"""State machines written as tables and run by transitions."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, NamedTuple

from transitions import Machine


class Row(NamedTuple):
    source: Enum
    when: str
    """The fact that must hold."""
    dest: Enum


class Table:
    """One table drives any number of units, each a plain object with a `state`.

    No unit is added to the Machine as a model, so a unit can be copied and compared as data.
    """

    def __init__(self, *rows: Row, on_enter: Mapping[Any, str] = {}) -> None:
        """`on_enter` names the unit's method to call as it enters a state."""
        self.rows, self.on_enter = rows, on_enter
        states = type(rows[0].source)
        machine = Machine(model=None, states=states, initial=None, auto_transitions=False)
        for state, method in on_enter.items():
            machine.get_state(state).add_callback("enter", method)
        for row in rows:
            machine.add_transition("step", row.source, row.dest, conditions=_holds(row.when))
        self._facts_out_of = {s: [row.when for row in rows if row.source is s] for s in states}
        self._event = machine.events["step"]

    def step(self, unit: Any, *for_callbacks: object, **facts: bool) -> bool:
        """Take the first row out of the unit's state whose fact holds. False if none does."""
        # A trigger is slow, and nearly always has nothing to do.
        can_move = any(map(facts.__getitem__, self._facts_out_of[unit.state]))
        return can_move and self._event.trigger(unit, facts, *for_callbacks)


def _holds(fact: str) -> Callable[..., bool]:
    return lambda facts, *_: bool(facts[fact])
