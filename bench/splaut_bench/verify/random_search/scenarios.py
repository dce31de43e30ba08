"""Draws the scenarios of the random search: random traffic, with faults and people at work."""

from collections.abc import Sequence
from random import Random
from typing import Literal, NamedTuple

from splaut.design import envelope
from splaut.design.design import Design
from splaut.models.names import (
    AM_CONTACTS,
    CIRCUIT_KINDS,
    DETECTOR_KINDS,
    JP_CONTACTS,
    contacts_of,
    detector_of,
    is_of_kind,
)
from splaut.models.site import Site
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import ACTIONS_WITHOUT_TARGET, FAULTS, Event
from splaut_bench.scenarios.scenario import PEDALS, PlantSettings, Scenario
from splaut_bench.verify.fault_campaign.faults import FaultAction
from splaut_bench.verify.random_search.traffic import Traffic, log_uniform, random_traffic
from splaut_bench.verify.scenario_tools import is_set, make_event, replaced, without
from splaut_bench.verify.trial import (
    PLAIN_SENSOR_WIRING,
    shortest_damper_s,
    slowest_barriers,
    suits_plain_sensor_wiring,
)

FAULTLESS_SHARE = 0.2
STICK_ACTIONS = ("stick-true", "stick-false")
PLAIN_SENSORS: tuple[Literal["wheels", "body"], ...] = ("wheels", "body")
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
"""What people do between trains. Each step is a button to press, or a handle's new position."""
CLOSING_BY_HAND = ("jp.attended", "am.closed", "am.auto", "jp.unattended")


class _FaultTiming(NamedTuple):
    """When a fault begins, and how long it lasts. `for_s` is None if it never ends."""

    at_s: float
    for_s: float | None


def orderly_scenario(rng: Random, design: Design) -> Scenario:
    """Draw a scenario in which the crossing must be safe: one fault at most, and careful staff."""
    traffic = random_traffic(rng, design)
    fault = [] if rng.random() < FAULTLESS_SHARE else _random_fault(rng, design, traffic)
    actions = _orderly_actions(rng, design.site, traffic, may_meet_trains=not fault)
    plant = _random_plant(rng, design.site)
    if not fault and _suits_plain_sensors(design, traffic) and rng.random() < 0.5:
        plant = without(plant, "damper_s", "dampers_s")
        plant = replaced(plant, sensors=rng.choice(PLAIN_SENSORS), wiring=PLAIN_SENSOR_WIRING)
    return _assemble(plant, traffic, [*fault, *actions])


def disorderly_scenario(rng: Random, design: Design) -> Scenario:
    """Draw a scenario with up to three faults, and people who do anything at any time."""
    traffic = random_traffic(rng, design)
    events = []
    for _ in range(rng.randint(0, 3)):
        events += _random_fault(rng, design, traffic)
    attendant_free_s = 0.0  # there is only one attendant
    for _ in range(rng.randint(1, 4)):
        times_s = [*rng.choice(traffic.passing_times_s), *(event.at_s for event in events)]
        at_s = rng.choice(times_s) + log_uniform(rng, 0.01, 30)
        if rng.random() < 0.25:
            for_s = log_uniform(rng, 0.1, 60)
            action = rng.choice(("mains-off", "cut-line"))
            events.append(make_event(action, "", round(at_s, 2), for_s))
        else:
            steps = rng.choice((*VISITS, CLOSING_BY_HAND))
            if "jp.attended" in steps:
                at_s = max(at_s, attendant_free_s)
            events += _visit_events(at_s, log_uniform(rng, 0.4, 20), steps)
            attendant_free_s = max(attendant_free_s, events[-1].at_s + 1)
    return _assemble(_random_plant(rng, design.site), traffic, events)


def _assemble(plant: PlantSettings, traffic: Traffic, events: list[Event]) -> Scenario:
    """Build a scenario from equipment settings, trains and events, sorting the events by time."""
    in_order = sorted([*traffic.signal_requests, *events], key=lambda event: event.at_s)
    return Scenario(plant=plant, train=traffic.trains, event=in_order)


def _suits_plain_sensors(design: Design, traffic: Traffic) -> bool:
    """Return whether this site and its trains can use model-railway sensors in place of pedals."""
    return (
        suits_plain_sensor_wiring(design)
        and traffic.min_headway_s == envelope.REOPENING_HEADWAY_S
        and not any(is_set(train, "moves") for train in traffic.trains)
    )


def _random_plant(rng: Random, site: Site) -> PlantSettings:
    """Draw the barriers' travel times, and either one damper for all pedals or one for each."""
    slowest = slowest_barriers(site)
    fall_s = _random_travel_s(rng, slowest.barrier_fall_s)
    rise_s = _random_travel_s(rng, slowest.barrier_rise_s)
    shortest_s = shortest_damper_s(site)
    dampers_s = {pedal: log_uniform(rng, shortest_s, envelope.DAMPER_S[1]) for pedal in PEDALS}
    plant = PlantSettings(barrier_fall_s=fall_s, barrier_rise_s=rise_s)
    if site.has_pedals and rng.random() < 0.5:
        return replaced(plant, dampers_s=dampers_s)
    return replaced(plant, damper_s=dampers_s["pc1"])


