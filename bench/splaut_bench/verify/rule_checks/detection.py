"""Rule checks of each track's detection, against the reference formulas."""

from collections.abc import Iterator

from splaut.design.envelope import SLOWEST_KMH
from splaut.models.site import SIDES
from splaut_bench.scenarios.journey import Journey
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.rule_checks.script import Check, Script, event, events, train_of
from splaut_bench.verify.trial import Keys


def detection_checks(s: Script) -> Iterator[Check]:
    for track, layout in s.design.layouts.items():
        if s.site.approach:
            yield _approach(s, track)
        if "cb2" in layout.circuits_m:
            cb2 = events("stick-false", s.contacts("cb2", track), 1, for_s=s.real_s(1))
            expect = s.switches(1 + s.real_s(1) + s.settings.circuit_clear_s, "on", "V")
            yield s.check(f"TRK-2: {track}.cb2 is slow to clear", event=cb2, expect=expect)
        for side in SIDES:
            yield from _contacts(s, track, side)
            if side == 2 or layout.protecting_signal_m is None:  # which has checks of its own
                yield from _late_trains(s, track, side)
                yield from (_pedals if s.site.has_pedals else _circuits)(s, track, side)
                yield (_two_counted if s.site.has_pedals else _following)(s, track, side)


def _reaches_s(journey: Journey, past_middle_m: float) -> float:
    return journey.over(journey.sign * past_middle_m)[0][0]


def _approach(s: Script, track: str) -> Check:
    step_s, device = s.real_s(2), "pa" if s.site.has_pedals else "cba"
    acts = events("stick-false", s.contacts(device, track), 0)
    acts += [
        event("turn", on, n * step_s)
        for n, on in enumerate(("jp.attended", "am.closed", "am.auto"))
    ]
    if s.site.approach_signal:
        acts.append(event("stick-true", f"{track}.approach_at_danger", 1.5 * step_s))
    expect = [{"at_s": 0.9 * step_s, "on": ["V"]}, {"at_s": 3 * step_s, "off": ["V"]}]
    name = f"PED-6 and TRK-7: {track}.{device} holds a closure, but begins none"
    return s.check(name, event=acts, expect=expect)


def _contacts(s: Script, track: str, side: int) -> Iterator[Check]:
    contacts, at_s = s.command_contacts(side, track), s.real_s(1)
    within_s = s.settings.pedal_check_s if s.site.has_pedals else s.settings.relay_check_s
    cause = "pedal_check" if s.site.has_pedals else "relay_check"
    for contact in contacts:
        expect = s.switches(at_s, "off", "V")
        if len(contacts) == 2:
            expect.append({"at_s": at_s + s.real_s(within_s) + s.post_s, "cause": cause})
        alone = [event("stick-false", contact, at_s)]
        yield s.check(f"PED-7 and TRK-1: {contact} works alone", event=alone, expect=expect)


def _late_trains(s: Script, track: str, side: int) -> Iterator[Check]:
    where, release_m = f"on {track} from side {side}", s.settings.release_spacing_m / 2
    journey = s.journey(track=track, from_side=side)
    bridged = events("stick-true", s.command_contacts(side, track), 0)
    expect = s.alarm(_reaches_s(journey, -release_m), "unannounced")
    expect.append({"at_s": _reaches_s(journey, -release_m) + s.moment_s, "on": ["lights"]})
    name = f"PED-4 and TRK-8: an unannounced train {where}"
    yield s.check(name, train=train_of(journey), event=bridged, expect=expect)

    # Its command is hidden until just too late, even for a train at the greatest speed.
    warning_s = reference_formulas.warning_at_release_s(s.site) - s.real_s(0.15)
    journey = s.journey(track=track, from_side=side, length_m=s.site.train_length_m)
    arrives_s = _reaches_s(journey, -release_m)
    late = events("stick-true", s.command_contacts(side, track), 0, for_s=arrives_s - warning_s)
    late += events(
        "stick-false", s.command_contacts(side, track), arrives_s - warning_s, for_s=s.real_s(1)
    )
    name = f"ALM-7: a short warning {where}"
    yield s.check(
        name, train=train_of(journey), event=late, expect=s.alarm(arrives_s, "short_warning")
    )


