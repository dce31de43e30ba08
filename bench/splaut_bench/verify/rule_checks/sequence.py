"""Rule checks of the sequence, the handles, the alarms and the post."""

from collections.abc import Iterator

from splaut_bench.scenarios import names
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.rule_checks.script import Check, Script, event, events, train_of
from splaut_bench.verify.trial import plant_for

SUPPLY_CAUSES = {"mains": "no_mains", "supply_ac": "no_ac", "supply_dc": "no_dc"}


def sequence_checks(s: Script) -> Iterator[Check]:
    for checks in (_closing, _long_closures, _barriers, _lamps, _handles, _post):
        yield from checks(s)
    if s.site.protecting_signal_m is not None:
        yield from _consent(s)


def _closing(s: Script) -> Iterator[Check]:
    at_s, warning_s = s.real_s(1), reference_formulas.prewarning_s(s.site)
    bell = "off" if s.site.bells == "until-down" else "on"
    expect = [*s.switches(at_s, "off", "V"), *s.switches(at_s + warning_s, "off", "MA")]
    expect.append(
        {"at_s": at_s + s.moment_s, "until_s": at_s + warning_s, "on": ["lights", "bell"]}
    )
    expect.append({"at_s": at_s + s.down_s + s.real_s(3), "barriers": "down", "on": ["Ch", "MC"]})
    expect.append({"at_s": at_s + s.down_s + s.real_s(3), bell: ["bell"]})
    yield s.check(
        "SEQ-2 and SEQ-7: the pre-warning and the bells", event=s.command(at_s), expect=expect
    )

    expect = [
        {"at_s": at_s + s.real_s(after_s + 0.3), "on": [f"lamp_{lit}"], "off": [f"lamp_{dark}"]}
        for after_s, lit, dark in (
            (0, "left", "right"),
            (0.5, "right", "left"),
            (10, "left", "right"),
        )
    ]
    yield s.check("SEQ-8: the reds flash in turn", event=s.command(at_s), expect=expect)

    if s.settings.input_drop_ms > 2:
        spike = s.command(at_s, for_s=s.real_s((s.settings.input_drop_ms - 2) / 1000))
        expect = [{"at_s": 0, "until_s": at_s + s.real_s(2), "on": ["V"]}]
        yield s.check("INP-2: a spike is ignored", event=spike, expect=expect)

    hold_s = s.site.startup_hold_s
    locked_s = 2 * reference_formulas.TEM_A_S if hold_s is None else s.real_s(hold_s)
    expect = [{"at_s": 0, "until_s": locked_s, "off": ["V", "MA", "All_a"]}]
    yield s.check("SEQ-9: time alone does not unlock a start", start="locked", expect=expect)


def _long_closures(s: Script) -> Iterator[Check]:
    cause = ("long_closure_near_signal", "c") if s.design.near_signal else ("long_closure", "a")
    expect = s.alarm(1 + reference_formulas.TEM_A_S, *cause)
    yield s.check("ALM-4: TemA", event=s.command(1), expect=expect)

    journey = s.journey(at_s=2)
    if not s.design.near_signal and journey.over(0)[0][0] < 200:
        trains, expect = (
            train_of(journey, count=5, every_s=200),
            s.alarm(1 + 3 * reference_formulas.TEM_A_S, *cause),
        )
        name = "ALM-8: three times TemA, with trains passing"
        yield s.check(name, train=trains, event=s.command(1), expect=expect)


