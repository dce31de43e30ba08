"""All that a rig knows of the controller that it tests."""

from collections.abc import Callable, Mapping
from typing import Protocol

from splaut.logic.scan import Status
from splaut.logic.snapshot import Snapshot
from splaut.models.names import LIGHTS, LOWER
from splaut.nodes import Node
from splaut_bench.plant.fail_safe import WIRED_OUTPUTS
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.names import signals_of
from splaut_bench.scenarios.scenario import Play

Narrator = Callable[[str, str], None]
"""A function that takes a line for the timeline: who acted, and what they did."""


class Controller(Node, Protocol):
    """It declares its inputs and outputs, and is scanned."""

    abilities: Abilities | None
    """Which signals an external controller really has. It is None for splaut's own."""

    def start(self, seed: int, say: Narrator | None) -> None:
        """As at power-on. This comes before its first scan, and again after each restart."""

    @property
    def status(self) -> Status:
        """What it would now tell the post."""

    def snapshots(self) -> dict[str, Snapshot]:
        """Of its "crossing" and any "station". They are for display: the judge never sees them."""


def check_signals(play: Play, controller: Controller) -> None:
    inputs, outputs = signals_of(play.design, play.station)
    expected = (name for each in play.scenario.expect for name in (*each.on, *each.off))
    needed = {*WIRED_OUTPUTS, *set(outputs).intersection(expected)}
    wrong = {
        "reads {}, which the site does not have": set(controller.inputs).difference(inputs),
        "drives {}, which the site does not have": set(controller.outputs).difference(outputs),
        "must drive {}": needed.difference(controller.outputs),
    }
    if said := [words.format(", ".join(sorted(names))) for words, names in wrong.items() if names]:
        raise ValueError(f"the controller {', and '.join(said)}")


def completed(outputs: Mapping[str, bool]) -> dict[str, bool]:
    """With whatever the plant is wired to and this controller lacks. A lacking alarm is quiet."""
    lit, lower = outputs.get(LIGHTS, False), outputs.get(LOWER, False)
    raises = outputs.get("MA", not lower)
    return {
        **{"lamp_left": lit, "lamp_right": lit, "MA": raises, "MC": lower, "V": raises},
        **{"MS": False, "Sn": False, "bell": "Sn" in outputs, "All_a": True, "All_b": True},
        **{name: level for name, level in outputs.items() if name not in (LIGHTS, LOWER)},
    }
