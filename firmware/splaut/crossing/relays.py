"""The crossing's relay circuits. The circular's drawings are lost, so these are our own.

This module only builds the networks, and the units work them. A contact is named after the input,
relay, timer or state that moves it. A label such as "SEQ-4 C" gives the rule of the manual, and
says whether the circular states it (C), the road code does (R), or we reconstructed it (A).

The circuits of V and of the alarm relays are closed when all is well, so that any break closes the
road or raises an alarm. Each `when_open` names what such a break stands for.
"""

from collections.abc import Iterator

from splaut.crossing.reasons import Why
from splaut.crossing.road.barriers import BOTH_DOWN, BOTH_UP, barrier_down, barrier_up
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Circuit, Circuits, Network, back, front, parallel, series
from splaut.logic.scan import Reason
from splaut.models.names import BARRIERS
from splaut.models.site import SIDES

ALARM_RELAYS = ("All_a", "All_b", "All_c")
CAUSES_NOT_BLOCKING_SIGNAL = (Cause.ATTENDED, Cause.LONG_CLOSURE)


def crossing_circuits(design: Design) -> Circuits:
    """Build every relay circuit of a site's crossing."""
    return Circuits(
        _command_circuit(design),
        *_direction_circuits(design),
        *_barrier_circuits(),
        *_lamp_and_bell_circuits(design),
        *_alarm_circuits(design),
        *_signal_consent_circuits(design),
    )


def _command_circuit(design: Design) -> Circuit:
    """Build the circuit of relay V, which is up while the road may be open."""
    site = design.site
    automatic = [back("start_lock").when_open(Reason(Why.LOCKED)).with_rule("SEQ-9 A")]
    automatic += [track_is_free(design, track) for track in site.track_names]
    if track := design.signal_track:
        not_asked = front(f"{track}.signal_not_asked").when_open(Reason(Why.SIGNAL_ASKED, track))
        not_expected = back(f"{track}.train_expected").when_open(Reason(Why.TRAIN_EXPECTED, track))
        automatic.append(series(not_asked, not_expected).with_rule("JOI-2 A"))
    automatic += [
        back("at_closed").when_open(Reason(Why.AM_CLOSED)).with_rule("HAN-2 C"),
        front("handles_valid").when_open(Reason(Why.HANDLES_INVALID)).with_rule("HAN-3 A"),
    ]
    if site.approach:
        none_approaching = [
            back(f"{track}.approach").when_open(Reason(Why.APPROACHING, track))
            for track in site.track_names
        ]
        rule = "PED-6 C" if site.has_pedals else "TRK-7 C"
        # V's own contact bridges these, so they keep it down but never drop it.
        automatic.append(parallel(series(*none_approaching), front("V")).with_rule(rule))
    opened_by_hand = front("at_open").with_rule("HAN-2 C").as_override()
    return Circuit("V", "SEQ-1 A", parallel(series(*automatic), opened_by_hand))


def track_is_free(design: Design, track: str) -> Network:
    """Build one track's part of V's circuit, which is closed while no train commands there."""

    def not_in_state(state: str, detector: str, why: Why) -> Network:
        """Return a contact that opens while a detector is in this state, such as occupied."""
        return back(f"{track}.{detector}_{state}").when_open(Reason(why, f"{track}.{detector}"))

    def clear_or_masked(circuit: str, direction_relay: str) -> Network:
        """Return a network that opens while a circuit is occupied and its direction relay down."""
        either = parallel(back(f"{track}.{circuit}_occupied"), front(f"{track}.{direction_relay}"))
        return either.when_open(Reason(Why.OCCUPIED, f"{track}.{circuit}"))

    cb2_clear = not_in_state("occupied", "cb2", Why.OCCUPIED)
    if design.site.has_pedals:
        contacts = [not_in_state("count", f"pc{side}", Why.COUNTED) for side in SIDES]
        contacts += [not_in_state("unannounced", f"pl{side}", Why.UNANNOUNCED) for side in SIDES]
        if design.has_cb2:
            contacts.append(cb2_clear.with_rule("PED-5 A"))
        return series(*contacts).with_rule("PED-1 A")
    return series(
        clear_or_masked("cb1", "s"),
        not_in_state("held", "cb1", Why.LOST_TRAIN),
        cb2_clear,
        clear_or_masked("cb3", "d"),
        not_in_state("held", "cb3", Why.LOST_TRAIN),
        not_in_state("awaited", "cb1", Why.IN_TRANSIT),
        not_in_state("awaited", "cb3", Why.IN_TRANSIT),
    ).with_rule("TRK-3 A")


