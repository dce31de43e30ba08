"""A simulated pedal, sound or with one defect. It needs no hardware and no waiting.

A seed must always give the same edges, because a resumed run simulates its earlier presses again.
The order in which random numbers are drawn therefore matters.
"""

from collections.abc import Iterator
from enum import StrEnum
from random import Random

from splaut.models.names import ACTUATORS, PEDAL_CONTACTS
from splaut_bench.pedal.capture import TICK, Capture, CapturedEdge, Origin
from splaut_bench.pedal.run import Simulation

FIRST_PRESS_US = 1_000_000
PERIOD_US = 40_000_000
PRESS_US = 200_000
LEAD_US = 50_000
"""The time from a Forfex pedal's first actuator to its second."""
DEFECT_PROBABILITY = 0.05


class Defect(StrEnum):
    """What is wrong with a simulated pedal."""

    SOUND = "sound"
    MISSES = "misses"
    FALSE_OPERATIONS = "false-operations"
    DROPOUTS = "dropouts"
    BOUNCE = "bounce"
    SLOW = "slow"
    WEAK_DAMPER = "weak-damper"
    STICKS = "sticks"
    ERRATIC = "erratic"
    DRIFT = "drift"
    WRONG_WAY = "wrong-way"
    DISAGREEMENT = "disagreement"


class SimulatedPedal:
    """Generates the capture of a pedal that shows a defect on some of its presses."""

    def __init__(self, defect: Defect, presses: int, seed: int = 1, forfex: bool = False) -> None:
        self.defective_presses: list[int] = []
        """The numbers of the presses that have been given the defect so far."""
        self._defect = defect
        self._press_count = presses
        self._random = Random(seed)
        self._is_forfex = forfex or defect in (Defect.WRONG_WAY, Defect.DISAGREEMENT)
        self._actuators = ACTUATORS if self._is_forfex else ACTUATORS[:1]
        self._contacts = PEDAL_CONTACTS if self._is_forfex else PEDAL_CONTACTS[:1]

        initial_levels = {"actuator": False, "contact": True}
        if self._is_forfex:
            initial_levels |= {"actuator2": False, "check": True}
        self.capture = Capture(
            name=f"simulated pedal ({defect})",
            origin=Origin.SIMULATED,
            initial_levels=initial_levels,
            edges=self._generate_edges(),
            requested_presses=presses,
        )
        self.capture.settings.simulation = Simulation(defect=defect, seed=seed, forfex=forfex)

    def _generate_edges(self) -> Iterator[CapturedEdge]:
        is_jammed = False
        for index in range(self._press_count):
            is_reverse = self._is_forfex and index % 2 == 1
            defect = self._choose_defect(index, is_reverse, is_jammed)
            if defect is not Defect.SOUND:
                self.defective_presses.append(index + 1)
            yield from sorted(self._press_edges(index, is_reverse, defect, is_jammed))
            is_jammed = defect is Defect.STICKS or (is_jammed and is_reverse)
        yield CapturedEdge(FIRST_PRESS_US + self._press_count * PERIOD_US, TICK, False)

    def _choose_defect(self, index: int, is_reverse: bool, is_jammed: bool) -> Defect:
        """Return the pedal's defect if this press is to show it, and otherwise `SOUND`."""
        # At random, and once for certain, so that even a short run shows the defect.
        is_overdue = not self.defective_presses and index >= self._press_count // 2 - 1
        is_due = self._random.random() < DEFECT_PROBABILITY or is_overdue
        needs_reverse = self._defect is Defect.WRONG_WAY
        if is_due and is_reverse == needs_reverse and not is_jammed:
            return self._defect
        return Defect.SOUND

    def _press_edges(
        self, index: int, is_reverse: bool, defect: Defect, is_jammed: bool
    ) -> Iterator[CapturedEdge]:
        """Yield the edges of one press, unsorted. A press frees a contact that was jammed."""
        start_us = FIRST_PRESS_US + index * PERIOD_US
        actuators = self._actuators[::-1] if is_reverse else self._actuators
        for position, actuator in enumerate(actuators):
            on_us = start_us + position * LEAD_US
            released_us = on_us + PRESS_US
            yield CapturedEdge(on_us, actuator, True)
            yield CapturedEdge(released_us, actuator, False)
        if defect is Defect.MISSES or (is_reverse and defect is not Defect.WRONG_WAY):
            return

        rest_us = released_us + round(self._draw_hold_ms(index, defect) * 1000)
        delay_us = 400_000 if defect is Defect.SLOW else round(self._random.gauss(18_000, 1000))
        for contact in self._contacts:
            worked_us = start_us + delay_us
            if defect is Defect.DISAGREEMENT and contact == "check":
                worked_us += 1_500_000
            bounce_us = 15_000 if defect is Defect.BOUNCE else self._random.randint(500, 3000)
            if not is_jammed:
                yield from self._bounce_edges(contact, worked_us, bounce_us, final_level=False)
            if defect is not Defect.STICKS:
                bounce_us = self._random.randint(500, 4000)
                yield from self._bounce_edges(contact, rest_us, bounce_us, final_level=True)

        if defect is Defect.DROPOUTS:
            dropout_us = released_us + self._random.randint(500_000, 3_500_000)
            yield CapturedEdge(dropout_us, "contact", True)
            yield CapturedEdge(dropout_us + 30_000, "contact", False)
        if defect is Defect.FALSE_OPERATIONS:
            operation_us = released_us + self._random.randint(10_000_000, 35_000_000)
            yield CapturedEdge(operation_us, "contact", False)
            yield CapturedEdge(operation_us + self._random.randint(25_000, 60_000), "contact", True)

    def _draw_hold_ms(self, index: int, defect: Defect) -> float:
        """Return a random time for which the contact stays worked after one press.

        A drifting or erratic damper affects every press.
        """
        hold_ms = self._random.gauss(6000, 60)
        if self._defect is Defect.DRIFT:  # the damper's oil warms up
            hold_ms += 1500 - 3000 * index / self._press_count
        elif self._defect is Defect.ERRATIC:
            forward_index = index // len(self._actuators)
            hold_ms += 1400 if forward_index % 2 else -1400
        return 2500 if defect is Defect.WEAK_DAMPER else hold_ms

    def _bounce_edges(
        self, contact: str, start_us: int, length_us: int, final_level: bool
    ) -> Iterator[CapturedEdge]:
        """Yield a burst of three, five or seven edges that leaves a contact at `final_level`."""
        inner_count = self._random.choice((1, 3, 5))
        inner_offsets_us = sorted(self._random.sample(range(1, length_us), inner_count))
        level = final_level
        for offset_us in [0, *inner_offsets_us, length_us]:
            yield CapturedEdge(start_us + offset_us, contact, level)
            level = not level
