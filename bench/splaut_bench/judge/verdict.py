"""From the breaches of one run to pass or fail."""

from collections.abc import Container
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from splaut_bench.judge.expectations import Expectations
from splaut_bench.judge.judge import Judge
from splaut_bench.judge.known_limits import KNOWN_LIMITS, limits_of
from splaut_bench.judge.passage import Breach
from splaut_bench.scenarios.scenario import Play


class Remark(NamedTuple):
    at_s: float
    check: str
    text: str


@dataclass
class Verdict:
    scenario: str
    site: str
    trains: int
    closures: int
    known_limit: int | None
    not_judged: dict[str, str]
    failures: list[Remark] = field(default_factory=list)
    tolerated: list[Remark] = field(default_factory=list)
    """Breaches that the declared limit explains, or that P6 allows because of an alarm."""
    assumed: list[str] = field(default_factory=list)
    """What the rig could not see, and took on trust."""

    @property
    def passed(self) -> bool:
        return not self.failures

    def as_data(self) -> dict[str, Any]:
        return {
            **asdict(self),
            "passed": self.passed,
            "failures": [remark._asdict() for remark in self.failures],
            "tolerated": [remark._asdict() for remark in self.tolerated],
        }


def excuse_of(breach: Breach, limits: Container[int]) -> int | None:
    """Which of these known limits describes the breach, and kept its promise."""
    for number in limits_of(breach):
        if number in limits and breach.passage and KNOWN_LIMITS[number].is_kept(breach.passage):
            return number
    return None


def _allowed_by_p6(breach: Breach) -> bool:
    """No alarm makes up for what a broken wire does (P7)."""
    if (passage := breach.passage) is None or passage.after_one_broken_wire:
        return False
    return breach.after_fault and passage.alarmed


def _failure(breach: Breach, play: Play) -> Remark:
    check, text = breach.property, breach.text
    if breach.passage is None:
        return Remark(breach.at_ms / 1000, check, text)
    if breach.passage.after_one_broken_wire:
        check, text = "P7", f"{text}, with no fault but a break in {breach.passage.faults[0].on}"
    elif breach.after_fault and play.abilities and not play.abilities.has_alarm:
        text = f"{text}, and the controller has no alarm to report the fault"
    elif breach.after_fault:
        check, text = "P6", f"{text}, and the post had no alarm in time"
    for number in () if play.has_simple_controller else limits_of(breach):
        limit = KNOWN_LIMITS[number]
        broken = "" if limit.is_kept(breach.passage) else f", which promises {limit.promise}"
        text += f" (see known limit {number}{broken})"
    return Remark(breach.at_ms / 1000, check, text)


def _passes_an_unasked_signal(play: Play) -> bool:
    ways = {(journey.train.track, journey.train.from_side) for journey in play.journeys}
    is_asked = play.station or any(event.do == "ask-signal" for event in play.scenario.event)
    return (play.design.signal_track, 1) in ways and not is_asked


def verdict_of(
    play: Play, judge: Judge, expectations: Expectations, end_ms: int, any_limit: bool = False
) -> Verdict:
    """Without `any_limit`, only the known limit that the scenario declares is an excuse."""
    scenario, limit = play.scenario, play.scenario.known_limit
    not_judged = dict(sorted((judge.not_judged | expectations.not_judged).items()))
    verdict = Verdict(
        play.name, play.site.name, judge.trains, judge.road.closures, limit, not_judged
    )
    limit_occurred = False
    for breach in judge.breaches:
        at_s, name, text = breach.at_ms / 1000, breach.property, breach.text
        if name in scenario.must_hold:
            verdict.failures.append(Remark(at_s, name, text))
        elif number := excuse_of(breach, KNOWN_LIMITS if any_limit else [limit or 0]):
            limit_occurred = True
            verdict.tolerated.append(Remark(at_s, name, f"{text} (known limit {number})"))
        elif _allowed_by_p6(breach):
            verdict.tolerated.append(Remark(at_s, name, f"{text}, but the post had an alarm (P6)"))
        else:
            verdict.failures.append(_failure(breach, play))

    if verdict.failures and _passes_an_unasked_signal(play):
        text = "a train passes the protecting signal, and no ask-signal event asks for it"
        verdict.failures.append(Remark(0, "signal", text))
    verdict.failures += [
        Remark(at_ms / 1000, "expect", text) for at_ms, text in expectations.failures
    ]
    if limit and not limit_occurred:
        text = f"known limit {limit} did not occur: {KNOWN_LIMITS[limit].text}"
        verdict.failures.append(Remark(end_ms / 1000, "limit", text))
    if scenario.closures not in (None, judge.road.closures):
        text = f"{judge.road.closures} closures, not {scenario.closures}"
        verdict.failures.append(Remark(end_ms / 1000, "closures", text))
    verdict.failures.sort()
    return verdict
