"""Finds out whether a pedal would work on a site, by replaying it through the firmware's logic.

The edges of each press go through the site's input filter and into a real `PedalTrack`, as if they
came from a command pedal. A good press makes exactly one train and no alarm.

Each kind of problem has one site setting that may fix it. When a press shows the problem, it is
replayed with other values of that setting, and a binary search finds the nearest value that works.
The value only ever moves away from the site's own, so the last one fixes all the earlier presses.
"""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from splaut.crossing.detection.pedals import PedalTrack
from splaut.design.design import Design, design_of
from splaut.design.safe_ranges import unsafe_settings
from splaut.files.mistakes import InputError
from splaut.files.schema import SchemaNode
from splaut.loading import load_site
from splaut.logic.input_filter import InputReplay
from splaut.models.site import Settings, Site
from splaut_bench.pedal.capture import CapturedEdge
from splaut_bench.pedal.presses import Press

SETTLING_MS = 1000
"""The inputs are at rest for this long before a replay, so that the filter has accepted them."""
MAX_PRESSES_LISTED = 20


class SiteProblem(NamedTuple):
    """A way in which a press can go wrong on a site, and the setting that may fix it."""

    label: str
    setting: str
    step: float
    """The size and direction of the steps in which to change the setting."""


SITE_PROBLEMS = {
    "missed": SiteProblem("would be missed", "input_drop_ms", -1),
    "counted_twice": SiteProblem("would be counted twice", "train_gap_s", 1),
    "false_train": SiteProblem("would send a train that is not there", "input_drop_ms", 1),
    "pedal_check": SiteProblem("would raise the pedal check", "pedal_check_s", 0.1),
}


@dataclass
class ProblemTally:
    """The presses that had one kind of problem, and the value of the setting that fixes them."""

    count: int = 0
    first_presses: list[int] = field(default_factory=list)
    fixing_value: float | None = None
    """The nearest value of the setting that fixes every press that can be fixed."""
    unfixable_count: int = 0


class _ReplayOutcome(NamedTuple):
    """How many trains the firmware saw in a pedal's edges, and whether its pedal check failed."""

    train_count: int
    raised_pedal_check: bool


def load_pedal_site(name: str | Path) -> Site:
    """Load a site, and raise InputError unless it detects trains with pedals."""
    site = load_site(name)
    if not site.has_pedals:
        raise InputError(f"{name}: this site has track circuits, and no pedal")
    return site


class SiteFit:
    """Counts the problems that a pedal's presses would cause on a site, and suggests settings."""

    def __init__(self, site: Site, contacts: list[str]) -> None:
        self.site = site
        self.tallies = {name: ProblemTally() for name in SITE_PROBLEMS}
        self._contacts = contacts
        self._design = design_of(site)
        self._design_with_setting = lru_cache(64)(self._build_design_with_setting)

    def add(self, press: Press) -> list[str]:
        """Replay a press, and return the names of the problems that it would cause."""
        problem_names = self._find_problems(press, self._design)
        for name in problem_names:
            tally = self.tallies[name]
            tally.count += 1
            if tally.count <= MAX_PRESSES_LISTED:
                tally.first_presses.append(press.cycle.number)
            self._search_for_fix(press, name)
        return problem_names

    def as_data(self) -> dict[str, Any]:
        """Return the `site` part of the published JSON."""
        data: dict[str, Any] = {"name": self.site.name}
        for name, tally in self.tallies.items():
            fix = None
            if tally.fixing_value is not None:
                setting = SITE_PROBLEMS[name].setting
                risks = self._risks_of_setting(setting, tally.fixing_value)
                fix = {
                    "setting": setting,
                    "value": tally.fixing_value,
                    "safe": not risks,
                    "risks": risks,
                }
            data[name] = {
                "count": tally.count,
                "presses": tally.first_presses,
                "unmendable": tally.unfixable_count,
                "mend": fix,
            }
        return data

    def advice(self) -> list[str]:
        """Return notes that say which presses would go wrong, and which settings would help."""
        notes = [self._advice_on(name) for name, tally in self.tallies.items() if tally.count]
        if self.tallies["missed"].fixing_value and self.tallies["false_train"].fixing_value:
            notes.append("No one value of input_drop_ms mends both, so the pedal must be mended.")
        if self._design.checked_sides and "check" not in self._contacts:
            notes.append("The capture has one contact, so the site's pedal check was not tried.")
        return notes

    def _advice_on(self, problem_name: str) -> str:
        """Return a note of the presses that had a problem, and of any setting that mends it."""
        problem = SITE_PROBLEMS[problem_name]
        tally = self.tallies[problem_name]
        sentences = [f"{_list_presses(tally)} {problem.label}."]
        if tally.fixing_value is not None:
            fixed = "that"
            if tally.unfixable_count:
                fixed = f"{tally.count - tally.unfixable_count} of them"
            risks = ". ".join(self._risks_of_setting(problem.setting, tally.fixing_value))
            safety = f"but is not safe: {risks}" if risks else "and is safe on this site"
            sentences.append(
                f"{problem.setting} = {tally.fixing_value:g} would mend {fixed}, {safety}."
            )
        if tally.unfixable_count:
            unfixed = "that" if tally.fixing_value is None else "the rest"
            sentences.append(f"No setting would mend {unfixed}.")
        return " ".join(sentences)

    def _risks_of_setting(self, setting: str, value: float) -> list[str]:
        """Return the safety warnings that name this setting, or that its new value brings."""
        existing_risks = set(unsafe_settings(self._design))
        risks = unsafe_settings(self._design_with_setting(setting, value))
        return [risk for risk in risks if risk.startswith(setting) or risk not in existing_risks]

    def _search_for_fix(self, press: Press, problem_name: str) -> None:
        """Move the suggested value of a setting just far enough to fix this press too."""
        problem = SITE_PROBLEMS[problem_name]
        tally = self.tallies[problem_name]

        def fixes_press(value: float) -> bool:
            design = self._design_with_setting(problem.setting, value)
            return problem_name not in self._find_problems(press, design)

        current_value = tally.fixing_value or getattr(self.site.settings, problem.setting)
        values = _candidate_values(problem.setting, current_value, problem.step)
        if not fixes_press(values[-1]):
            tally.unfixable_count += 1
        elif not fixes_press(values[0]):
            tally.fixing_value = values[bisect_left(values, True, key=fixes_press)]

    def _build_design_with_setting(self, setting: str, value: float) -> Design:
        settings = self.site.settings.model_copy(update={setting: value})
        return design_of(self.site.model_copy(update={"settings": settings}))

    def _find_problems(self, press: Press, design: Design) -> list[str]:
        """Return the names of the problems that a press would cause on this design."""
        cycle = press.cycle
        contacts = self._contacts if design.checked_sides else ["contact"]
        edges = [
            CapturedEdge(cycle.start_us, contact, False)
            for contact in contacts
            if not cycle.initial_levels[contact]
        ]
        edges += [edge for edge in cycle.edges if edge.wire in contacts]
        outcome = _replay(design, edges, contacts, cycle.end_us)

        problems = []
        if press.is_counted and not cycle.is_reverse and outcome.train_count != 1:
            problems.append("counted_twice" if outcome.train_count else "missed")
        # Stray edges are replayed alone, since they may come with no train to hide behind.
        stray_start_us = _first_stray_edge_us(press, contacts)
        if stray_start_us is not None:
            stray_edges = [edge for edge in edges if edge.at_us >= stray_start_us]
            if _replay(design, stray_edges, contacts, cycle.end_us).train_count > 0:
                problems.append("false_train")
        if outcome.raised_pedal_check and (press.is_counted or not cycle.is_press):
            problems.append("pedal_check")
        return problems