def _direction_circuits(design: Design) -> Iterator[Circuit]:
    """Yield the direction relays s and d of each track, on a site with track circuits."""
    if design.site.has_pedals:
        return
    for track in design.site.track_names:
        yield Circuit(f"{track}.s", "TRK-4 A", front(f"{track}.way_s"))
        yield Circuit(f"{track}.d", "TRK-4 A", front(f"{track}.way_d"))


def _barrier_circuits() -> Iterator[Circuit]:
    """Yield the barriers' relays.

    MA raises the barriers, MC lowers them, and MCh is the inverse of MC. Ch says they are down.
    """
    cranks_out = front("cranks_out")
    picks = series(front("V"), front("drive_gap"))
    holds = series(front("MA"), parallel(front("V"), front("warning").with_rule("SEQ-2 A")))
    yield Circuit("MA", "SEQ-3 A", series(cranks_out.with_rule("HAN-4 C"), parallel(picks, holds)))

    after_the_warning = parallel(front("lowering"), front("closed"))
    picks_or_holds = parallel(front("drive_gap"), front("MC"))
    lowers = series(cranks_out.with_rule("HAN-4 A"), after_the_warning, picks_or_holds)
    yield Circuit("MC", "SEQ-3 A", lowers)
    yield Circuit("MCh", "SEQ-3 C", back("MC"))

    arrived = series(front("lowering"), BOTH_DOWN)
    yield Circuit("Ch", "SEQ-4 C", parallel(arrived, front("closed")))


def _lamp_and_bell_circuits(design: Design) -> Iterator[Circuit]:
    """Yield MS, which puts the lights out, Sn, which silences the bell, and their loads."""
    yield Circuit("MS", "SEQ-5 A", series(front("V"), BOTH_UP))
    lights = series(back("MS"), back("out_of_service").with_rule("HAN-5 A"))
    yield Circuit("boom_lamps", "SEQ-8 R", lights, "lamp")
    yield Circuit("lamp_left", "SEQ-8 R", series(lights, front("flasher")), "lamp")
    yield Circuit("lamp_right", "SEQ-8 R", series(lights, back("flasher")), "lamp")

    rings_until_down = design.site.bells == "until-down"
    silent = parallel(front("V"), front("Ch")) if rings_until_down else front("MS")
    out_of_service = front("out_of_service").with_rule("HAN-5 A").as_override()
    yield Circuit("Sn", "SEQ-7 A", parallel(silent, out_of_service))
    yield Circuit("bell", "SEQ-7 C", back("Sn"), "bell")


def _signal_consent_circuits(design: Design) -> Iterator[Circuit]:
    """Yield the relay that lets the protecting signal clear, if the site has that signal."""
    if track := design.signal_track:
        blocking = [part for part in _alarm_contacts(design) if blocks_signal(part.meaning)]
        no_fault = series(*blocking, back("brief_fault"))
        # Ch holds if a barrier is lifted, so the barriers' own contacts are here too.
        protected = series(front("Ch"), BOTH_DOWN, front("signal_delay"), no_fault)
        asked = back(f"{track}.signal_not_asked")
        yield Circuit(f"{track}.signal_consent", "JOI-2 A", series(asked, protected))


def blocks_signal(alarm: Alarm) -> bool:
    """Return whether an alarm keeps the protecting signal at danger."""
    return alarm.cause.line == "a" and alarm.cause not in CAUSES_NOT_BLOCKING_SIGNAL


def _alarm_circuits(design: Design) -> Iterator[Circuit]:
    """Yield the relays that report to the post (Circolare IE.89, section VI a)."""

    def no_alarm_on(line: str) -> Network:
        """Return a network that is closed while line a, b or c has no alarm."""
        contacts = [part for part in _alarm_contacts(design) if part.meaning.cause.line == line]
        return series(*contacts, back(f"brief_alarm_{line}").with_rule("PST-3 A"))

    yield Circuit("All_a", "ALM-1 C", no_alarm_on("a"))
    yield Circuit("All_b", "ALM-5 C", no_alarm_on("b"))
    if design.near_signal:
        yield Circuit("All_c", "ALM-4 C", series(front("started"), no_alarm_on("c")))
    yield Circuit("JP", "ALM-6 C", parallel(front("at_attended"), front("at_out_of_service")))


def _alarm_contacts(design: Design) -> list[Network]:
    """Return a network for each alarm of the site, which opens to raise that alarm."""
    return [*input_alarm_contacts(design), *output_alarm_contacts(design)]


