"""The verdict on a run: which of the judge's breaches are excused, and which fail it."""

from collections.abc import Container
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from splaut_bench.judge.judge import Judge
from splaut_bench.judge.known_limits import KNOWN_LIMITS, limits_describing
from splaut_bench.judge.passage import Breach
from splaut_bench.judge.profile import Profile
from splaut_bench.scenarios.scenario import ResolvedScenario


class Remark(NamedTuple):
    """One line of a verdict."""

    at_s: float
    check: str
    """The property or other check that the line is about, such as "P1" or "expect"."""
    text: str


@dataclass
class Verdict:
    """The result of one run. It has passed if it has no failures."""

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
        """Return the verdict as `simulate --json` prints it."""
        return {
            **asdict(self),
            "passed": self.passed,
            "failures": [remark._asdict() for remark in self.failures],
            "tolerated": [remark._asdict() for remark in self.tolerated],
        }


class Ruling(NamedTuple):
    """The decision whether one breach of a safety property fails the run or is excused."""

    breach: Breach
    remark: Remark
    is_failure: bool
    known_limit: int | None = None
    """The number of the known limit that excuses the breach, if one does."""


def reach_verdict(judge: Judge, end_ms: int, any_limit: bool = False) -> Verdict:
    """Return whether a run passed, with its failures and its excused breaches.

    With `any_limit`, every known limit can excuse a breach, not only the one the scenario names.
    """
    play = judge.play
    rulings = rule_on_breaches(judge, any_limit)
    failures = [ruling.remark for ruling in rulings if ruling.is_failure]
    if failures and _passes_an_unasked_signal(play):
        text = "a train passes the protecting signal, and no ask-signal event asks for it"
        failures.append(Remark(0, "signal", text))
    failures += _unmet_demands(judge, rulings, end_ms)
    failures.sort()
    if judge.profile.must_start_open and not judge.starts_open:
        waited_s = judge.profile.plant.prelude_ms / 1000
        text = f"the road was not open {waited_s:g} s after power-on, with no train"
        failures.insert(0, Remark(0, "start", text))

    not_judged = {**judge.not_judged, **judge.profile.expects_not_judged}
    verdict = Verdict(
        scenario=play.name,
        site=play.site.name,
        trains=judge.trains,
        closures=judge.road.closures,
        known_limit=play.scenario.known_limit,
        not_judged=dict(sorted(not_judged.items())),
        failures=failures,
        tolerated=[ruling.remark for ruling in rulings if not ruling.is_failure],
    )
    if judge.saw_false_alarm:
        verdict.assumed.append("the alarm tells of nothing, since it came with no fault")
    return verdict


def rule_on_breaches(judge: Judge, any_limit: bool) -> list[Ruling]:
    """Decide for each breach whether it fails the run.

    Without `any_limit`, the only known limit that can excuse one is that which the scenario names.
    """
    scenario = judge.play.scenario
    limits = KNOWN_LIMITS if any_limit else [scenario.known_limit]
    rulings = []
    for breach in judge.breaches:
        if breach.property in scenario.must_hold:
            ruling = Ruling(breach, _remark(breach, breach.text), is_failure=True)
        elif number := excusing_limit(breach, limits):
            remark = _remark(breach, f"{breach.text} (known limit {number})")
            ruling = Ruling(breach, remark, is_failure=False, known_limit=number)
        elif _is_allowed_by_p6(breach):
            remark = _remark(breach, f"{breach.text}, but the post had an alarm (P6)")
            ruling = Ruling(breach, remark, is_failure=False)
        else:
            ruling = Ruling(breach, _explain_failure(breach, judge.profile), is_failure=True)
        rulings.append(ruling)
    return rulings


def excusing_limit(breach: Breach, limits: Container[int | None]) -> int | None:
    """Return the number of the first of these known limits that excuses a breach, or None.

    A limit excuses it if it covers the situation, and the crossing still did what it guarantees.
    """
    for number in limits_describing(breach):
        promise = KNOWN_LIMITS[number].promise
        if number in limits and breach.passage and promise.is_kept(breach.passage):
            return number
    return None


def _is_allowed_by_p6(breach: Breach) -> bool:
    """Return whether a breach is excused because it followed a fault and the post had an alarm.

    The alarm must have come in time (P6). No alarm makes up for a single broken wire (P7).
    """
    if breach.passage is None or breach.passage.after_one_broken_wire:
        return False
    return breach.after_fault and breach.passage.alarmed_on_arrival


def _explain_failure(breach: Breach, profile: Profile) -> Remark:
    """Describe a breach that nothing excuses, and say which excuses it just missed."""
    passage = breach.passage
    check = breach.property.value
    text = breach.text
    if passage is None:
        return _remark(breach, text)
    if passage.after_one_broken_wire:
        check = "P7"
        text += f", with no fault but a break in {passage.faults[0].target}"
    elif breach.after_fault and not profile.has_alarm:
        text += ", and the controller has no alarm to report the fault"
    elif breach.after_fault:
        check = "P6"
        text += ", and the post had no alarm in time"
    if profile.has_known_limits:
        for number in limits_describing(breach):
            promise = KNOWN_LIMITS[number].promise
            broken_promise = "" if promise.is_kept(passage) else f", which promises {promise.text}"
            text += f" (see known limit {number}{broken_promise})"
    return Remark(breach.at_ms / 1000, check, text)


def _remark(breach: Breach, text: str) -> Remark:
    """Return a line of the verdict with this text, and the breach's time and property."""
    return Remark(breach.at_ms / 1000, breach.property.value, text)


def _unmet_demands(judge: Judge, rulings: list[Ruling], end_ms: int) -> list[Remark]:
    """Return failures for a scenario's unmet expectations, known limit and count of closures."""
    scenario = judge.play.scenario
    failures = [Remark(at_ms / 1000, "expect", text) for at_ms, text in judge.expectations.failures]
    limit = scenario.known_limit
    if limit and not any(ruling.known_limit for ruling in rulings):
        text = f"known limit {limit} did not occur: {KNOWN_LIMITS[limit].text}"
        failures.append(Remark(end_ms / 1000, "limit", text))
    if scenario.closures not in (None, judge.road.closures):
        text = f"{judge.road.closures} closures, not {scenario.closures}"
        failures.append(Remark(end_ms / 1000, "closures", text))
    return failures


def _passes_an_unasked_signal(play: ResolvedScenario) -> bool:
    """Return whether a train runs past a protecting signal that nobody has asked to clear."""
    ways = {(journey.train.track, journey.train.from_side) for journey in play.journeys}
    is_asked = play.station or any(event.do == "ask-signal" for event in play.scenario.event)
    return (play.design.signal_track, 1) in ways and not is_asked