def _list_presses(tally: ProblemTally) -> str:
    """Return a phrase such as "Presses 3, 8 and 12 more"."""
    noun = "Press" if tally.count == 1 else "Presses"
    numbers = ", ".join(str(number) for number in tally.first_presses)
    unlisted_count = tally.count - len(tally.first_presses)
    if unlisted_count:
        return f"{noun} {numbers} and {unlisted_count} more"
    return f"{noun} {numbers}"


def _first_stray_edge_us(press: Press, contacts: list[str]) -> int | None:
    """Return the time from which a contact moved when it should not have, if one did."""
    if "wrong_way" in press.faults:
        return 0
    starts_us = []
    for contact in contacts:
        starts_us += [operation.start_us for operation in press.responses[contact].false_operations]
    return min(starts_us, default=None)


def _replay(
    design: Design, edges: list[CapturedEdge], contacts: list[str], end_us: int
) -> _ReplayOutcome:
    """Feed edges to a command pedal of the site's first track, and return what the logic saw."""
    track_name = design.site.track_names[0]
    side = design.checked_sides[0] if design.checked_sides else 1
    main_input = f"{track_name}.pc{side}"
    check_input = f"{track_name}.pc{side}_check"
    both_inputs = (main_input, check_input)
    inputs_by_wire: dict[str, tuple[str, ...]] = {"contact": both_inputs}
    if "check" in contacts:
        inputs_by_wire = {"contact": (main_input,), "check": (check_input,)}

    first_edge_us = edges[0].at_us if edges else end_us
    start_ms = first_edge_us // 1000 - SETTLING_MS
    last_scan_ms = end_us // 1000 - start_ms + design.timers.pedal_check_ms + SETTLING_MS
    scans = [(0, dict.fromkeys(both_inputs, True))]
    for at_us, wire, level in edges:
        scans.append((at_us // 1000 - start_ms, dict.fromkeys(inputs_by_wire[wire], level)))
    scans.append((last_scan_ms, {}))

    track = PedalTrack(design, track_name)
    sensing = InputReplay(both_inputs, design.site.settings)
    inputs = dict.fromkeys(track.contacts, True)
    raised_pedal_check = False
    for scan_ms, raw_levels in scans:
        for moment in sensing.moments(scan_ms, raw_levels):
            inputs |= sensing.values
            if track.step(moment, inputs).faults.get(f"pedal_check:{main_input}"):
                raised_pedal_check = True
    return _ReplayOutcome(len(track.trains[side]), raised_pedal_check)


@lru_cache(64)
def _candidate_values(setting: str, start: float, step: float) -> list[float]:
    """Return a setting's values in steps, from `start` to the end of what a site file allows."""
    schema = SchemaNode.of(Settings).keys[setting].node
    end = schema["maximum"] if step > 0 else schema["minimum"]
    step_count = int(round((end - start) / step, 6))
    return [round(start + index * step, 3) for index in range(step_count + 1)]
