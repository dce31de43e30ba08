"""A simulated pedal, sound or with one defect. It needs no hardware and no waiting."""

from collections.abc import Iterator
from enum import StrEnum
from random import Random

from splaut_bench.pedal.capture import TICK, Capture, Edge, Origin
from splaut_bench.pedal.run import Simulation

PERIOD_US, PRESS_US, LEAD_US = 40_000_000, 200_000, 50_000
SHARE_DEFECTIVE = 0.05


class Defect(StrEnum):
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
    def __init__(self, defect: Defect, presses: int, seed: int = 1, forfex: bool = False) -> None:
        self.planted: list[int] = []
        """The presses that have been given the defect."""
        self._defect, self._presses, self._random = defect, presses, Random(seed)
        self._forfex = forfex or defect in (Defect.WRONG_WAY, Defect.DISAGREEMENT)
        start = {"actuator": False, "contact": True}
        start |= {"actuator2": False, "check": True} if self._forfex else {}
        self.capture = Capture(
            f"simulated pedal ({defect})", Origin.SIMULATED, start, self._edges(), presses
        )
        self.capture.run.simulation = Simulation(defect=defect, seed=seed, forfex=forfex)

    def _edges(self) -> Iterator[Edge]:
        jammed = False
        for number in range(self._presses):
            reverse = self._forfex and number % 2 == 1
            # At random, and once for certain, so that even a short run shows the defect.
            overdue = not self.planted and number >= self._presses // 2 - 1
            due = self._random.random() < SHARE_DEFECTIVE or overdue
            can = reverse == (self._defect is Defect.WRONG_WAY) and not jammed
            defect = self._defect if due and can else Defect.SOUND
            if defect is not Defect.SOUND:
                self.planted.append(number + 1)
            yield from sorted(self._press(number, reverse, defect, jammed))
            jammed = defect is Defect.STICKS or (jammed and reverse)
        yield 1_000_000 + self._presses * PERIOD_US, TICK, False

    def _press(self, number: int, reverse: bool, defect: Defect, jammed: bool) -> Iterator[Edge]:
        """A contact that is jammed is worked already, and this press frees it."""
        random = self._random
        on_us = 1_000_000 + number * PERIOD_US
        arms = ["actuator", "actuator2"][:: -1 if reverse else 1] if self._forfex else ["actuator"]
        for n, arm in enumerate(arms):
            off_us = on_us + n * LEAD_US + PRESS_US
            yield from ((off_us - PRESS_US, arm, True), (off_us, arm, False))
        if defect is Defect.MISSES or (reverse and defect is not Defect.WRONG_WAY):
            return

        hold_ms = random.gauss(6000, 60)
        if self._defect is Defect.DRIFT:  # the damper's oil warms up
            hold_ms += 1500 - 3000 * number / self._presses
        elif self._defect is Defect.ERRATIC:
            hold_ms += 1400 if number // len(arms) % 2 else -1400
        hold_ms = 2500 if defect is Defect.WEAK_DAMPER else hold_ms
        down_us = on_us + (400_000 if defect is Defect.SLOW else round(random.gauss(18_000, 1000)))
        for contact in ["contact", "check"][: len(arms)]:
            late_us = 1_500_000 if defect is Defect.DISAGREEMENT and contact == "check" else 0
            bounce_us = 15_000 if defect is Defect.BOUNCE else random.randint(500, 3000)
            if not jammed:
                yield from self._burst(contact, down_us + late_us, bounce_us, False)
            if defect is not Defect.STICKS:
                up_us = off_us + round(hold_ms * 1000)
                yield from self._burst(contact, up_us, random.randint(500, 4000), True)
        if defect is Defect.DROPOUTS:
            at_us = off_us + random.randint(500_000, 3_500_000)
            yield from ((at_us, "contact", True), (at_us + 30_000, "contact", False))
        if defect is Defect.FALSE_OPERATIONS:
            at_us = off_us + random.randint(10_000_000, 35_000_000)
            yield from (
                (at_us, "contact", False),
                (at_us + random.randint(25_000, 60_000), "contact", True),
            )

    def _burst(self, contact: str, at_us: int, length_us: int, level: bool) -> Iterator[Edge]:
        between_us = sorted(
            self._random.sample(range(1, length_us), self._random.choice((1, 3, 5)))
        )
        for n, after_us in enumerate((0, *between_us, length_us)):
            yield at_us + after_us, contact, level != (n % 2 == 1)
