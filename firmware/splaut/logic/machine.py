"""State machines written as tables and run by transitions."""

from enum import Enum
from typing import Any, NamedTuple

from transitions import Machine


class Row(NamedTuple):
    source: Enum
    when: str
    dest: Enum


class Table:
    """One table drives any number of units, each a plain object with a `state`.

    No unit is added to the Machine as a model, so a unit can be copied and compared as data.
    """

    def __init__(self, *rows: Row) -> None:
        self.rows = rows
        states = type(rows[0].source)
        machine = Machine(model=None, states=states, initial=None, auto_transitions=False)
        for row in rows:
            machine.add_transition(row.when, row.source, row.dest)
        self._facts_out_of = {s: [row.when for row in rows if row.source is s] for s in states}
        self._events = machine.events

    def step(self, unit: Any, **facts: bool) -> bool:
        """Follow the first row out of the unit's state whose fact holds. False if none does."""
        for when in self._facts_out_of[unit.state]:
            if facts[when]:
                return self._events[when].trigger(unit)
        return False
