"""From the breaches of one run to pass or fail."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from splaut_bench.judge.judge import Judge
from splaut_bench.judge.passage import KNOWN_LIMITS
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


def verdict_of(play: Play, judge: Judge, unmet: list[tuple[int, str]], end_ms: int) -> Verdict:
    scenario, limit = play.scenario, play.scenario.known_limit
    not_judged = dict(sorted(judge.not_judged.items()))
    verdict = Verdict(play.name, play.site.name, judge.trains, judge.closures, limit, not_judged)
    limit_occurred = False
    for breach in judge.breaches:
        at_s, name, text, passage = (
            breach.at_ms / 1000,
            breach.property,
            breach.text,
            breach.passage,
        )
        if passage is None or name in scenario.must_hold:
            verdict.failures.append(Remark(at_s, name, text))
        elif limit in passage.limits:
            limit_occurred = True
            verdict.tolerated.append(Remark(at_s, name, f"{text} (known limit {limit})"))
        elif not breach.after_fault:
            hints = "".join(f" (see known limit {each})" for each in sorted(passage.limits))
            verdict.failures.append(Remark(at_s, name, text + hints))
        elif passage.alarmed:
            verdict.tolerated.append(Remark(at_s, name, f"{text}, but the post had an alarm (P6)"))
        else:
            verdict.failures.append(
                Remark(at_s, "P6", f"{text}, and the post had no alarm in time")
            )

    verdict.failures += [Remark(at_ms / 1000, "expect", text) for at_ms, text in unmet]
    if limit and not limit_occurred:
        text = f"known limit {limit} did not occur: {KNOWN_LIMITS[limit]}"
        verdict.failures.append(Remark(end_ms / 1000, "limit", text))
    if scenario.closures not in (None, judge.closures):
        text = f"{judge.closures} closures, not {scenario.closures}"
        verdict.failures.append(Remark(end_ms / 1000, "closures", text))
    verdict.failures.sort()
    return verdict
