"""The runs of the random search: any traffic, with faults and people at work."""

from random import Random

from splaut.design import envelope
from splaut.design.design import Design
from splaut.models.names import contacts_of, detector_of
from splaut.models.site import Site
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import FAULTS, TAKE_NO_TARGET
from splaut_bench.scenarios.scenario import PEDALS
from splaut_bench.verify.random_search.traffic import Traffic, random_traffic, spread
from splaut_bench.verify.trial import (
    PLAIN_SENSORS,
    Keys,
    least_damper_s,
    plant_for,
    takes_plain_sensors,
)

FAULTLESS_SHARE = 0.2
STICK = ["stick-true", "stick-false"]
VISITS = (
    ("post.reset",),
    ("post.acknowledge", "post.reset"),
    ("post.acknowledge",),
    ("reset",),
    ("jp.attended", "jp.unattended"),
    ("jp.attended", "reset", "jp.unattended"),
    ("jp.attended", "reset", "jp.unattended", "post.reset"),
    ("jp.attended", "am.open", "reset", "am.auto", "jp.unattended"),
    ("jp.attended", "jp.out_of_service", "reset", "jp.attended", "jp.unattended"),
)


def random_scenario(rng: Random, design: Design) -> Keys:
    """Within the envelope, so with no fault or one."""
    traffic = random_traffic(rng, design)
    fault = [] if rng.random() < FAULTLESS_SHARE else _fault(rng, design, traffic)
    people = _people(rng, design.site, traffic, may_meet_trains=not fault)
    events = sorted([*traffic.requests, *fault, *people], key=lambda event: event["at_s"])
    plant = _plant(rng, design.site)
    if not fault and _suits_plain_sensors(design, traffic) and rng.random() < 0.5:
        plant = {key: value for key, value in plant.items() if key.startswith("barrier")}
        plant |= {"sensors": rng.choice(("wheels", "body")), "wiring": PLAIN_SENSORS}
    return {"plant": plant, "train": traffic.trains, "event": events}


def _suits_plain_sensors(design: Design, traffic: Traffic) -> bool:
    return (
        takes_plain_sensors(design)
        and traffic.least_headway_s == envelope.REOPENING_HEADWAY_S
        and not any("moves" in train for train in traffic.trains)
    )


def disorder(rng: Random, design: Design) -> Keys:
    """Several faults, and people who do anything at any time."""
    traffic = random_traffic(rng, design)
    events = [event for _ in range(rng.randint(0, 3)) for event in _fault(rng, design, traffic)]
    hands_free_s = 0.0  # there is one attendant
    for _ in range(rng.randint(1, 4)):
        moments_s = [*rng.choice(traffic.moments_s), *(event["at_s"] for event in events)]
        at_s = rng.choice(moments_s) + spread(rng, 0.01, 30)
        if rng.random() < 0.25:
            lasting = {"at_s": round(at_s, 2), "for_s": spread(rng, 0.1, 60)}
            events.append(lasting | {"do": rng.choice(("mains-off", "cut-line"))})
        else:
            steps = rng.choice((*VISITS, ("jp.attended", "am.closed", "am.auto", "jp.unattended")))
            if "jp.attended" in steps:
                at_s = max(at_s, hands_free_s)
            events += _doing(at_s, spread(rng, 0.4, 20), steps)
            hands_free_s = max(hands_free_s, events[-1]["at_s"] + 1)
    events = sorted([*traffic.requests, *events], key=lambda event: event["at_s"])
    return {"plant": _plant(rng, design.site), "train": traffic.trains, "event": events}


def _plant(rng: Random, site: Site) -> Keys:
    least_s = least_damper_s(site)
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


def _doing(at_s: float, step_s: float, steps: tuple[str, ...]) -> list[Keys]:
    return [
        {"at_s": round(at_s + n * step_s, 2), "do": "turn" if on[2] == "." else "press", "on": on}
        for n, on in enumerate(steps)
    ]


def _people(rng: Random, site: Site, traffic: Traffic, may_meet_trains: bool) -> list[Keys]:
    """Nobody resets, or opens the road, with a train near. P6 is not owed under Pr."""
    step_s = 1.5 * site.scale.time  # hands are no quicker on a desk

    def doing(at_s: float, *steps: str) -> list[Keys]:
        return _doing(at_s, step_s, steps)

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
