"""Running one case of the campaign, and what became of it."""

from typing import NamedTuple

from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.verify.campaign import Case
from splaut_bench.verify.invariants import InvariantMonitor
from splaut_bench.verify.reference_formulas import TEM_A_S
from splaut_bench.verify.trial import Failure, plant_for, play_out

EFFECTS = ("none", "stays closed", "short warning", "open to a train")


class Outcome(NamedTuple):
    case: Case
    effect: str
    alarm: str | None
    hidden_s: float | None
    """From the fault to the post's first alarm."""
    known_limits: set[int]
    failure: Failure | None


def run_case(case: Case) -> Outcome:
    site = case.site

    def closed_in_silence(rig: VirtualRig, monitor: InvariantMonitor) -> bool:
        """Such a road is given the time for TemA to speak."""
        in_time = rig.next_ms <= rig.world.end_ms + site.scaled_ms(TEM_A_S + 5)
        return in_time and rig.world.plant.reds.both_show and not monitor.first_alarm

    keys = {
        "description": f"{case.fault}, phase: {case.phases[0]}; a train {case.traffic}",
        "plant": plant_for(site),
        "train": case.trains,
        "event": [case.event, *case.requests],
    }
    rig, monitor, failure, limits = play_out(keys, site, goes_on=closed_in_silence)
    plant, broken = rig.world.plant, {breach.property for breach in rig.world.judge.breaches}
    closed = not plant.barriers.up or plant.reds.both_show
    effect = EFFECTS[3 if "P1" in broken else 2 if "P2" in broken else int(closed)]
    if not monitor.first_alarm:
        return Outcome(case, effect, None, None, limits, failure)
    alarm_ms, (cause, _) = monitor.first_alarm
    hidden_s = (alarm_ms - site.scaled_ms(case.event["at_s"])) / 1000
    return Outcome(case, effect, f"{cause.line}: {cause.name.lower()}", hidden_s, limits, failure)
