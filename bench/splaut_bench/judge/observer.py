"""The interface of whatever watches a run, such as the judge, the timeline or a trace."""

from typing import NamedTuple

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut_bench.plant.plant import Plant
from splaut_bench.plant.schedule import Change


class WorldMoment(NamedTuple):
    """What can be seen from outside the controller, once it and the post have had their turn."""

    now_ms: int
    """The time is negative in the prelude, while the attendant resets the crossing."""
    plant: Plant
    changes: list[Change]
    """What the trains and the scenario's events did at this time."""
    lights: bool
    """Whether both road signals are flashing."""
    post: Scan


class Observer:
    """The base class for watchers that are called at each step of a run. Every hook is optional."""

    wants_narration = False
    """Whether `hear` should be told what the controller logs, which takes time to put in words."""

    @property
    def next_ms(self) -> int:
        """The time of the next moment that this observer must see, even if nothing happens."""
        return NEVER_MS

    @property
    def needs_every_flash(self) -> bool:
        """Whether the simulator must now play each flash of the lamps, and not jump over them."""
        return False

    def observe(self, moment: WorldMoment) -> None:
        """Receive the state of the trains, the equipment and the post after one step of a run."""

    def hear(self, now_ms: int, who: str, text: str) -> None:
        """Receive a line of narration about what a train, the scenario or the controller did."""