def _barriers(s: Script) -> Iterator[Check]:
    at_s = s.real_s(1)
    for name in "ab":
        late_s = at_s + reference_formulas.prewarning_s(s.site) + s.settings.lowering_limit_s
        jam, expect = [event("jam", name, 0), *s.command(at_s)], s.alarm(late_s, "not_down")
        yield s.check(f"ALM-2: barrier {name} is late down", event=jam, expect=expect)
        cut = [event("stick-false", f"{name}.up", at_s)]
        expect = s.alarm(at_s + s.settings.raising_limit_s, "not_up")
        expect.append({"at_s": at_s + s.moment_s, "on": ["lights"]})
        yield s.check(f"ALM-2 and SEQ-5: barrier {name} is not up", event=cut, expect=expect)
        both = [event("stick-true", f"{name}.down", at_s)]
        expect = s.alarm(at_s, "up_and_down")
        yield s.check(f"ALM-2: barrier {name} reads both ways", event=both, expect=expect)
        lifted_s = at_s + s.down_s + s.moment_s
        upright_s = lifted_s + plant_for(s.site)["barrier_rise_s"]
        lift = [*s.command(at_s), event("lift", name, lifted_s)]
        expect = [{"at_s": upright_s + s.post_s, "cause": "barrier_raised"}]
        yield s.check(f"ALM-10: barrier {name} is lifted upright", event=lift, expect=expect)
    for do, cause in (("crank", "crank_in"), ("run-through", "run_through")):
        yield s.check(f"ALM-1: {do}", event=[event(do, "", at_s)], expect=s.alarm(at_s, cause))
    for relay, contact in s.design.proving_contacts.items():
        # At rest MC and Ch are down, so only a weld can show; the others show when dead.
        do = "stick-true" if relay in ("MC", "Ch") else "stick-false"
        expect = s.alarm(at_s + s.real_s(s.settings.relay_check_s), "relay_stuck")
        name = f"ALM-9: {contact} shows a relay that does not follow its coil"
        yield s.check(name, event=[event(do, relay, at_s)], expect=expect)
    for feed, cause in SUPPLY_CAUSES.items():
        lost = [event("stick-false", feed, at_s)]
        yield s.check(f"ALM-5: {feed}", event=lost, expect=s.alarm(at_s, cause, "b"))


def _lamps(s: Script) -> Iterator[Check]:
    at_s = s.real_s(1)
    for lamp in names.targets(s.design, None, "lamp-out"):
        proved_s = at_s + s.real_s(
            s.settings.lamp_missed_flashes - (0.5 if lamp.endswith("left") else 0)
        )
        dead = [event("lamp-out", lamp, 0), *s.command(at_s)]
        yield s.check(f"ALM-3: {lamp} is dead", event=dead, expect=s.alarm(proved_s, "lamp_dead"))
    for sensor in s.design.lamp_sensors:
        expect = s.alarm(at_s + s.real_s(s.settings.lamp_dark_s), "lamp_current")
        leak = [event("stick-true", sensor, at_s)]
        yield s.check(f"ALM-3: {sensor} reads current in the dark", event=leak, expect=expect)


def _handles(s: Script) -> Iterator[Check]:
    step_s = s.real_s(2)
    steps = (
        ("press", "reset", {"off": ["V"]}),
        ("turn", "jp.attended", {"off": ["V", "All_a", "post.bell"], "on": ["JP", "post.Pr"]}),
        ("turn", "am.open", {"on": ["V"]}),
        ("turn", "am.auto", {"off": ["V"]}),
        ("press", "reset", {"on": ["V"]}),
        ("turn", "am.closed", {"off": ["V"]}),
        ("turn", "am.auto", {"on": ["V"]}),
        ("turn", "jp.unattended", {"on": ["V", "post.All_a"], "off": ["JP", "post.Pr"]}),
    )
    first_s = 2 * step_s + s.settings.circuit_clear_s
    acts = [event(do, on, first_s + n * step_s) for n, (do, on, _) in enumerate(steps)]
    expect = [{"at_s": first_s + (n + 0.9) * step_s, **seen} for n, (*_, seen) in enumerate(steps)]
    stray = s.command(0, for_s=step_s)
    yield s.check("HAN-2 and HAN-6: the handles and the reset", event=stray + acts, expect=expect)

    acts = [event("stick-true", "reset", 0), event("turn", "jp.attended", first_s)]
    expect = [{"at_s": first_s + step_s, "off": ["V"]}]
    yield s.check("HAN-6: a stuck button resets nothing", event=stray + acts, expect=expect)

    acts = [event("mains-off", "", 0), event("turn", "jp.attended", step_s)]
    expect = [{"at_s": 2 * step_s, "on": ["post.Pr"], "off": ["post.bell"]}]
    yield s.check("ALM-6: attended outranks a lost supply", event=acts, expect=expect)

    invalid_s = step_s + s.real_s(s.settings.handle_grace_s)
    expect = [*s.alarm(invalid_s, "handles_invalid"), *s.switches(invalid_s, "off", "V")]
    both = [event("stick-true", "am.open", step_s)]
    yield s.check("HAN-3: handles that read no position", event=both, expect=expect)


