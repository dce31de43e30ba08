"""Rule checks of each track's detection of trains, against the reference formulas."""

from collections.abc import Iterator

from splaut.design.envelope import KMH_PER_M_S, SLOWEST_KMH
from splaut.models.site import SIDES
from splaut_bench.scenarios.parts import Event, Expect, Move
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.rule_checks.builder import (
    Check,
    CheckBuilder,
    direction_relay,
    events_on_each,
    time_to_reach_s,
)
from splaut_bench.verify.scenario_tools import make_event, replaced


def detection_checks(build: CheckBuilder) -> Iterator[Check]:
    """Yield the checks of every track's pedals or circuits, for trains from either side."""
    for track, layout in build.design.layouts.items():
        if build.site.approach:
            yield _approach_holds_closure(build, track)
        if "cb2" in layout.circuits_m:
            yield _cb2_is_slow_to_clear(build, track)
        for side in SIDES:
            command = _CommandChecks(build, track, side)
            yield from command.lone_contacts()
            if side == 1 and layout.protecting_signal_m is not None:
                continue  # the signal has checks of its own
            yield command.unannounced_train()
            yield command.short_warning()
            if build.site.has_pedals:
                yield from _PedalChecks(build, track, side).all_checks()
            else:
                yield from _CircuitChecks(build, track, side).all_checks()


def _approach_holds_closure(build: CheckBuilder, track: str) -> Check:
    """Build the check that the approach detector keeps a closure going, but begins none."""
    step_s = build.real_s(2)
    device = "pa" if build.site.has_pedals else "cba"
    events = events_on_each("stick-false", build.contacts(device, track), 0)
    for number, position in enumerate(("jp.attended", "am.closed", "am.auto")):
        events.append(make_event("turn", position, number * step_s))
    if build.site.approach_signal:
        events.append(make_event("stick-true", f"{track}.approach_at_danger", 1.5 * step_s))
    return build.check(
        f"PED-6 and TRK-7: {track}.{device} holds a closure, but begins none",
        events=events,
        expects=[Expect(at_s=0.9 * step_s, on=["V"]), Expect(at_s=3 * step_s, off=["V"])],
    )


def _cb2_is_slow_to_clear(build: CheckBuilder, track: str) -> Check:
    """Build the check that V picks only once cb2 has been clear for its set time."""
    occupied_s = build.real_s(1)
    return build.check(
        f"TRK-2: {track}.cb2 is slow to clear",
        events=events_on_each("stick-false", build.contacts("cb2", track), 1, occupied_s),
        expects=build.expect_pick("V", 1 + occupied_s + build.settings.circuit_clear_s),
    )


class _OneWayChecks:
    """The base of the checks that concern one track, and the trains from one side."""

    def __init__(self, build: CheckBuilder, track: str, side: int) -> None:
        self._build = build
        self._track = track
        self._side = side
        self._other_side = 3 - side
        self._where = f"on {track} from side {side}"
        self._command_contacts = build.command_contacts(side, track)
        self._spacing_m = build.settings.release_spacing_m
        self._release_m = self._spacing_m / 2
        """How far each release pedal, or each end of cb2, lies from the middle of the road."""
        self._journey = build.journey(track=track, from_side=side)
        """The journey of an ordinary train."""


