"""Rule checks of a station together with its crossing (JOI-1 and JOI-2)."""

from collections.abc import Iterator

from splaut.models.names import STATION_PREFIX
from splaut.models.station import Station
from splaut_bench.scenarios.parts import Event, Expect
from splaut_bench.verify.oracles.reference_formulas import prewarning_s, signal_delay_s
from splaut_bench.verify.rule_checks.builder import (
    Check,
    CheckBuilder,
    direction_relay,
    events_on_each,
    time_to_reach_s,
)
from splaut_bench.verify.scenario_tools import make_event, replaced

ROUTE_READY_S = 3
"""The real time by which the events of `_prepare_route` are done."""


def joint_checks(build: CheckBuilder, station: Station, station_name: str) -> Iterator[Check]:
    """Yield the checks of each lever that sends a train from the station towards its crossing."""
    assert station.crossing
    for lever, route in station.levers.items():
        if route.line != station.crossing.line or route.move != "departure":
            continue
        if station.crossing.waits:
            checks = list(_signal_waits_for_closure(build, station, lever))
        else:
            checks = [_crossing_sees_signal_clear(build, station, lever)]
        for check in checks:
            yield Check(replaced(check.scenario, station=station_name), site=None)


def _prepare_route(build: CheckBuilder, station: Station, lever: str) -> list[Event]:
    """Return all that the signalmen must do before they can pull a lever."""
    events = []
    for points, position in station.levers[lever].points.items():
        if position == "reverse":
            events.append(make_event("throw", STATION_PREFIX + points, 0))
        if station.points[points].scheme.startswith("S.97"):
            events.append(
                make_event("hold", f"{STATION_PREFIX}{points}.key_{position}", build.real_s(1))
            )
    if station.cabins == "separate":
        events.append(make_event("hold", f"{STATION_PREFIX}{lever}.consent", build.real_s(2)))
    return events


def _signal_waits_for_closure(build: CheckBuilder, station: Station, lever: str) -> Iterator[Check]:
    """Yield the checks of a departure signal that protects the crossing (JOI-2)."""
    signal = f"{STATION_PREFIX}{station.levers[lever].line}.departure"
    pulled_s = build.real_s(ROUTE_READY_S)
    events = _prepare_route(build, station, lever)
    events.append(make_event("hold", f"{STATION_PREFIX}{lever}.lever", pulled_s))
    delay_s = signal_delay_s(build.site)
    earliest_s = pulled_s + max(prewarning_s(build.site), delay_s)
    clear_s = pulled_s + max(build.closing_s, delay_s) + build.real_s(1)
    later_s = clear_s + build.closing_s
    clears_when_closed = [
        Expect(at_s=pulled_s + build.real_s(1), on=["lights"]),
        Expect(at_s=0, until_s=earliest_s, off=[signal]),
        Expect(at_s=clear_s, on=[signal], barriers="down"),
    ]
    name = f"JOI-2: lever {lever} closes the road, and its signal"
    yield build.check(f"{name} waits for that", events=events, expects=clears_when_closed)
    yield build.check(
        f"{name} goes back if a barrier is lifted",
        events=[*events, make_event("lift", "a", clear_s + 1)],
        expects=[*clears_when_closed, Expect(at_s=later_s, off=[signal])],
    )
    yield build.check(
        f"{name} stays at danger if one jams",
        events=[*events, make_event("jam", "b", 0)],
        expects=[Expect(at_s=0, until_s=later_s, off=[signal])],
    )


def _crossing_sees_signal_clear(build: CheckBuilder, station: Station, lever: str) -> Check:
    """Return the check of a departure signal that only reports to the crossing (JOI-1)."""
    assert station.crossing
    side = station.crossing.side
    signal = f"{STATION_PREFIX}{station.levers[lever].line}.departure"
    at_danger = f"{STATION_PREFIX}crossing.at_danger"
    pulled_s = build.real_s(ROUTE_READY_S)
    events = _prepare_route(build, station, lever)
    trains = []
    expects = []
    if f"{build.first_track}.departure{side}_at_danger" in build.design.railway_signals:
        # A train leaves towards the station, and its exit circuit fails. The signal must then drop
        # the direction relay.
        journey = build.journey(from_side=3 - side, at_s=pulled_s)
        relay = direction_relay(build.first_track, journey.train.from_side)
        pulled_s += time_to_reach_s(journey, build.settings.release_spacing_m / 2)
        trains.append(journey.train)
        events += events_on_each("stick-false", build.command_contacts(side), pulled_s)
        expects.append(Expect(at_s=pulled_s, on=[relay]))
        expects.append(Expect(at_s=pulled_s + build.real_s(1), off=[relay]))
    events.append(make_event("hold", f"{STATION_PREFIX}{lever}.lever", pulled_s))
    expects.append(Expect(at_s=pulled_s, on=[at_danger], off=[signal]))
    expects.append(Expect(at_s=pulled_s + build.real_s(1), on=[signal], off=[at_danger]))
    return build.check(
        f"JOI-1: the crossing learns that the signal of lever {lever} is clear",
        trains=trains,
        events=events,
        expects=expects,
    )