def _alarm_contact(cause: Cause, where: str = "") -> Network:
    """Return a contact that opens while the level named by this alarm's code is true."""
    alarm = Alarm(cause, where)
    return back(alarm.code).when_open(alarm)


def input_alarm_contacts(design: Design) -> Iterator[Network]:
    """Yield a network for each alarm that depends on the inputs, and not on the outputs.

    Each network opens to raise its alarm.
    """
    yield _alarm_contact(Cause.START_LOCK).with_rule("SEQ-9 A")
    for track in design.site.track_names:
        yield from _detection_alarm_contacts(design, track)
    if design.signal_track:
        yield _alarm_contact(Cause.UNANNOUNCED, f"{design.signal_track}.signal").with_rule(
            "JOI-2 A"
        )
    yield front("handles_valid").when_open(Alarm(Cause.HANDLES_INVALID)).with_rule("HAN-3 A")
    yield back("JP").when_open(Alarm(Cause.ATTENDED))
    yield _alarm_contact(Cause.SHORT_WARNING).with_rule("ALM-7 A")
    too_long = Cause.LONG_CLOSURE_NEAR_SIGNAL if design.near_signal else Cause.LONG_CLOSURE
    within_time = series(back("TemA").with_rule("ALM-4 C"), back("TemA_x3").with_rule("ALM-8 A"))
    yield within_time.when_open(Alarm(too_long))
    yield front("cranks_out").when_open(Alarm(Cause.CRANK_IN))
    yield front("barriers_intact").when_open(Alarm(Cause.RUN_THROUGH))
    yield front("mains").when_open(Alarm(Cause.NO_MAINS))
    yield front("supply_ac").when_open(Alarm(Cause.NO_AC))
    yield front("supply_dc").when_open(Alarm(Cause.NO_DC))


def _detection_alarm_contacts(design: Design, track: str) -> Iterator[Network]:
    """Yield a contact for each fault that one track's detection can find."""
    if design.site.has_pedals:
        for side in SIDES:
            yield _alarm_contact(Cause.UNANNOUNCED, f"{track}.pl{side}").with_rule("PED-4 A")
        yield _alarm_contact(Cause.RELEASE_CHECK, track).with_rule("PED-9 A")
        for side in design.checked_sides:
            yield _alarm_contact(Cause.PEDAL_CHECK, f"{track}.pc{side}").with_rule("PED-7 A")
    else:
        for circuit in ("cb1", "cb3"):
            yield _alarm_contact(Cause.RELAY_CHECK, f"{track}.{circuit}").with_rule("TRK-1 C")
        yield _alarm_contact(Cause.UNANNOUNCED, f"{track}.cb2").with_rule("TRK-8 A")
        yield _alarm_contact(Cause.TRAIN_VANISHED, track).with_rule("TRK-10 A")


def output_alarm_contacts(design: Design) -> Iterator[Network]:
    """Yield a network for each alarm of a barrier, relay or lamp that disobeys its drive."""
    # The alarms are reported in this order, so each kind has a loop of its own.
    for barrier in BARRIERS:
        at_one_end = parallel(back(f"{barrier}.up"), back(f"{barrier}.down"))
        yield at_one_end.when_open(Alarm(Cause.UP_AND_DOWN, barrier)).with_rule("ALM-2 A")
    for barrier in BARRIERS:
        down_in_time = parallel(back("lowering_limit"), barrier_down(barrier))
        yield down_in_time.when_open(Alarm(Cause.NOT_DOWN, barrier)).with_rule("ALM-2 A")
    for barrier in BARRIERS:
        up_in_time = parallel(back("raising_limit"), barrier_up(barrier))
        yield up_in_time.when_open(Alarm(Cause.NOT_UP, barrier)).with_rule("ALM-2 A")
    for barrier in BARRIERS:
        not_lifted = parallel(back("Ch"), back(f"{barrier}.up"), front(f"{barrier}.down"))
        yield not_lifted.when_open(Alarm(Cause.BARRIER_RAISED, barrier)).with_rule("ALM-10 A")
    for relay in design.proving_contacts:
        yield _alarm_contact(Cause.RELAY_STUCK, relay).with_rule("ALM-9 A")
    for sensor in design.lamp_sensors:
        for lamp in ("left", "right"):
            yield _alarm_contact(Cause.LAMP_DEAD, f"{sensor}.{lamp}").with_rule("ALM-3 A")
    for sensor in design.lamp_sensors:
        yield _alarm_contact(Cause.LAMP_CURRENT, sensor).with_rule("ALM-3 A")
