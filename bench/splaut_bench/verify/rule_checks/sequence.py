"""Rule checks of the closing sequence, the alarms, the handles, the post and the consent."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from splaut.models.names import BARRIERS
from splaut_bench.scenarios.names import lamps_sensed_by
from splaut_bench.scenarios.parts import Event, Expect
from splaut_bench.verify.oracles.reference_formulas import TEM_A_S, prewarning_s, signal_delay_s
from splaut_bench.verify.rule_checks.builder import (
    Check,
    CheckBuilder,
    events_on_each,
    time_to_reach_s,
)
from splaut_bench.verify.scenario_tools import make_event, replaced

ALARM_CAUSE_BY_SUPPLY = {"mains": "no_mains", "supply_ac": "no_ac", "supply_dc": "no_dc"}


class _Levels(NamedTuple):
    """The outputs that must be on, and those that must be off."""

    on: Sequence[str] = ()
    off: Sequence[str] = ()


class _ScriptStep(NamedTuple):
    """One action of a scripted test, and the outputs expected just before the next action."""

    action: str
    target: str
    levels: list[_Levels]
    for_s: float | None = None

    def event(self, at_s: float) -> Event:
        return make_event(self.action, self.target, at_s, self.for_s)

    def expects(self, at_s: float) -> list[Expect]:
        return [Expect(at_s=at_s, on=list(on), off=list(off)) for on, off in self.levels]


def sequence_checks(build: CheckBuilder) -> Iterator[Check]:
    """Yield scripted tests of the closing sequence, alarms, handles, post and signal consent."""
    yield _prewarning_and_bells(build)
    yield _reds_flash_in_turn(build)
    if build.settings.input_drop_ms > 2:
        yield _spike_is_ignored(build)
    yield _start_stays_locked(build)
    yield from _long_closure_checks(build)
    for barrier in BARRIERS:
        yield from _barrier_checks(build, barrier)
    yield from _equipment_alarm_checks(build)
    yield from _lamp_checks(build)
    yield from _handle_checks(build)
    yield _post_latch_and_bell(build)
    if build.design.signal_track:
        yield from _consent_checks(build)
        yield from _unannounced_past_signal_checks(build)


def _prewarning_and_bells(build: CheckBuilder) -> Check:
    """Build the check of how long the pre-warning lasts, and when the bells ring."""
    at_s = build.real_s(1)
    lowering_s = at_s + prewarning_s(build.site)
    down_s = at_s + build.closing_s + build.real_s(3)
    if build.site.bells == "until-down":
        bell_when_down = Expect(at_s=down_s, off=["bell"])
    else:
        bell_when_down = Expect(at_s=down_s, on=["bell"])
    return build.check(
        "SEQ-2 and SEQ-7: the pre-warning and the bells",
        events=build.command_closure(at_s),
        expects=[
            *build.expect_drop("V", at_s),
            *build.expect_drop("MA", lowering_s),
            Expect(at_s=at_s + build.reaction_s, until_s=lowering_s, on=["lights", "bell"]),
            Expect(at_s=down_s, barriers="down", on=["Ch", "MC"]),
            bell_when_down,
        ],
    )


def _reds_flash_in_turn(build: CheckBuilder) -> Check:
    """Build the check that the left and right reds flash alternately."""
    at_s = build.real_s(1)
    return build.check(
        "SEQ-8: the reds flash in turn",
        events=build.command_closure(at_s),
        expects=[
            Expect(at_s=at_s + build.real_s(0.3), on=["lamp_left"], off=["lamp_right"]),
            Expect(at_s=at_s + build.real_s(0.8), on=["lamp_right"], off=["lamp_left"]),
            Expect(at_s=at_s + build.real_s(10.3), on=["lamp_left"], off=["lamp_right"]),
        ],
    )


def _spike_is_ignored(build: CheckBuilder) -> Check:
    """Build the check that the input filter hides a very short pulse."""
    at_s = build.real_s(1)
    spike_s = build.real_s((build.settings.input_drop_ms - 2) / 1000)
    return build.check(
        "INP-2: a spike is ignored",
        events=build.command_closure(at_s, for_s=spike_s),
        expects=[Expect(at_s=0, until_s=at_s + build.real_s(2), on=["V"])],
    )


def _start_stays_locked(build: CheckBuilder) -> Check:
    """Build the check that the road stays closed after power-on while nobody resets it.

    On a site with a startup hold, the check lasts only for that time.
    """
    hold_s = build.site.startup_hold_s
    locked_s = 2 * TEM_A_S if hold_s is None else build.real_s(hold_s)
    return build.check(
        "SEQ-9: time alone does not unlock a start",
        starts_locked=True,
        expects=[Expect(at_s=0, until_s=locked_s, off=["V", "MA", "All_a"])],
    )


def _long_closure_checks(build: CheckBuilder) -> Iterator[Check]:
    near_signal = build.design.near_signal
    cause = "long_closure_near_signal" if near_signal else "long_closure"
    line = "c" if near_signal else "a"
    yield build.check(
        "ALM-4: TemA",
        events=build.command_closure(1),
        expects=build.expect_alarm(cause, 1 + TEM_A_S, line),
    )
    journey = build.journey(at_s=2)
    if not near_signal and time_to_reach_s(journey, 0) < 200:
        yield build.check(
            "ALM-8: three times TemA, with trains passing",
            trains=[replaced(journey.train, count=5, every_s=200)],
            events=build.command_closure(1),
            expects=build.expect_alarm(cause, 1 + 3 * TEM_A_S, line),
        )


def _barrier_checks(build: CheckBuilder, barrier: str) -> Iterator[Check]:
    at_s = build.real_s(1)
    late_s = at_s + prewarning_s(build.site) + build.settings.lowering_limit_s
    yield build.check(
        f"ALM-2: barrier {barrier} is late down",
        events=[make_event("jam", barrier, 0), *build.command_closure(at_s)],
        expects=build.expect_alarm("not_down", late_s),
    )
    yield build.check(
        f"ALM-2 and SEQ-5: barrier {barrier} is not up",
        events=[make_event("stick-false", f"{barrier}.up", at_s)],
        expects=[
            *build.expect_alarm("not_up", at_s + build.settings.raising_limit_s),
            Expect(at_s=at_s + build.reaction_s, on=["lights"]),
        ],
    )
    yield build.check(
        f"ALM-2: barrier {barrier} reads both ways",
        events=[make_event("stick-true", f"{barrier}.down", at_s)],
        expects=build.expect_alarm("up_and_down", at_s),
    )
    lifted_s = at_s + build.closing_s + build.reaction_s
    yield build.check(
        f"ALM-10: barrier {barrier} is lifted upright",
        events=[*build.command_closure(at_s), make_event("lift", barrier, lifted_s)],
        expects=[build.expect_cause("barrier_raised", lifted_s + build.plant.barrier_rise_s)],
    )


def _equipment_alarm_checks(build: CheckBuilder) -> Iterator[Check]:
    """Yield checks of the alarms for a crank, a broken barrier, a stuck relay and a lost supply."""
    at_s = build.real_s(1)
    for action, cause in (("crank", "crank_in"), ("run-through", "run_through")):
        yield build.check(
            f"ALM-1: {action}",
            events=[make_event(action, "", at_s)],
            expects=build.expect_alarm(cause, at_s),
        )
    proved_s = at_s + build.real_s(build.settings.relay_check_s)
    for relay, contact in build.design.proving_contacts.items():
        # At rest MC and Ch are down, so only a weld can show; the others show when dead.
        action = "stick-true" if relay in ("MC", "Ch") else "stick-false"
        yield build.check(
            f"ALM-9: {contact} shows a relay that does not follow its coil",
            events=[make_event(action, relay, at_s)],
            expects=build.expect_alarm("relay_stuck", proved_s),
        )
    for supply, cause in ALARM_CAUSE_BY_SUPPLY.items():
        yield build.check(
            f"ALM-5: {supply}",
            events=[make_event("stick-false", supply, at_s)],
            expects=build.expect_alarm(cause, at_s, line="b"),
        )


def _lamp_checks(build: CheckBuilder) -> Iterator[Check]:
    at_s = build.real_s(1)
    for sensor in build.design.lamp_sensors:
        left, right = lamps_sensed_by(sensor)
        # A flash cycle takes a second, and the left lamp burns in its first half.
        for lamp, sooner_s in ((left, 0.5), (right, 0)):
            proved_s = at_s + build.real_s(build.settings.lamp_missed_flashes - sooner_s)
            yield build.check(
                f"ALM-3: {lamp} is dead",
                events=[make_event("lamp-out", lamp, 0), *build.command_closure(at_s)],
                expects=build.expect_alarm("lamp_dead", proved_s),
            )
    alarm_s = at_s + build.real_s(build.settings.lamp_dark_s)
    for sensor in build.design.lamp_sensors:
        yield build.check(
            f"ALM-3: {sensor} reads current in the dark",
            events=[make_event("stick-true", sensor, at_s)],
            expects=build.expect_alarm("lamp_current", alarm_s),
        )


def _handle_checks(build: CheckBuilder) -> Iterator[Check]:
    step_s = build.real_s(2)
    first_s = 2 * step_s + build.settings.circuit_clear_s
    stray_command = build.command_closure(0, for_s=step_s)
    v_up = _Levels(on=["V"])
    v_down = _Levels(off=["V"])
    attended = _Levels(on=["JP", "post.Pr"], off=["V", "All_a", "post.bell"])
    unattended = _Levels(on=["V", "post.All_a"], off=["JP", "post.Pr"])
    steps = (
        _ScriptStep("press", "reset", [v_down]),
        _ScriptStep("turn", "jp.attended", [attended]),
        _ScriptStep("turn", "am.open", [v_up]),
        _ScriptStep("turn", "am.auto", [v_down]),
        _ScriptStep("press", "reset", [v_up]),
        _ScriptStep("turn", "am.closed", [v_down]),
        _ScriptStep("turn", "am.auto", [v_up]),
        _ScriptStep("turn", "jp.unattended", [unattended]),
    )
    events = list(stray_command)
    expects = []
    for number, step in enumerate(steps):
        events.append(step.event(first_s + number * step_s))
        expects += step.expects(first_s + (number + 0.9) * step_s)
    yield build.check("HAN-2 and HAN-6: the handles and the reset", events=events, expects=expects)

    yield build.check(
        "HAN-6: a stuck button resets nothing",
        events=[
            *stray_command,
            make_event("stick-true", "reset", 0),
            make_event("turn", "jp.attended", first_s),
        ],
        expects=[Expect(at_s=first_s + step_s, off=["V"])],
    )
    yield build.check(
        "ALM-6: attended outranks a lost supply",
        events=[make_event("mains-off", "", 0), make_event("turn", "jp.attended", step_s)],
        expects=[Expect(at_s=2 * step_s, on=["post.Pr"], off=["post.bell"])],
    )
    invalid_s = step_s + build.real_s(build.settings.handle_grace_s)
    yield build.check(
        "HAN-3: handles that read no position",
        events=[make_event("stick-true", "am.open", step_s)],
        expects=[
            *build.expect_alarm("handles_invalid", invalid_s),
            *build.expect_drop("V", invalid_s),
        ],
    )


def _post_latch_and_bell(build: CheckBuilder) -> Check:
    """Build the check of how the post latches an alarm and rings its bell."""
    step_s = build.real_s(2)
    latched = _Levels(off=["post.All_a"])
    relit = _Levels(on=["post.All_a", "post.link"])
    ringing = _Levels(on=["post.bell"])
    quiet = _Levels(off=["post.bell"])
    link_up = _Levels(on=["post.link"])
    link_down = _Levels(off=["post.link"])
    steps = (
        _ScriptStep("run-through", "", [latched, ringing], for_s=build.reaction_s),
        _ScriptStep("press", "post.acknowledge", [latched, quiet]),
        _ScriptStep("run-through", "", [latched, ringing], for_s=1.5 * step_s),
        _ScriptStep("press", "post.reset", [latched]),  # the fault is still there
        _ScriptStep("press", "post.reset", [relit, quiet]),
        _ScriptStep("cut-line", "", [link_down, latched, ringing], for_s=0.95 * step_s),
        _ScriptStep("press", "post.acknowledge", [link_up, latched, quiet]),
    )
    events = []
    expects = []
    for number, step in enumerate(steps):
        events.append(step.event((number + 1) * step_s))
        expects += step.expects((number + 1.9) * step_s)
    return build.check("PST-3 to PST-5: the post's latch and bell", events=events, expects=expects)


def _consent_given_s(build: CheckBuilder) -> float:
    """Return when the consent is surely given, if the signal is asked for at 1 s."""
    return 1 + max(build.closing_s, signal_delay_s(build.site)) + build.reaction_s


def _consent_checks(build: CheckBuilder) -> Iterator[Check]:
    consent = f"{build.first_track}.signal_consent"
    request = make_event("ask-signal", build.first_track, 1)
    given_s = _consent_given_s(build)
    given_then_withdrawn = [
        Expect(at_s=given_s, on=[consent]),
        Expect(at_s=given_s + build.real_s(3) + build.closing_s, off=[consent, "V"]),
    ]
    faults = (("lift", "a"), ("lift", "b"), ("lamp-out", "a.left"), ("run-through", ""))
    for action, target in faults:
        yield build.check(
            f"JOI-2: consent ends with {action} {target}".strip(),
            events=[request, make_event(action, target, given_s + build.reaction_s)],
            expects=given_then_withdrawn,
        )
    yield build.check(
        "JOI-2: a request taken back after the consent opens nothing",
        events=[replaced(request, for_s=given_s)],
        expects=given_then_withdrawn,
    )
    again_s = 1 + 0.8 * build.closing_s  # the first request ends too early for a consent
    yield build.check(
        "JOI-2: a request while the barriers rise has the whole delay",
        events=[
            replaced(request, for_s=again_s - 1 - build.reaction_s),
            replaced(request, at_s=again_s),
        ],
        expects=[Expect(at_s=again_s + given_s, on=[consent])],
    )


def _unannounced_past_signal_checks(build: CheckBuilder) -> Iterator[Check]:
    """Yield checks that a train which passes the signal without its own consent raises an alarm."""
    journey = build.journey(from_side=1)
    yield build.check(
        "JOI-2: a train passes the signal with no consent",
        trains=[journey.train],
        events=[make_event("stick-true", f"{build.first_track}.signal_consent", 0)],
        expects=[build.expect_cause("unannounced", time_to_reach_s(journey, 0))],
    )
    if not build.site.has_pedals:
        return
    given_s = _consent_given_s(build)
    second_s = given_s + build.settings.train_gap_s + build.real_s(5)
    events = [make_event("ask-signal", build.first_track, 1, for_s=given_s + build.real_s(1))]
    for at_s in (given_s + build.reaction_s, second_s):
        events += events_on_each("stick-false", build.command_contacts(1), at_s, build.reaction_s)
    yield build.check(
        "JOI-2: a second train follows past the signal",
        events=events,
        expects=[build.expect_cause("unannounced", second_s)],
    )