class _CommandChecks(_OneWayChecks):
    """Checks of a command detector that fails, whether it is a pedal or a circuit."""

    def lone_contacts(self) -> Iterator[Check]:
        """Yield checks that one contact alone closes the road, and alarms if it has a partner."""
        build = self._build
        settings = build.settings
        at_s = build.real_s(1)
        expects = build.expect_drop("V", at_s)
        if len(self._command_contacts) == 2:
            within_s = settings.pedal_check_s if build.site.has_pedals else settings.relay_check_s
            cause = "pedal_check" if build.site.has_pedals else "relay_check"
            expects.append(build.expect_cause(cause, at_s + build.real_s(within_s)))
        for contact in self._command_contacts:
            yield build.check(
                f"PED-7 and TRK-1: {contact} works alone",
                events=[make_event("stick-false", contact, at_s)],
                expects=expects,
            )

    def unannounced_train(self) -> Check:
        """Build the check that a train which the command missed raises an alarm and the lights."""
        build = self._build
        arrives_s = time_to_reach_s(self._journey, -self._release_m)
        return build.check(
            f"PED-4 and TRK-8: an unannounced train {self._where}",
            trains=[self._journey.train],
            events=events_on_each("stick-true", self._command_contacts, 0),
            expects=[
                *build.expect_alarm("unannounced", arrives_s),
                Expect(at_s=arrives_s + build.reaction_s, on=["lights"]),
            ],
        )

    def short_warning(self) -> Check:
        """Build the check that a command which comes just too late raises an alarm."""
        build = self._build
        journey = build.journey(
            track=self._track, from_side=self._side, length_m=build.site.train_length_m
        )
        arrives_s = time_to_reach_s(journey, -self._release_m)
        warning_s = reference_formulas.warning_at_release_s(build.site) - build.real_s(0.15)
        command_s = arrives_s - warning_s
        return build.check(
            f"ALM-7: a short warning {self._where}",
            trains=[journey.train],
            events=[
                *events_on_each("stick-true", self._command_contacts, 0, for_s=command_s),
                *events_on_each("stick-false", self._command_contacts, command_s, build.real_s(1)),
            ],
            expects=build.expect_alarm("short_warning", arrives_s),
        )


class _PedalChecks(_OneWayChecks):
    """Checks of the release by pedals."""

    def __init__(self, build: CheckBuilder, track: str, side: int) -> None:
        super().__init__(build, track, side)
        self._near_pedal = f"{track}.pl{side}"
        self._far_pedal = f"{track}.pl{self._other_side}"
        self._min_head_s = self._spacing_m / (3 * build.site.line_speed_kmh / KMH_PER_M_S)
        """The shortest time from one release pedal to the other that can be taken for a train."""

    def all_checks(self) -> Iterator[Check]:
        yield self._stray_pulse_under_crawling_train()
        yield from self._pulses_ahead_of_train()
        yield self._rest_behind_second_train()

    def _pulse(self, contact: str, at_s: float) -> Event:
        """Return an event that works a contact for just long enough to be seen."""
        return make_event("stick-false", contact, at_s, for_s=self._build.reaction_s)

    def _stray_pulse_under_crawling_train(self) -> Check:
        """Build the check that a pulse on the far pedal does not open the road under a train."""
        crawler = self._build.journey(
            track=self._track, from_side=self._side, speed_kmh=SLOWEST_KMH, length_m=100
        )
        pulse_s = time_to_reach_s(crawler, -self._release_m) + 1.2 * self._min_head_s
        return self._build.check(
            f"PED-8: a stray pulse under a crawling train {self._where}",
            trains=[crawler.train],
            events=[self._pulse(self._far_pedal, pulse_s)],
            must_hold=["P1"],
        )

    def _pulses_ahead_of_train(self) -> Iterator[Check]:
        """Yield checks that pulses on both release pedals do not release a train still to come."""
        build = self._build
        at_s = time_to_reach_s(self._journey, -self._release_m) - 20
        near_pulse = self._pulse(self._near_pedal, at_s)
        yield build.check(
            f"PED-9: a surge on the release pedals {self._where}",
            trains=[self._journey.train],
            events=[near_pulse, self._pulse(self._far_pedal, at_s + 0.8 * self._min_head_s)],
            expects=[build.expect_cause("release_check", at_s + self._min_head_s)],
            must_hold=["P1", "P2"],
        )
        if build.design.has_cb2:
            yield build.check(
                f"PED-9: release pedals worked without cb2 {self._where}",
                trains=[self._journey.train],
                events=[near_pulse, self._pulse(self._far_pedal, at_s + 1.5 * self._min_head_s)],
                must_hold=["P1", "P2"],
            )

    def _rest_behind_second_train(self) -> Check:
        """Build the check of how long the release pedals must be idle before V picks again.

        Both trains are released by quick pulses, so the second's own pace sets the last rest.
        """
        build = self._build
        settings = build.settings
        head_s = self._spacing_m / (2 * build.site.line_speed_kmh / KMH_PER_M_S) + build.reaction_s
        approach_m = build.design.layouts[self._track].command_m(self._side) - self._release_m
        second_command_s = 1000.0
        second_release_s = second_command_s + max(200, 10 * approach_m / self._spacing_m)

        pulses = []
        for at_s in (1.0, second_command_s):
            pulses += [self._pulse(contact, at_s) for contact in self._command_contacts]
        for at_s in (second_release_s - 150, second_release_s):
            pulses.append(self._pulse(self._near_pedal, at_s))
            for contact in (self._far_pedal, *build.contacts("cb2", self._track)):
                pulses.append(self._pulse(contact, at_s + head_s))

        pace_m_s = max(
            SLOWEST_KMH / KMH_PER_M_S, approach_m / (second_release_s - second_command_s)
        )
        rest_s = max(
            0.9 * (self._spacing_m / pace_m_s),
            settings.release_rest_min_s,
            min(head_s, settings.release_rest_max_s),
            settings.circuit_clear_s if build.design.has_cb2 else 0,
        )
        return build.check(
            f"PED-8: the rest behind the second of two trains {self._where}",
            events=pulses,
            expects=build.expect_pick("V", second_release_s + head_s + build.reaction_s + rest_s),
        )