def _post(s: Script) -> Iterator[Check]:
    step_s = s.real_s(2)
    out, rings, quiet = {"off": ["post.All_a"]}, {"on": ["post.bell"]}, {"off": ["post.bell"]}
    steps = (
        (event("run-through", "", 0, for_s=s.moment_s), [out, rings]),
        (event("press", "post.acknowledge", 0), [out, quiet]),
        (event("run-through", "", 0, for_s=1.5 * step_s), [out, rings]),
        (event("press", "post.reset", 0), [out]),
        (event("press", "post.reset", 0), [{"on": ["post.All_a", "post.link"]}, quiet]),
        (event("cut-line", "", 0, for_s=0.95 * step_s), [{"off": ["post.link"]}, out, rings]),
        (event("press", "post.acknowledge", 0), [{"on": ["post.link"]}, out, quiet]),
    )
    acts = [act | {"at_s": (n + 1) * step_s} for n, (act, _) in enumerate(steps)]
    expect = [
        {"at_s": (n + 1.9) * step_s, **seen} for n, (_, seens) in enumerate(steps) for seen in seens
    ]
    yield s.check("PST-3 to PST-5: the post's latch and bell", event=acts, expect=expect)


def _consent(s: Script) -> Iterator[Check]:
    consent, ask = f"{s.track}.signal_consent", event("ask-signal", s.track, 1)
    given_s = 1 + max(s.down_s, reference_formulas.signal_delay_s(s.site)) + s.moment_s
    given = {"at_s": given_s, "on": [consent]}
    gone = {"at_s": given_s + s.real_s(3) + s.down_s, "off": [consent, "V"]}
    for do, on in (("lift", "a"), ("lift", "b"), ("lamp-out", "a.left"), ("run-through", "")):
        acts = [ask, event(do, on, given_s + s.moment_s)]
        yield s.check(
            f"JOI-2: consent ends with {do} {on}".strip(), event=acts, expect=[given, gone]
        )
    name = "JOI-2: a request taken back after the consent opens nothing"
    yield s.check(name, event=[ask | {"for_s": given_s}], expect=[given, gone])
    again_s = 1 + 0.8 * s.down_s  # the first request ends too early for a consent
    acts = [ask | {"for_s": again_s - 1 - s.moment_s}, ask | {"at_s": again_s}]
    name = "JOI-2: a request while the barriers rise has the whole delay"
    yield s.check(name, event=acts, expect=[given | {"at_s": again_s + given_s}])
    journey = s.journey(from_side=1)
    told = {"at_s": journey.over(0)[0][0] + s.post_s, "cause": "unannounced"}
    acts = [event("stick-true", consent, 0)]
    name = "JOI-2: a train passes the signal with no consent"
    yield s.check(name, train=train_of(journey), event=acts, expect=[told])
    if s.site.has_pedals:
        second_s = given_s + s.settings.train_gap_s + s.real_s(5)
        acts = [ask | {"for_s": given_s + s.real_s(1)}]
        for at_s in (given_s + s.moment_s, second_s):
            acts += events("stick-false", s.command_contacts(1), at_s, for_s=s.moment_s)
        told = {"at_s": second_s + s.post_s, "cause": "unannounced"}
        yield s.check("JOI-2: a second train follows past the signal", event=acts, expect=[told])
