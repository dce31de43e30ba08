"""One train's time on the road, and the known limits that could excuse a breach during it."""

from dataclasses import dataclass, field

from splaut.models.site import Site
from splaut_bench.plant.schedule import Change, Run

SLOWEST_KMH = 5
KNOWN_LIMITS = {
    1: "with pedals and no cb2, a train that stops across the road looks as if it had left",
    2: "a train that reverses after its release comes back with no warning",
    3: "a bridged command pedal with no pedal check gives that train no warning",
    4: "with A/M at open, the road stays open for a train",
    5: "an exit circuit that fails occupied behind a train hides an opposing train until TemL",
    6: "with no cb2, a stray pulse of the far release pedal makes a crawling train look fast",
}


@dataclass
class Passage:
    run: Run
    arrived_ms: int
    limits: set[int]
    alarmed: bool = False
    """The post had an alarm within 2 s of the arrival."""
    broken: set[str] = field(default_factory=set)


def limits_of_train(run: Run, now_ms: int, site: Site) -> set[int]:
    journey, limits = run.journey, set()
    if "cb2" not in journey.layout.circuits_m:
        half_m = site.settings.release_spacing_m / 2
        across = [
            leg for leg in journey.legs if leg.within(-half_m, half_m + journey.train.length_m)
        ]
        if len(across) > 1 or any(leg.speed_m_s * 3.6 < SLOWEST_KMH for leg in across):
            limits.add(1)
    if any(
        leg.heading < 0 and run.start_ms + site.scaled_ms(leg.start_s) <= now_ms
        for leg in journey.legs
    ):
        limits.add(2)
    return limits


def limits_of_fault(change: Change, inputs: dict[str, bool]) -> set[int]:
    track_and_name, name = change.on, change.on.partition(".")[2]
    if change.what == "stick-true" and name in ("pc1", "pc2"):
        return set() if f"{track_and_name}_check" in inputs else {3}
    if change.what == "stick-false" and name in ("pl1", "pl2"):
        return {6}
    return {5} if change.what == "stick-false" and name[:3] in ("cb1", "cb3") else set()