def _pedals(s: Script, track: str, side: int) -> Iterator[Check]:
    where, spacing_m = f"on {track} from side {side}", s.settings.release_spacing_m
    fastest_s = spacing_m / (3 * s.site.line_speed_kmh / 3.6)
    near, far = f"{track}.pl{side}", f"{track}.pl{3 - side}"

    def pulse(on: str, at_s: float) -> Keys:
        return event("stick-false", on, at_s, for_s=s.moment_s)

    crawler = s.journey(track=track, from_side=side, speed_kmh=SLOWEST_KMH, length_m=100)
    stray = [pulse(far, _reaches_s(crawler, -spacing_m / 2) + 1.2 * fastest_s)]
    name = f"PED-8: a stray pulse under a crawling train {where}"
    yield s.check(name, train=train_of(crawler), event=stray, must_hold=["P1"])

    journey = s.journey(track=track, from_side=side)
    at_s = _reaches_s(journey, -spacing_m / 2) - 20
    surge = [pulse(near, at_s), pulse(far, at_s + 0.8 * fastest_s)]
    expect = [{"at_s": at_s + fastest_s + s.post_s, "cause": "release_check"}]
    name = f"PED-9: a surge on the release pedals {where}"
    yield s.check(name, train=train_of(journey), event=surge, expect=expect, must_hold=["P1", "P2"])
    if s.design.has_cb2:
        trodden = [pulse(near, at_s), pulse(far, at_s + 1.5 * fastest_s)]
        name = f"PED-9: release pedals worked without cb2 {where}"
        yield s.check(name, train=train_of(journey), event=trodden, must_hold=["P1", "P2"])


def _two_counted(s: Script, track: str, side: int) -> Check:
    """Both are released by quick pulses, so the second one's own pace sets the last rest."""
    settings, spacing_m = s.settings, s.settings.release_spacing_m
    head_s = spacing_m / (2 * s.site.line_speed_kmh / 3.6) + s.moment_s
    approach_m = s.design.layouts[track].command_m(side) - spacing_m / 2
    second_s, last_s = 1000.0, 1000 + max(200, 10 * approach_m / spacing_m)
    pulses = [(at_s, on) for at_s in (1.0, second_s) for on in s.command_contacts(side, track)]
    for at_s in (last_s - 150, last_s):
        pulses += [(at_s, f"{track}.pl{side}"), (at_s + head_s, f"{track}.pl{3 - side}")]
        pulses += [(at_s + head_s, on) for on in s.contacts("cb2", track)]
    paced_s = spacing_m / max(SLOWEST_KMH / 3.6, approach_m / (last_s - second_s))
    rest_s = max(
        0.9 * paced_s, settings.release_rest_min_s, min(head_s, settings.release_rest_max_s)
    )
    rest_s = max(rest_s, settings.circuit_clear_s if s.design.has_cb2 else 0)
    acts = [event("stick-false", on, at_s, for_s=s.moment_s) for at_s, on in pulses]
    expect = s.switches(last_s + head_s + s.moment_s + rest_s, "on", "V")
    name = f"PED-8: the rest behind the second of two trains on {track} from side {side}"
    return s.check(name, event=acts, expect=expect)


def _following(s: Script, track: str, side: int) -> Check:
    """Its exit never clears, so the relay is up until the second train's TemL has run out."""
    journey, half_m = s.journey(track=track, from_side=side), s.settings.release_spacing_m / 2
    first_s, last_s = journey.over(-half_m, half_m)[0]
    apart_s = last_s - first_s + s.settings.circuit_clear_s + s.real_s(1)
    failed = events("stick-false", s.command_contacts(3 - side, track), _reaches_s(journey, half_m))
    relay = f"{track}.{'d' if side == 1 else 's'}"
    expect = [
        {"at_s": first_s + apart_s + reference_formulas.tem_l_s(s.site) - s.moment_s, "on": [relay]}
    ]
    trains = train_of(journey, count=2, every_s=apart_s)
    name = f"TRK-5: a following train gets the whole of TemL on {track} from side {side}"
    return s.check(name, train=trains, event=failed, expect=expect)


