"""The study of one crossing's lamps and bell at the control post, and their properties."""

from collections.abc import Iterator, Mapping
from itertools import product

from splaut.design.design import design_of
from splaut.logic.scan import LineB, Status
from splaut.models.site import Site
from splaut.post.lamps import Lamps, post_circuits
from splaut.post.post import CUT_AFTER_MS
from splaut_bench.verify.exploration.explorer import Study
from splaut_bench.verify.exploration.subject import (
    Inputs,
    Subject,
    all_level_combinations,
    combine_choices,
    stopped_clock,
)

HEALTHY_INPUTS = {
    "status": Status(line_a=True, line_b=LineB.SUPPLY_GOOD, line_c=True, drops=0),
    "acknowledge": False,
    "reset": False,
}


class PostSubject(Subject):
    """Checks that the post's lamps and bell follow the statuses that a crossing sends.

    The input `status` is None in a step in which no status arrives.
    """

    def __init__(self) -> None:
        self.unit = Lamps(post_circuits("A"), "A", CUT_AFTER_MS)
        self.last_status: Status | None = None
        self.is_latched = False
        """Whether lamp a should be out, until it is reset."""
        self.is_line_cut = False

    def step(self, inputs: Inputs, expired_length_ms: int | None = None) -> Iterator[str]:
        """Step the post once, and yield each property of its lamps and bell that it broke."""
        new_status = inputs["status"]
        lamps_before = self.unit.lamp_levels
        self.unit.step(stopped_clock(), new_status, inputs["acknowledge"], inputs["reset"])
        lamps = self.unit.lamp_levels

        dropped_between_polls = False
        if new_status is not None:
            if self.last_status is not None:
                dropped_between_polls = new_status.drops != self.last_status.drops
            self.last_status = new_status
            self.is_line_cut = False
        elif expired_length_ms == CUT_AFTER_MS:
            self.is_line_cut = True
        self._update_latch(dropped_between_polls, is_reset=inputs["reset"])

        yield from self._check_lamps(lamps)
        has_new_alarm = any(
            lamps_before[lamp] and not lamps[lamp] for lamp in ("link", "All_a", "All_b")
        )
        if has_new_alarm and not lamps["bell"] and not lamps["Pr"]:
            yield "a new alarm rings the bell"

    def _update_latch(self, dropped_between_polls: bool, is_reset: bool) -> None:
        """Work out whether lamp a should now be latched out."""
        status = self.last_status
        if status is None:
            return
        if self.is_line_cut:
            self.is_latched = True
        elif status.line_b is LineB.ATTENDED:
            self.is_latched = False
        elif not status.line_a or dropped_between_polls:
            self.is_latched = True
        elif is_reset:
            self.is_latched = False

    def _check_lamps(self, lamps: Mapping[str, bool]) -> Iterator[str]:
        """Yield the text of the rule that is broken, if the lamps do not show the last status."""
        status = self.last_status
        if self.is_line_cut or status is None:
            if any(is_lit for lamp, is_lit in lamps.items() if lamp != "bell"):
                yield "with no fresh status, every lamp is out"
        elif status.line_b is LineB.ATTENDED:
            if [lamp for lamp, is_lit in lamps.items() if is_lit] != ["link", "Pr"]:
                yield "Pr burns alone, and in silence"
        else:
            expected = {
                "All_a": not self.is_latched,
                "All_b": status.line_b is LineB.SUPPLY_GOOD,
                "All_c": bool(status.line_c),
                "Pr": False,
            }
            if not expected.items() <= lamps.items():
                yield "lamp a is latched, and lamps b and c follow their lines"

    @property
    def is_in_goal_state(self) -> bool:
        """Whether the post should be holding a latched alarm."""
        return self.is_latched

    def try_recovery(self) -> bool:
        """Reset the post on a healthy status, and return whether alarm a and the bell clear."""
        list(self.step(HEALTHY_INPUTS))
        list(self.step(HEALTHY_INPUTS | {"reset": True}))
        return self.unit.lamp_levels["All_a"] and not self.unit.lamp_levels["bell"]


def post_study(site: Site) -> Study:
    """Build the job that model-checks the post under both buttons and every possible status."""
    line_a_levels = (True, False)
    line_c_levels = (True, False) if design_of(site).near_signal else (None,)
    drop_counts = (0, 1)
    status_choices: list[Inputs] = [{"status": None}]
    for line_a, line_b, line_c, drops in product(line_a_levels, LineB, line_c_levels, drop_counts):
        status_choices.append({"status": Status(line_a, line_b, line_c, drops)})
    return Study(
        unit="post",
        subject=PostSubject(),
        choices=combine_choices(status_choices, all_level_combinations("acknowledge", "reset")),
        abstracted="one crossing; the drop counter has two values",
    )