class _CircuitChecks(_OneWayChecks):
    """Checks of the release by track circuits, and of the direction relay."""

    def __init__(self, build: CheckBuilder, track: str, side: int) -> None:
        super().__init__(build, track, side)
        self._relay = direction_relay(track, side)
        self._cb2 = f"{track}.cb2"
        self._clear_s = build.settings.circuit_clear_s
        self._tem_l_s = reference_formulas.tem_l_s(build.site)
        has_tem_ld = side == 1 and track == build.first_track
        self._tem_ld_s = reference_formulas.tem_ld_s(build.site) if has_tem_ld else None

        # The times of the ordinary train.
        over_cb2_s = self._journey.spans_over(-self._release_m, self._release_m)[0]
        self._enters_cb2_s, self._leaves_cb2_s = over_cb2_s
        self._enters_exit_s = time_to_reach_s(self._journey, self._release_m)
        self._tem_l_ends_s = self._enters_exit_s + self._tem_l_s
        self._gone_s = self._leaves_cb2_s + self._clear_s + build.reaction_s

        exit_contacts = build.command_contacts(self._other_side, track)
        self._failed_exit = events_on_each("stick-false", exit_contacts, self._enters_exit_s)
        """The events that keep the exit circuit occupied for ever, once the train is on it."""

    def all_checks(self) -> Iterator[Check]:
        yield self._cb2_bridged_under_crawling_train(length_m=10)
        yield self._cb2_bridged_under_crawling_train(length_m=60)
        yield self._standing_train_is_lost()
        yield self._relay_drops_in_time(wet_s=self._build.reaction_s)
        yield self._relay_drops_in_time(wet_s=self._tem_l_s + 10)
        yield self._reset_drops_relay()
        yield self._relay_picks_again()
        yield from self._departure_signal_drops_relay()
        yield self._following_train_gets_tem_l()

    def _cb2_bridged_under_crawling_train(self, length_m: int) -> Check:
        """Build the check that the road stays closed if cb2 reads clear under a slow train."""
        build = self._build
        crawler = build.journey(
            track=self._track, from_side=self._side, speed_kmh=SLOWEST_KMH, length_m=length_m
        )
        bridged_s = time_to_reach_s(crawler, length_m - self._release_m) + build.reaction_s
        return build.check(
            f"TRK-9: cb2 is bridged under a crawling train of {length_m} m {self._where}",
            trains=[crawler.train],
            events=[make_event("stick-true", self._cb2, bridged_s)],
            must_hold=["P1"],
        )

    def _standing_train_is_lost(self) -> Check:
        """Build the check that losing a train that stands on the road alarms, and opens nothing."""
        build = self._build
        stop = Move(at_m=60, wait_s=60)  # with its tail on the road
        journey = build.journey(track=self._track, from_side=self._side, moves=[stop])
        lost_s = time_to_reach_s(journey, stop.at_m) + self._clear_s + build.real_s(1)
        circuits = [f"{self._track}.{circuit}" for circuit in ("cb1", "cb2", "cb3")]
        return build.check(
            f"TRK-10: the circuits lose a train that stands on the road {self._where}",
            trains=[journey.train],
            events=events_on_each("lose-shunt", circuits, lost_s),
            expects=build.expect_alarm("train_vanished", lost_s + self._clear_s),
            must_hold=["P1"],
        )

    def _relay_drops_in_time(self, wet_s: float) -> Check:
        """Build the check that the direction relay drops when TemL or TemLd runs out.

        cb2 goes on reading occupied for `wet_s` behind the train.
        """
        build = self._build
        cb2_clear_s = self._leaves_cb2_s + wet_s + self._clear_s
        drops_s = self._tem_l_ends_s
        if self._tem_ld_s is not None:
            drops_s = max(drops_s, cb2_clear_s + self._tem_ld_s)
        events = [make_event("stick-false", self._cb2, self._leaves_cb2_s, for_s=wet_s)]
        # With cb2 still wet when TemL ends, the exit may be sound and the relay must still drop.
        if drops_s + build.reaction_s > cb2_clear_s:
            events += self._failed_exit
        return build.check(
            f"TRK-5: the direction relay's time {self._where}, with cb2 wet for {wet_s:.0f} s",
            trains=[self._journey.train],
            events=events,
            expects=build.expect_drop(self._relay, drops_s),
        )

    def _reset_drops_relay(self) -> Check:
        """Build the check that an attendant's reset drops the direction relay."""
        step_s = self._build.real_s(1)
        return self._build.check(
            f"HAN-6: a reset drops the direction relay {self._where}",
            trains=[self._journey.train],
            events=[
                *self._failed_exit,
                make_event("turn", "jp.attended", self._gone_s),
                make_event("press", "reset", self._gone_s + step_s),
            ],
            expects=[Expect(at_s=self._gone_s + 2 * step_s, off=[self._relay, "V"])],
        )

    def _relay_picks_again(self) -> Check:
        """Build the check that the direction relay picks for a second train, after TemL ran out."""
        build = self._build
        apart_s = max(self._tem_l_ends_s, self._gone_s + (self._tem_ld_s or 0)) + build.real_s(1)
        picked_s = apart_s + self._enters_exit_s + build.reaction_s
        return build.check(
            f"TRK-4: the relay picks again after TemL {self._where}",
            trains=[replaced(self._journey.train, count=2, every_s=apart_s)],
            events=self._failed_exit,
            expects=[Expect(at_s=picked_s, on=[self._relay])],
        )

    def _departure_signal_drops_relay(self) -> Iterator[Check]:
        """Yield the check that clearing the departure signal drops the direction relay.

        There is none unless the site has such a signal, and it can clear before TemL ends.
        """
        build = self._build
        signal = f"{self._track}.departure{self._other_side}_at_danger"
        clears_s = self._enters_exit_s + build.real_s(1)
        if signal in build.design.railway_signals and clears_s < self._tem_l_ends_s:
            yield build.check(
                f"TRK-6: the departure signal drops the direction relay {self._where}",
                trains=[self._journey.train],
                events=[*self._failed_exit, make_event("stick-false", signal, clears_s)],
                expects=build.expect_drop(self._relay, clears_s),
            )

    def _following_train_gets_tem_l(self) -> Check:
        """Build the check that the direction relay stays up for all of a second train's TemL."""
        build = self._build
        apart_s = self._leaves_cb2_s - self._enters_cb2_s + self._clear_s + build.real_s(1)
        still_up_s = self._enters_cb2_s + apart_s + self._tem_l_s - build.reaction_s
        return build.check(
            f"TRK-5: a following train gets the whole of TemL {self._where}",
            trains=[replaced(self._journey.train, count=2, every_s=apart_s)],
            events=self._failed_exit,
            expects=[Expect(at_s=still_up_s, on=[self._relay])],
        )
