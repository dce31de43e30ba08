"""Tries every scenario on an external controller, and shrinks one for each way that beats it.

Each mishap of a run becomes a `Weakness`. A weak controller has thousands, so they are grouped: by
kind for ordinary trains, and by fault and level otherwise. The simplest scenario of each group is
then shrunk, and is the only one that is reported.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from splaut.models.site import Site
from splaut_bench.controllers.process import ControllerError
from splaut_bench.controllers.program import ExternalProgram
from splaut_bench.rigs.choice import make_program_rig
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.scenario import Scenario
from splaut_bench.verify.failure_files import scenario_as_toml
from splaut_bench.verify.pool import results_in_parallel
from splaut_bench.verify.program.stopwatch import MishapKind, MishapLevel, RoadTimes, time_run
from splaut_bench.verify.program.words import describe_fault, describe_train
from splaut_bench.verify.random_search.shrink import shrink
from splaut_bench.verify.scenario_tools import is_set, replaced, resolve_model

SEARCH_SHARE_OF_PROGRESS = 0.85
"""The rest of the progress bar is for shrinking."""


class ControllerUnderTest(NamedTuple):
    """An external controller's command line, its signals, and the site that it is tried on."""

    command: str
    abilities: Abilities
    site: Site


class WeaknessGroup(NamedTuple):
    """The key by which the report merges like flaws: the fault, and a kind or a severity."""

    fault: str
    kind_or_level: MishapKind | MishapLevel


class Weakness(NamedTuple):
    """One flaw found in an external controller, with a scenario that shows it."""

    fault: str
    """The fault in words, or "" for ordinary trains."""
    kind: MishapKind
    text: str
    scenario: Scenario
    run_count: int = 1
    """How many runs showed a weakness of this group."""

    @property
    def level(self) -> MishapLevel:
        """The flaw's severity: a danger, a blocked road, or a difference from the 1966 scheme."""
        return self.kind.level

    @property
    def group(self) -> WeaknessGroup:
        """The key by which the report merges this flaw with others like it.

        Weaknesses under a fault are grouped by seriousness, and the others by kind.
        """
        return WeaknessGroup(self.fault, self.level if self.fault else self.kind)


class ControllerRun(NamedTuple):
    """The result of trying one scenario on the controller."""

    has_fault: bool
    times: RoadTimes
    weaknesses: list[Weakness]
    is_masked: bool = False
    """Whether its trains are in danger even without the fault, so it says nothing of the fault."""


class ControllerResults(NamedTuple):
    """All the runs made on an external controller, and the flaws that they found in it."""

    runs: list[ControllerRun]
    weaknesses: list[Weakness]
    """One for each group, with those of ordinary trains first, and then the worst."""


def search_controller(
    controller: ControllerUnderTest,
    scenarios: list[Scenario],
    processes: int | None,
    show_progress: Callable[[float], None],
    fail_fast: bool,
) -> ControllerResults:
    """Run the scenarios on an external controller, and return its flaws with minimal scenarios.

    The runs use worker processes. `show_progress` is called with the fraction done.
    """
    runs = []
    groups: dict[WeaknessGroup, list[Weakness]] = defaultdict(list)
    with results_in_parallel(partial(_try_scenario, controller), scenarios, processes) as results:
        for run in results:
            runs.append(run)
            for weakness in run.weaknesses:
                groups[weakness.group].append(weakness)
            show_progress(SEARCH_SHARE_OF_PROGRESS * len(runs) / len(scenarios))
            never_opens = WeaknessGroup("", MishapKind.NEVER_OPENS) in groups
            if never_opens or (fail_fast and groups):
                break

    simplest = [
        min(group, key=_complexity)._replace(run_count=len(group)) for group in groups.values()
    ]
    weaknesses = []
    with results_in_parallel(partial(_shrink_weakness, controller), simplest, processes) as shrunk:
        for weakness in shrunk:
            weaknesses.append(weakness)
            share_shrunk = len(weaknesses) / len(simplest)
            show_progress(SEARCH_SHARE_OF_PROGRESS + (1 - SEARCH_SHARE_OF_PROGRESS) * share_shrunk)
    return ControllerResults(runs, sorted(weaknesses, key=_report_order))


def _try_scenario(controller: ControllerUnderTest, scenario: Scenario) -> ControllerRun:
    """Run a scenario. Its fault is blamed only for what does not also happen without it."""
    run = _run_once(controller, scenario)
    if not (run.has_fault and run.weaknesses):
        return run
    without_fault = _run_once(controller, replaced(scenario, event=[]))
    levels_anyway = {weakness.level for weakness in without_fault.weaknesses}
    if MishapLevel.DANGER in levels_anyway:
        return run._replace(weaknesses=[], is_masked=True)
    due_to_fault = [weakness for weakness in run.weaknesses if weakness.level not in levels_anyway]
    return run._replace(weaknesses=due_to_fault)


def _run_once(controller: ControllerUnderTest, scenario: Scenario) -> ControllerRun:
    """Run a scenario on a newly started controller, and return its times and distinct flaws."""
    play = resolve_model(scenario, controller.site)
    try:
        with ExternalProgram(controller.command, controller.abilities) as program:
            times, mishaps = time_run(make_program_rig(program, play))
    except ControllerError as error:
        scenario_lines = scenario_as_toml(scenario).splitlines()
        raise ControllerError(str(error), "That was in this scenario:", *scenario_lines) from None
    fault = describe_fault(play.scenario.event) if scenario.event else ""
    first_by_group: dict[WeaknessGroup, Weakness] = {}
    for mishap in mishaps:
        text = f"{describe_train(mishap.run, play)}: {mishap.text}" if mishap.run else mishap.text
        weakness = Weakness(fault, mishap.kind, text, scenario)
        first_by_group.setdefault(weakness.group, weakness)
    return ControllerRun(bool(scenario.event), times, list(first_by_group.values()))


def _shrink_weakness(controller: ControllerUnderTest, original: Weakness) -> Weakness:
    """Return a controller's flaw with its scenario made as simple as still reproduces it."""

    def reproduce(scenario: Scenario) -> Weakness | None:
        for weakness in _try_scenario(controller, scenario).weaknesses:
            if weakness.group == original.group:
                return weakness._replace(run_count=original.run_count)
        return None

    return shrink(original, reproduce)


def _complexity(weakness: Weakness) -> tuple[float, ...]:
    """Return a sort key that puts first the weakness whose scenario is easiest to follow."""
    trains = weakness.scenario.train
    events = weakness.scenario.event
    table_count = len(trains) + len(events) + sum(len(train.moves) for train in trains)
    timed_events = [event for event in events if event.at_s > 0 or event.for_s is not None]
    is_random = any(is_set(train, "axle_gap_m") for train in trains)  # no other train sets it
    return table_count, len(timed_events), is_random, trains[0].from_side, -trains[0].speed_kmh


def _report_order(weakness: Weakness) -> tuple[bool, int, str, int]:
    """Return a flaw's sort key: fault-free first, then by severity, fault name and frequency."""
    level_rank = list(MishapLevel).index(weakness.level)
    return bool(weakness.fault), level_rank, weakness.fault, -weakness.run_count
