"""Trying every scenario on another's controller, and shortening each kind that beats it."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from splaut.models.site import Site
from splaut_bench.controllers.process import ControllerError
from splaut_bench.controllers.program import Program
from splaut_bench.rigs.choice import rig_of_program
from splaut_bench.scenarios.abilities import Abilities
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.failure_files import as_file
from splaut_bench.verify.pool import results_in_parallel
from splaut_bench.verify.program.stopwatch import BLOCKS, DANGER, DIFFERS, Times, timed
from splaut_bench.verify.program.words import fault_in_words, train_in_words
from splaut_bench.verify.random_search.shrink import shrunk
from splaut_bench.verify.trial import Failure, Keys

LEVELS = DANGER, BLOCKS, DIFFERS
SEARCHING_SHARE = 0.85


class UnderTest(NamedTuple):
    command: str
    abilities: Abilities
    site: Site


class Weakness(NamedTuple):
    fault: str
    """In words, or "" for ordinary trains."""
    kind: str
    level: str
    words: str
    scenario: Keys
    runs: int = 1

    @property
    def group(self) -> tuple[str, str]:
        """Under one fault, only the worst is of interest."""
        return self.fault, self.level if self.fault else self.kind


class Tried(NamedTuple):
    has_fault: bool
    times: Times
    findings: list[Weakness]
    is_masked: bool = False
    """Its trains are in danger even without its fault, so it says nothing of that fault."""


class Examined(NamedTuple):
    tried: list[Tried]
    findings: list[Weakness]
    """The shortest of each group, worst first."""


def search(
    under_test: UnderTest,
    scenarios: list[Keys],
    processes: int | None,
    progress: Callable[[float], None],
    fail_fast: bool,
) -> Examined:
    tried: list[Tried] = []
    groups = defaultdict(list)
    with results_in_parallel(partial(_tried, under_test), scenarios, processes) as results:
        for each in results:
            tried.append(each)
            for finding in each.findings:
                groups[finding.group].append(finding)
            progress(SEARCHING_SHARE * len(tried) / len(scenarios))
            if ("", "never-opens") in groups or (fail_fast and groups):
                break
        firsts = [min(each, key=_length)._replace(runs=len(each)) for each in groups.values()]
    findings = []
    with results_in_parallel(partial(_shortened, under_test), firsts, processes) as shortened:
        for finding in shortened:
            findings.append(finding)
            progress(SEARCHING_SHARE + (1 - SEARCHING_SHARE) * len(findings) / len(firsts))
    findings.sort(
        key=lambda each: (bool(each.fault), LEVELS.index(each.level), each.fault, -each.runs)
    )
    return Examined(tried, findings)


def _tried(under_test: UnderTest, keys: Keys) -> Tried:
    times, findings = _run(under_test, keys)
    if keys["event"] and findings:
        anyway = {each.level for each in _run(under_test, keys | {"event": []})[1]}
        if DANGER in anyway:
            return Tried(True, times, [], is_masked=True)
        findings = [each for each in findings if each.level not in anyway]
    return Tried(bool(keys["event"]), times, findings)


def _run(under_test: UnderTest, keys: Keys) -> tuple[Times, list[Weakness]]:
    command, abilities, site = under_test
    play = play_of(keys, site)
    try:
        with Program(command, abilities) as program:
            times, troubles = timed(rig_of_program(program, play))
    except ControllerError as error:
        scenario = "That was in this scenario:", *as_file(keys).splitlines()
        raise ControllerError(str(error), *scenario) from None
    findings: dict[tuple[str, str], Weakness] = {}
    for kind, level, words, run in troubles:
        fault = fault_in_words(play.scenario.event) if play.scenario.event else ""
        words = f"{train_in_words(run, play)}: {words}" if run else words
        finding = Weakness(fault, kind, level, words, keys)
        findings.setdefault(finding.group, finding)
    return times, list(findings.values())


def _length(finding: Weakness) -> tuple[float, ...]:
    trains, events = finding.scenario["train"], finding.scenario["event"]
    tables = len(trains) + len(events) + sum(len(each.get("moves", ())) for each in trains)
    timed_events = sum(each["at_s"] > 0 or "for_s" in each for each in events)
    is_random = any("axle_gap_m" in each for each in trains)
    return tables, timed_events, is_random, trains[0]["from_side"], -trains[0]["speed_kmh"]


def _shortened(under_test: UnderTest, first: Weakness) -> Weakness:
    latest = first

    def failure_of(keys: Keys) -> Failure | None:
        nonlocal latest
        for each in _tried(under_test, keys).findings:
            if each.group == first.group:
                latest = each._replace(runs=first.runs)
                return Failure("", "", keys)
        return None

    shrunk(Failure("", "", first.scenario), failure_of)
    return latest
