"""The interface between a rig and the controller that it tests."""

from collections.abc import Callable, Mapping
from typing import Protocol

from splaut.logic.scan import Status
from splaut.logic.snapshot import Snapshot
from splaut.models.names import LIGHTS, LOWER
from splaut.nodes import Node
from splaut_bench.plant.fail_safe import WIRED_OUTPUTS
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.names import input_and_output_names
from splaut_bench.scenarios.scenario import ResolvedScenario

Narrator = Callable[[str, str], None]
"""A function that takes a line for the timeline: who acted, and what they did."""


class Controller(Node, Protocol):
    """A controller under test, which declares its inputs and outputs and is scanned by a rig."""

    abilities: Abilities | None
    """The signals that an external controller really has, or None for splaut's own."""

    def start(self, seed: int, narrator: Narrator | None) -> None:
        """Power the controller on. A rig calls this before the first scan, and at each restart."""

    @property
    def status(self) -> Status:
        """The status with which the controller would now answer the post's poll."""

    def snapshots(self) -> dict[str, Snapshot]:
        """Return a snapshot of the "crossing" and of any "station".

        Snapshots are only for display. The judge never sees them.
        """


def check_signals(play: ResolvedScenario, controller: Controller) -> None:
    """Raise `ValueError` if a controller's signals do not fit a scenario and its site."""
    site_inputs, site_outputs = input_and_output_names(play.design, play.station)
    required_outputs = set(WIRED_OUTPUTS)
    for expect in play.scenario.expect:
        required_outputs.update(name for name in expect.on + expect.off if name in site_outputs)

    mistakes = []
    if unknown_inputs := sorted(set(controller.inputs).difference(site_inputs)):
        mistakes.append(f"reads {', '.join(unknown_inputs)}, which the site does not have")
    if unknown_outputs := sorted(set(controller.outputs).difference(site_outputs)):
        mistakes.append(f"drives {', '.join(unknown_outputs)}, which the site does not have")
    if missing_outputs := sorted(required_outputs.difference(controller.outputs)):
        mistakes.append(f"must drive {', '.join(missing_outputs)}")
    if mistakes:
        raise ValueError(f"the controller {', and '.join(mistakes)}")


def with_default_outputs(outputs: Mapping[str, bool]) -> dict[str, bool]:
    """Return a controller's outputs, with a default for each that the plant needs and it lacks.

    A simple controller's `lights` and `lower` become the lamps and relays that they stand for. An
    alarm relay that the controller lacks stays up, which means no alarm.
    """
    is_lit = outputs.get(LIGHTS, False)
    is_lowering = outputs.get(LOWER, False)
    is_raising = outputs.get("MA", not is_lowering)
    defaults = {
        "lamp_left": is_lit,
        "lamp_right": is_lit,
        "MA": is_raising,
        "MC": is_lowering,
        "V": is_raising,
        "MS": False,
        "Sn": False,
        "bell": "Sn" in outputs,
        "All_a": True,
        "All_b": True,
    }
    driven = {name: level for name, level in outputs.items() if name not in (LIGHTS, LOWER)}
    return defaults | driven
