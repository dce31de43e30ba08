"""The random search of the whole closed loop: any traffic, no fault or one, and people at work."""

from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from splaut.design import envelope
from splaut.design.design import Design, design_of
from splaut.models.names import contacts_of, detector_of
from splaut.models.site import Site
from splaut_bench.judge.circumstances import ALARM_WITHIN_MS
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import FAULTS, TAKE_NO_TARGET
from splaut_bench.scenarios.scenario import PEDALS
from splaut_bench.verify.random_site import random_site
from splaut_bench.verify.shrink import shrunk
from splaut_bench.verify.traffic import Traffic, random_traffic, spread
from splaut_bench.verify.trial import Failure, Keys, Trial, plant_for, play_out

RUNS_IN_A_BATCH = 25
FAULTLESS_SHARE = 0.2
STICK = ["stick-true", "stick-false"]
VISITS = (
    ("post.reset",),
    ("post.acknowledge", "post.reset"),
    ("reset",),
    ("jp.attended", "jp.unattended"),
    ("jp.attended", "reset", "jp.unattended"),
    ("jp.attended", "reset", "jp.unattended", "post.reset"),
    ("jp.attended", "am.open", "reset", "am.auto", "jp.unattended"),
    ("jp.attended", "jp.out_of_service", "reset", "jp.attended", "jp.unattended"),
)


class Batch(NamedTuple):
    seed: int
    runs: range
    site: Site | None
    """None for a random one."""


class Searched(NamedTuple):
    site: Site | None
    counts: Counter[str]
    failure: Failure | None
    """The first, made as short as it can be."""


def batches(site: Site | None, runs: int, seed: int) -> Iterator[Batch]:
    for first in range(0, runs, RUNS_IN_A_BATCH):
        yield Batch(seed, range(first, min(runs, first + RUNS_IN_A_BATCH)), site)


def search(batch: Batch) -> Searched:
    site = batch.site or random_site(Random(f"site {batch.seed} {batch.runs.start}"))
    counts, first = Counter[str](), None
    for number in batch.runs:
        keys = random_scenario(Random(f"run {batch.seed} {number}"), design_of(site))
        keys["description"] = f"Run {number} of the random search with seed {batch.seed}"
        played = obeying_signals(keys, site)
        counts.update(_kinds(played))
        counts["trains"] += played.rig.world.judge.trains
        if played.failure and not first:
            first = shrunk(played.failure, lambda keys: obeying_signals(keys, site).failure)
    return Searched(site, counts, first)


def _kinds(played: Trial) -> Iterator[str]:
    world = played.rig.world
    yield "runs"
    if any(event.do in FAULTS for event in world.play.scenario.event):
        yield "with_a_fault"
        if world.judge.circumstances.one_wire_broke:
            yield "judged_by_P7"
    else:
        yield "faultless"
        yield from (f"judged_by_{p}" for p in ("P4", "P5") if p not in world.judge.not_judged)
    passages = [breach.passage for breach in world.judge.breaches if breach.passage]
    if played.failure:
        yield "failed"
    elif world.judge.circumstances.one_wire_broke:  # an alarm is then no excuse
        yield from (f"known_limit_{number}" for number in played.known_limits)
    elif passages and all(passage.alarmed for passage in passages):
        yield "unprotected_with_an_alarm"
        if played.monitor.fault_told_ms > passages[0].arrived_ms + ALARM_WITHIN_MS:
            yield "only_a_long_closure"
    else:
        yield from (f"known_limit_{number}" for number in played.known_limits)


def obeying_signals(keys: Keys, site: Site) -> Trial:
    """A driver who finds the protecting signal at danger stops, so that train never comes."""
    faultless = not any(event["do"] in FAULTS for event in keys["event"])
    while True:
        played = play_out(keys, site, faultless=faultless)
        if (late := played.monitor.passed_at_danger) is None:
            return played
        trains = [train for train in keys["train"] if train["at_s"] < late.at_s]
        events = [
            event
            for event in keys["event"]
            if event["do"] != "ask-signal" or event["at_s"] + event["for_s"] < late.at_s
        ]
        # The operator's key keeps it a scenario if nothing else is left.
        events = events or [{"at_s": 0, "do": "press", "on": "post.acknowledge"}]
        keys = keys | {"train": trains, "event": events}


