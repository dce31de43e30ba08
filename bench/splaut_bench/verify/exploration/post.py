"""The properties of one crossing's lamps at the post."""

from collections.abc import Iterator
from itertools import product

from splaut.design.design import design_of
from splaut.logic.scan import LineB, Status
from splaut.models.site import Site
from splaut.post.lamps import Lamps, circuits_of_post
from splaut.post.post import CUT_AFTER_MS
from splaut_bench.verify.exploration.explorer import (
    Inputs,
    Study,
    Subject,
    combined,
    every_level,
    now,
)

ALL_WELL = {
    "status": Status(True, LineB.SUPPLY_GOOD, True, 0),
    "acknowledge": False,
    "reset": False,
}


class ThePost(Subject):
    def __init__(self) -> None:
        self.unit = Lamps(circuits_of_post("A"), "A", CUT_AFTER_MS)
        self.told: Status | None = None
        self.latched = self.cut = False

    def step(self, inputs: Inputs, ran_out_ms: int | None = None) -> Iterator[str]:
        news, before = inputs["status"], self.unit.shown
        self.cut = news is None and (self.cut or ran_out_ms == CUT_AFTER_MS)
        self.unit.step(now(), news, inputs["acknowledge"], inputs["reset"])
        shown, dropped = self.unit.shown, bool(news and self.told and news.drops != self.told.drops)
        self.told = told = news or self.told
        if self.cut or told is None:
            self.latched = told is not None
            if any(lit for lamp, lit in shown.items() if lamp != "bell"):
                yield "with no fresh status, every lamp is out"
        elif told.line_b is LineB.ATTENDED:
            self.latched = False
            if [lamp for lamp, lit in shown.items() if lit] != ["link", "Pr"]:
                yield "Pr burns alone, and in silence"
        else:
            self.latched = not told.line_a or dropped or (self.latched and not inputs["reset"])
            lamps = shown["All_a"], shown["All_b"], shown["All_c"], shown["Pr"]
            if lamps != (
                not self.latched,
                told.line_b is LineB.SUPPLY_GOOD,
                bool(told.line_c),
                False,
            ):
                yield "lamp a is latched, and lamps b and c follow their lines"
        gone_out = any(before[lamp] and not shown[lamp] for lamp in ("link", "All_a", "All_b"))
        if gone_out and not (shown["bell"] or shown["Pr"]):
            yield "a new alarm rings the bell"

    @property
    def is_witness(self) -> bool:
        return self.latched

    def recovers(self) -> bool:
        for inputs in (ALL_WELL, ALL_WELL | {"reset": True}):
            list(self.step(inputs))
        return self.unit.shown["All_a"] and not self.unit.shown["bell"]


def post_study(site: Site) -> Study:
    line_c = (True, False) if design_of(site).near_signal else (None,)
    statuses = [Status(*lines) for lines in product((True, False), LineB, line_c, (0, 1))]
    choices = combined(
        [{"status": s} for s in (None, *statuses)], every_level("acknowledge", "reset")
    )
    return Study("post", ThePost(), choices, "one crossing; the drop counter has two values")