def _random_travel_s(rng: Random, slowest_s: float) -> float:
    return log_uniform(rng, min(envelope.BARRIER_S[0], slowest_s), slowest_s)


def _random_fault(rng: Random, design: Design, traffic: Traffic) -> list[Event]:
    """Draw one fault, timed around one of the trains. It may need an event for each contact."""
    index = rng.randrange(len(traffic.trains))
    timing = _random_timing(rng, traffic.passing_times_s[index], traffic.end_s)
    if rng.random() < 0.6:  # most ways to hide a train lie in the detection of its own track
        actions = _random_detector_fault(rng, design, traffic.trains[index].track)
    else:
        actions = [_random_fault_of_any_kind(rng, design)]
    return [make_event(action.do, action.on, timing.at_s, timing.for_s) for action in actions]


def _random_timing(rng: Random, passing_times_s: list[float], end_s: float) -> _FaultTiming:
    """Draw when a fault begins and how long it lasts. One fault in five never ends."""
    one_end_s = _random_time_s(rng, passing_times_s, end_s)
    if rng.random() < 0.5:
        other_end_s = _random_time_s(rng, passing_times_s, end_s)
    else:
        other_end_s = one_end_s + log_uniform(rng, 0.01, 30)
    for_s = None
    if rng.random() < 0.8:
        for_s = max(0.01, round(abs(other_end_s - one_end_s), 2))
    return _FaultTiming(min(one_end_s, other_end_s), for_s)


def _random_time_s(rng: Random, passing_times_s: list[float], end_s: float) -> float:
    """Draw a time that is usually near one of `passing_times_s`, and otherwise anywhere."""
    if rng.random() < 0.2:
        return round(rng.uniform(0, end_s), 2)
    near_s = rng.choice(passing_times_s)
    offset_s = rng.choice((-1, 1)) * log_uniform(rng, 0.01, 30)
    return round(max(0, near_s + offset_s), 2)


def _random_detector_fault(rng: Random, design: Design, track: str) -> list[FaultAction]:
    contacts = design.signals(*DETECTOR_KINDS, track=track)
    contact = rng.choice(contacts)
    detector = detector_of(contact)
    if rng.random() < 0.6:
        return [FaultAction(rng.choice(STICK_ACTIONS), contact)]
    if is_of_kind(contact, *CIRCUIT_KINDS) and rng.random() < 0.6:
        return [FaultAction("lose-shunt", detector)]
    # The whole pedal is trodden on, or the whole circuit fails occupied.
    return [FaultAction("stick-false", name) for name in contacts_of(detector, contacts)]


def _random_fault_of_any_kind(rng: Random, design: Design) -> FaultAction:
    targets = {action: names.action_targets(design, None, action) for action in FAULTS}
    possible = [action for action in FAULTS if targets[action] or action in ACTIONS_WITHOUT_TARGET]
    action = rng.choice([*possible, *STICK_ACTIONS * 4])  # sticking has by far the most targets
    if not targets[action]:
        return FaultAction(action)
    return FaultAction(action, rng.choice(targets[action]))


def _visit_events(at_s: float, step_s: float, steps: Sequence[str]) -> list[Event]:
    """Return the events of a person who presses buttons and turns handles, `step_s` apart."""
    events = []
    for number, target in enumerate(steps):
        action = "turn" if target in (*JP_CONTACTS, *AM_CONTACTS) else "press"
        events.append(make_event(action, target, round(at_s + number * step_s, 2)))
    return events


def _orderly_actions(
    rng: Random, site: Site, traffic: Traffic, may_meet_trains: bool
) -> list[Event]:
    """Draw what the operator and the attendant do. Nobody resets or opens with a train near.

    If `may_meet_trains`, the attendant may close the road by hand while trains run. That is not for
    a run with a fault, because P6 is not owed under Pr.
    """
    step_s = 1.5 * site.scale.time  # hands are no quicker on a site that is scaled down
    events = []
    if rng.random() < 0.3:
        events += _visit_events(rng.uniform(0, traffic.end_s), step_s, ["post.acknowledge"])
    if may_meet_trains and rng.random() < 0.15:
        first_s, last_s = sorted(rng.uniform(0, traffic.end_s) for _ in range(2))
        events += _visit_events(first_s, step_s, ["jp.attended", "am.closed"])
        events += _visit_events(last_s + 2 * step_s, step_s, ["am.auto", "jp.unattended"])
    else:
        events += _visit_between_trains(rng, traffic, step_s)
    return events


def _visit_between_trains(rng: Random, traffic: Traffic, step_s: float) -> list[Event]:
    """Draw at most one series of button presses and handle turns, while no train is near."""
    damper_s = envelope.DAMPER_S[1]  # a train is near for as long as it may be holding a pedal
    for span in traffic.busy_spans:
        at_s = span.until_s + damper_s + log_uniform(rng, 1, 60)
        is_quiet = all(
            other.until_s + damper_s < at_s or at_s + 8 * step_s < other.from_s
            for other in traffic.busy_spans
        )
        if rng.random() < 0.3 and is_quiet:
            return _visit_events(at_s, step_s, rng.choice(VISITS))
    return []