def random_scenario(rng: Random, design: Design) -> Keys:
    traffic = random_traffic(rng, design)
    fault = [] if rng.random() < FAULTLESS_SHARE else _fault(rng, design, traffic)
    people = _people(rng, design.site, traffic, may_meet_trains=not fault)
    events = sorted([*traffic.requests, *fault, *people], key=lambda event: event["at_s"])
    return {"plant": _plant(rng, design.site), "train": traffic.trains, "event": events}


def _plant(rng: Random, site: Site) -> Keys:
    # A pedal must stay worked for longer than the input filter, which is no quicker on a desk.
    least_s = max(envelope.DAMPER_S[0], (site.settings.input_drop_ms + 5) / 1000 * site.scale.time)
    barriers = {
        key: spread(rng, min(envelope.BARRIER_S[0], most_s), most_s)
        for key, most_s in plant_for(site).items()
    }
    dampers_s = {pedal: spread(rng, least_s, envelope.DAMPER_S[1]) for pedal in PEDALS}
    if site.has_pedals and rng.random() < 0.5:
        return {"dampers_s": dampers_s, **barriers}
    return {"damper_s": dampers_s["pc1"], **barriers}


def _fault(rng: Random, design: Design, traffic: Traffic) -> list[Keys]:
    train, moments_s = rng.choice(list(zip(traffic.trains, traffic.moments_s, strict=True)))

    def moment_s() -> float:
        if rng.random() < 0.2:
            return rng.uniform(0, max(last_s for _, last_s in traffic.busy_s))
        return max(0, rng.choice(moments_s) + rng.choice((-1, 1)) * spread(rng, 0.01, 30))

    at_s = round(moment_s(), 2)
    until_s = round(moment_s(), 2) if rng.random() < 0.5 else at_s + spread(rng, 0.01, 30)
    when = {"at_s": min(at_s, until_s)}
    if rng.random() < 0.8:
        when["for_s"] = max(0.01, round(abs(until_s - at_s), 2))

    if rng.random() < 0.6:  # most ways to hide a train lie in the detection of its own track
        track = train["track"]
        contacts = [name for name in design.detectors if name.startswith(f"{track}.")]
        one = rng.choice(contacts)
        if rng.random() < 0.6:
            return [when | {"do": rng.choice(STICK), "on": one}]
        if ".cb" in one and rng.random() < 0.6:
            return [when | {"do": "lose-shunt", "on": detector_of(one)}]
        # The whole pedal is trodden on, or the whole circuit fails occupied.
        whole = contacts_of(detector_of(one), contacts)
        return [when | {"do": "stick-false", "on": name} for name in whole]
    choices = {do: names.targets(design, None, do) for do in FAULTS}
    do = rng.choice([do for do, on in choices.items() if on or do in TAKE_NO_TARGET] + STICK * 4)
    return [when | {"do": do} | ({"on": rng.choice(choices[do])} if choices[do] else {})]


def _people(rng: Random, site: Site, traffic: Traffic, may_meet_trains: bool) -> list[Keys]:
    """Nobody resets, or opens the road, with a train near. P6 is not owed under Pr."""
    step_s = 1.5 * site.scale.time  # hands are no quicker on a desk

    def doing(at_s: float, *steps: str) -> list[Keys]:
        return [
            {
                "at_s": round(at_s + n * step_s, 2),
                "do": "turn" if on[2] == "." else "press",
                "on": on,
            }
            for n, on in enumerate(steps)
        ]

    end_s = max(last_s for _, last_s in traffic.busy_s)
    events = doing(rng.uniform(0, end_s), "post.acknowledge") if rng.random() < 0.3 else []
    if may_meet_trains and rng.random() < 0.15:
        first_s, last_s = sorted(rng.uniform(0, end_s) for _ in range(2))
        events += doing(first_s, "jp.attended", "am.closed")
        return events + doing(last_s + 2 * step_s, "am.auto", "jp.unattended")
    damper_s = envelope.DAMPER_S[1]  # a train is near for as long as it may be holding a pedal
    for _, gone_s in traffic.busy_s:
        at_s = gone_s + damper_s + spread(rng, 1, 60)
        if rng.random() < 0.3 and all(
            last_s + damper_s < at_s or at_s + 8 * step_s < first_s
            for first_s, last_s in traffic.busy_s
        ):
            return events + doing(at_s, *rng.choice(VISITS))
    return events
