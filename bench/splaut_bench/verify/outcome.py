"""Running one case of the campaign, and what became of it."""

from typing import NamedTuple

from splaut.models.site import Site
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.campaign import Case

EFFECTS = ("none", "stays closed", "short warning", "open to a train")


class Outcome(NamedTuple):
    case: Case
    effect: str
    alarm: str | None
    hidden_s: float | None
    """From the fault to the post's first alarm."""
    known_limit: int | None
    failures: list[str]


def run_case(site: Site, case: Case) -> Outcome:
    play = play_of({"train": case.trains, "event": [case.event, *case.requests]}, site)
    rig = VirtualRig(play)
    world, fault_ms = rig.world, site.scaled_ms(case.event["at_s"])
    # A road that stays closed in silence is given the time for TemA to speak.
    last_ms = world.end_ms + play.design.timers.tem_a_ms + site.scaled_ms(5)
    alarm, alarm_ms, now_ms = None, 0, world.now_ms
    while now_ms <= (world.end_ms if alarm or not world.plant.lights else last_ms):
        rig.step(now_ms)
        if alarm is None and now_ms >= 0 and rig.line.scan.outputs["bell"]:
            causes = [each.cause for each in rig.line.scan.alarms]
            alarm, alarm_ms = f"{causes[0].line}: {causes[0].name.lower()}", now_ms
        now_ms = rig.next_ms

    broken = {breach.property for breach in world.judge.breaches}
    closed = not all(barrier.up for barrier in world.plant.barriers.values()) or world.plant.lights
    effect = EFFECTS[3 if "P1" in broken else 2 if "P2" in broken else int(closed)]
    limits = [breach.passage.limits for breach in world.judge.breaches if breach.passage]
    limit = min(set.intersection(*limits), default=None) if limits else None
    texts = [] if limit else [f"{each.check}: {each.text}" for each in world.verdict().failures]
    return Outcome(
        case, effect, alarm, (alarm_ms - fault_ms) / 1000 if alarm else None, limit, texts
    )
