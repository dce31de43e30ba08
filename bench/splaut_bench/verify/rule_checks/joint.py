"""Rule checks of a station together with its crossing (JOI-1 and JOI-2)."""

from collections.abc import Iterator

from splaut.models.names import ST
from splaut.models.station import Station
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.rule_checks.script import Check, Script, event, events, train_of
from splaut_bench.verify.trial import Keys


def joint_checks(s: Script, station: Station, station_name: str) -> Iterator[Check]:
    assert station.crossing
    for lever, route in station.levers.items():
        if (route.line, route.move) == (station.crossing.line, "departure"):
            checks = _waiting if station.crossing.waits else _cutting
            for check in checks(s, station, lever):
                yield Check(check.keys | {"station": station_name}, None)


def _set_route(s: Script, station: Station, lever: str) -> tuple[list[Keys], float]:
    """All that comes before the lever, and when that is done."""
    acts = []
    for name, position in station.levers[lever].points.items():
        if position == "reverse":
            acts.append(event("throw", ST + name, 0))
        if station.points[name].scheme.startswith("S.97"):
            acts.append(event("hold", f"{ST}{name}.key_{position}", s.real_s(1)))
    if station.cabins == "separate":
        acts.append(event("hold", f"{ST}{lever}.consent", s.real_s(2)))
    return acts, s.real_s(3)


def _waiting(s: Script, station: Station, lever: str) -> Iterator[Check]:
    signal = f"{ST}{station.levers[lever].line}.departure"
    acts, at_s = _set_route(s, station, lever)
    acts.append(event("hold", f"{ST}{lever}.lever", at_s))
    least_s = at_s + max(
        reference_formulas.prewarning_s(s.site), reference_formulas.signal_delay_s(s.site)
    )
    clear_s = at_s + max(s.down_s, reference_formulas.signal_delay_s(s.site)) + s.real_s(1)
    expect = [
        {"at_s": at_s + s.real_s(1), "on": ["lights"]},
        {"at_s": 0, "until_s": least_s, "off": [signal]},
        {"at_s": clear_s, "on": [signal], "barriers": "down"},
    ]
    name = f"JOI-2: lever {lever} closes the road, and its signal"
    yield s.check(f"{name} waits for that", event=acts, expect=expect)
    lifted, later_s = [*acts, event("lift", "a", clear_s + 1)], clear_s + s.down_s
    back = [*expect, {"at_s": later_s, "off": [signal]}]
    yield s.check(f"{name} goes back if a barrier is lifted", event=lifted, expect=back)
    never = [{"at_s": 0, "until_s": later_s, "off": [signal]}]
    yield s.check(
        f"{name} stays at danger if one jams", event=[*acts, event("jam", "b", 0)], expect=never
    )


def _cutting(s: Script, station: Station, lever: str) -> Iterator[Check]:
    assert station.crossing
    signal, side = f"{ST}{station.levers[lever].line}.departure", station.crossing.side
    acts, at_s = _set_route(s, station, lever)
    trains, expect = [], []
    if f"{s.track}.departure{side}_at_danger" in s.design.railway_signals:
        journey = s.journey(from_side=3 - side, at_s=at_s)  # it leaves towards the station
        trains, relay = train_of(journey), f"{s.track}.{'s' if side == 1 else 'd'}"
        at_s += journey.over(journey.sign * s.settings.release_spacing_m / 2)[0][0]
        acts += events("stick-false", s.command_contacts(side), at_s)
        expect = [{"at_s": at_s, "on": [relay]}, {"at_s": at_s + s.real_s(1), "off": [relay]}]
    acts.append(event("hold", f"{ST}{lever}.lever", at_s))
    at_danger = f"{ST}crossing.at_danger"
    expect.append({"at_s": at_s, "on": [at_danger], "off": [signal]})
    expect.append({"at_s": at_s + s.real_s(1), "on": [signal], "off": [at_danger]})
    name = f"JOI-1: the crossing learns that the signal of lever {lever} is clear"
    yield s.check(name, train=trains, event=acts, expect=expect)