def _circuits(s: Script, track: str, side: int) -> Iterator[Check]:
    where, half_m = f"on {track} from side {side}", s.settings.release_spacing_m / 2
    relay, exit_relays = f"{track}.{'d' if side == 1 else 's'}", s.command_contacts(3 - side, track)
    cb2 = f"{track}.cb2"
    for length_m in (10, 60):
        crawler = s.journey(track=track, from_side=side, speed_kmh=SLOWEST_KMH, length_m=length_m)
        bridged_s = _reaches_s(crawler, length_m - half_m) + s.moment_s
        name = f"TRK-9: cb2 is bridged under a crawling train of {length_m} m {where}"
        bridged = [event("stick-true", cb2, bridged_s)]
        yield s.check(name, train=train_of(crawler), event=bridged, must_hold=["P1"])

    stop = [{"at_m": 60, "wait_s": 60}]  # with its tail on the road
    halted = s.journey(track=track, from_side=side, moves=stop)
    lost_s = _reaches_s(halted, 60) + s.settings.circuit_clear_s + s.real_s(1)
    lost = events("lose-shunt", [f"{track}.cb{n}" for n in (1, 2, 3)], lost_s)
    expect = s.alarm(lost_s + s.settings.circuit_clear_s, "train_vanished")
    name = f"TRK-10: the circuits lose a train that stands on the road {where}"
    yield s.check(name, train=train_of(halted), event=lost, expect=expect, must_hold=["P1"])

    journey = s.journey(track=track, from_side=side)
    trains, on_exit_s = train_of(journey), _reaches_s(journey, half_m)
    tem_l_s, off_cb2_s = (
        on_exit_s + reference_formulas.tem_l_s(s.site),
        journey.over(-half_m, half_m)[0][1],
    )
    tem_ld_s = reference_formulas.tem_ld_s(s.site) if side == 1 and track == s.track else None
    failed_exit = events("stick-false", exit_relays, on_exit_s)
    for wet_s in (s.moment_s, reference_formulas.tem_l_s(s.site) + 10):
        clear_s = off_cb2_s + wet_s + s.settings.circuit_clear_s
        drops_s = tem_l_s if tem_ld_s is None else max(tem_l_s, clear_s + tem_ld_s)
        # With cb2 still wet when TemL ends, the exit may be sound and the relay must still drop.
        acts = [event("stick-false", cb2, off_cb2_s, for_s=wet_s)]
        acts += failed_exit if drops_s + s.moment_s > clear_s else []
        name = f"TRK-5: the direction relay's time {where}, with cb2 wet for {wet_s:.0f} s"
        yield s.check(name, train=trains, event=acts, expect=s.switches(drops_s, "off", relay))

    gone_s, step_s = off_cb2_s + s.settings.circuit_clear_s + s.moment_s, s.real_s(1)
    acts = [
        *failed_exit,
        event("turn", "jp.attended", gone_s),
        event("press", "reset", gone_s + step_s),
    ]
    expect = [{"at_s": gone_s + 2 * step_s, "off": [relay, "V"]}]
    yield s.check(
        f"HAN-6: a reset drops the direction relay {where}", train=trains, event=acts, expect=expect
    )

    apart_s = max(tem_l_s, gone_s + (tem_ld_s or 0)) + step_s
    expect = [{"at_s": apart_s + on_exit_s + s.moment_s, "on": [relay]}]
    name = f"TRK-4: the relay picks again after TemL {where}"
    yield s.check(
        name, train=train_of(journey, count=2, every_s=apart_s), event=failed_exit, expect=expect
    )

    signal, cut_s = f"{track}.departure{3 - side}_at_danger", on_exit_s + s.real_s(1)
    if signal in s.design.railway_signals and cut_s < tem_l_s:
        acts = [*failed_exit, event("stick-false", signal, cut_s)]
        name = f"TRK-6: the departure signal drops the direction relay {where}"
        yield s.check(name, train=trains, event=acts, expect=s.switches(cut_s, "off", relay))
