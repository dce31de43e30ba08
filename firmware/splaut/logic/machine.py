"""State machines, written as tables and run by the `transitions` library.

Each row of a table says: from this state, when this fact holds, go to that state. A unit works out
its facts at every scan and passes them to `Table.step`. The manual's state diagrams are drawn from
the same tables.
"""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, NamedTuple

from transitions import Machine


class Row(NamedTuple):
    """One transition of a state machine."""

    source: Enum
    when: str
    """The name of the fact that must hold."""
    dest: Enum


class Table:
    """A state machine's transitions. One table drives any number of objects that have a `state`.

    No such object is added to the `Machine` as a model, so it can be copied and compared as data.
    """

    def __init__(self, *rows: Row, on_enter: Mapping[Any, str] = {}) -> None:
        """`on_enter` gives, by state, the name of the unit's method to call as it enters."""
        self.rows = rows
        self.on_enter = on_enter
        states = type(rows[0].source)
        machine = Machine(model=None, states=states, initial=None, auto_transitions=False)
        for state, method in on_enter.items():
            machine.get_state(state).add_callback("enter", method)
        for row in rows:
            machine.add_transition("step", row.source, row.dest, conditions=_condition(row.when))
        self._event = machine.events["step"]
        self._facts_by_source = {
            state: [row.when for row in rows if row.source is state] for state in states
        }

    def step(self, unit: Any, *callback_arguments: object, **facts: bool) -> bool:
        """Move `unit` by its state's first transition whose condition is true in `facts`.

        Return whether there was such a transition.

        An `on_enter` method is called with the facts, followed by `callback_arguments`.
        """
        # A trigger is slow, and nearly always has nothing to do.
        for fact in self._facts_by_source[unit.state]:
            if facts[fact]:
                return self._event.trigger(unit, facts, *callback_arguments)
        return False


def _condition(fact: str) -> Callable[..., bool]:
    """Return a `transitions` guard that is true when the condition of this name is true."""
    return lambda facts, *_: bool(facts[fact])
