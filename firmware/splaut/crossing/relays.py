"""The crossing's relay circuits. The circular's drawings are lost, so these are our own.

Circolare IE.89, section VI a: the alarm relays. Each alarm is a break in their circuits.
"""

from collections.abc import Iterator

from splaut.crossing.reasons import Why
from splaut.crossing.road.barriers import BOTH_DOWN, BOTH_UP, flat, upright
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Circuit, Circuits, Network, back, front, parallel, series
from splaut.logic.scan import Reason
from splaut.models.names import BARRIERS
from splaut.models.site import SIDES

NO_BAR_TO_A_SIGNAL = (Cause.ATTENDED, Cause.LONG_CLOSURE)


def alarm_relays(design: Design) -> Iterator[Circuit]:
    def of_line(line: str) -> Network:
        proofs = (each for each in _proofs(design) if each.meaning.cause.line == line)
        return series(*proofs, back(f"brief_alarm_{line}").by("PST-3 A"))

    yield Circuit("All_a", "ALM-1 C", of_line("a"))
    yield Circuit("All_b", "ALM-5 C", of_line("b"))
    if design.near_signal:
        yield Circuit("All_c", "ALM-4 C", series(front("started"), of_line("c")))
    yield Circuit("JP", "ALM-6 C", parallel(front("at_attended"), front("at_out_of_service")))


def bars_a_signal(alarm: Alarm) -> bool:
    return alarm.cause.line == "a" and alarm.cause not in NO_BAR_TO_A_SIGNAL


def no_fault(design: Design) -> Network:
    proofs = (each for each in _proofs(design) if bars_a_signal(each.meaning))
    return series(*proofs, back("brief_fault"))


def _proofs(design: Design) -> list[Network]:
    return [*proofs_of_inputs(design), *proofs_of_outputs(design)]


def _no(cause: Cause, where: str = "") -> Network:
    """The logic remembers this alarm in a state that bears its code."""
    alarm = Alarm(cause, where)
    return back(alarm.code).or_else(alarm)


def proofs_of_inputs(design: Design) -> Iterator[Network]:
    yield _no(Cause.START_LOCK).by("SEQ-9 A")
    for track in design.site.track_names:
        yield from _of_detection(design, track)
    if design.signal_track:
        yield _no(Cause.UNANNOUNCED, f"{design.signal_track}.signal").by("JOI-2 A")
    yield front("handles_valid").or_else(Alarm(Cause.HANDLES_INVALID)).by("HAN-3 A")
    yield back("JP").or_else(Alarm(Cause.ATTENDED))
    yield _no(Cause.SHORT_WARNING).by("ALM-7 A")
    too_long = Cause.LONG_CLOSURE_NEAR_SIGNAL if design.near_signal else Cause.LONG_CLOSURE
    yield series(back("TemA").by("ALM-4 C"), back("TemA_x3").by("ALM-8 A")).or_else(Alarm(too_long))
    yield front("cranks_out").or_else(Alarm(Cause.CRANK_IN))
    yield front("barriers_intact").or_else(Alarm(Cause.RUN_THROUGH))
    yield front("mains").or_else(Alarm(Cause.NO_MAINS))
    yield front("supply_ac").or_else(Alarm(Cause.NO_AC))
    yield front("supply_dc").or_else(Alarm(Cause.NO_DC))


def _of_detection(design: Design, track: str) -> Iterator[Network]:
    if design.site.has_pedals:
        for side in SIDES:
            yield _no(Cause.UNANNOUNCED, f"{track}.pl{side}").by("PED-4 A")
        yield _no(Cause.RELEASE_CHECK, track).by("PED-9 A")
        for side in design.checked_sides:
            yield _no(Cause.PEDAL_CHECK, f"{track}.pc{side}").by("PED-7 A")
    else:
        for circuit in ("cb1", "cb3"):
            yield _no(Cause.RELAY_CHECK, f"{track}.{circuit}").by("TRK-1 C")
        yield _no(Cause.UNANNOUNCED, f"{track}.cb2").by("TRK-8 A")
        yield _no(Cause.TRAIN_VANISHED, track).by("TRK-10 A")


def proofs_of_outputs(design: Design) -> Iterator[Network]:
    """That the barriers, the relays and the lamps do as they are driven."""
    for name in BARRIERS:
        one_end = parallel(back(f"{name}.up"), back(f"{name}.down"))
        yield one_end.or_else(Alarm(Cause.UP_AND_DOWN, name)).by("ALM-2 A")
    for name in BARRIERS:
        in_time = parallel(back("lowering_limit"), flat(name))
        yield in_time.or_else(Alarm(Cause.NOT_DOWN, name)).by("ALM-2 A")
    for name in BARRIERS:
        in_time = parallel(back("raising_limit"), upright(name))
        yield in_time.or_else(Alarm(Cause.NOT_UP, name)).by("ALM-2 A")
    for name in BARRIERS:
        not_upright = parallel(back("Ch"), back(f"{name}.up"), front(f"{name}.down"))
        yield not_upright.or_else(Alarm(Cause.BARRIER_RAISED, name)).by("ALM-10 A")
    for relay in design.proving_contacts:
        yield _no(Cause.RELAY_STUCK, relay).by("ALM-9 A")
    for sensor in design.lamp_sensors:
        for lamp in ("left", "right"):
            yield _no(Cause.LAMP_DEAD, f"{sensor}.{lamp}").by("ALM-3 A")
    for sensor in design.lamp_sensors:
        yield _no(Cause.LAMP_CURRENT, sensor).by("ALM-3 A")


def circuits_of(design: Design) -> Circuits:
    return Circuits(
        *_command(design),
        *_barriers(),
        *_road_signals(design),
        *alarm_relays(design),
        *_signal_consent(design),
    )


def _command(design: Design) -> Iterator[Circuit]:
    site = design.site
    automatic = [
        back("start_lock").or_else(Reason(Why.LOCKED)).by("SEQ-9 A"),
        *(no_command(design, track) for track in site.track_names),
    ]
    if track := design.signal_track:
        unasked = front(f"{track}.signal_not_asked").or_else(Reason(Why.SIGNAL_ASKED, track))
        unexpected = back(f"{track}.train_expected").or_else(Reason(Why.TRAIN_EXPECTED, track))
        automatic.append(series(unasked, unexpected).by("JOI-2 A"))
    automatic += [
        back("at_closed").or_else(Reason(Why.AM_CLOSED)).by("HAN-2 C"),
        front("handles_valid").or_else(Reason(Why.HANDLES_INVALID)).by("HAN-3 A"),
    ]
    if site.approach:  # V's own contact bridges these, so they keep it down but never drop it
        nobody = (
            back(f"{t}.approach").or_else(Reason(Why.APPROACHING, t)) for t in site.track_names
        )
        rule = "PED-6 C" if site.has_pedals else "TRK-7 C"
        automatic.append(parallel(series(*nobody), front("V")).by(rule))
    by_hand = front("at_open").by("HAN-2 C").as_override()
    yield Circuit("V", "SEQ-1 A", parallel(series(*automatic), by_hand))

    for track in () if site.has_pedals else site.track_names:
        yield Circuit(f"{track}.s", "TRK-4 A", front(f"{track}.way_s"))
        yield Circuit(f"{track}.d", "TRK-4 A", front(f"{track}.way_d"))


def no_command(design: Design, track: str) -> Network:
    """One track's part of V's circuit."""

    def not_(state: str, detector: str, why: Why) -> Network:
        return back(f"{track}.{detector}_{state}").or_else(Reason(why, f"{track}.{detector}"))

    def clear_or_masked(circuit: str, relay: str) -> Network:
        either = parallel(back(f"{track}.{circuit}_occupied"), front(f"{track}.{relay}"))
        return either.or_else(Reason(Why.OCCUPIED, f"{track}.{circuit}"))

    if design.site.has_pedals:
        return series(
            *(not_("count", f"pc{side}", Why.COUNTED) for side in SIDES),
            *(not_("unannounced", f"pl{side}", Why.UNANNOUNCED) for side in SIDES),
            *([not_("occupied", "cb2", Why.OCCUPIED).by("PED-5 A")] if design.has_cb2 else []),
        ).by("PED-1 A")
    return series(
        clear_or_masked("cb1", "s"),
        not_("held", "cb1", Why.LOST_TRAIN),
        not_("occupied", "cb2", Why.OCCUPIED),
        clear_or_masked("cb3", "d"),
        not_("held", "cb3", Why.LOST_TRAIN),
        *(not_("awaited", circuit, Why.IN_TRANSIT) for circuit in ("cb1", "cb3")),
    ).by("TRK-3 A")


def _barriers() -> Iterator[Circuit]:
    cranks_out = front("cranks_out")
    picks = series(front("V"), front("drive_gap"))
    holds = series(front("MA"), parallel(front("V"), front("warning").by("SEQ-2 A")))
    yield Circuit("MA", "SEQ-3 A", series(cranks_out.by("HAN-4 C"), parallel(picks, holds)))

    after_the_warning = parallel(front("lowering"), front("closed"))
    picks_or_holds = parallel(front("drive_gap"), front("MC"))
    lowers = series(cranks_out.by("HAN-4 A"), after_the_warning, picks_or_holds)
    yield Circuit("MC", "SEQ-3 A", lowers)
    yield Circuit("MCh", "SEQ-3 C", back("MC"))

    arrived = series(front("lowering"), BOTH_DOWN)
    yield Circuit("Ch", "SEQ-4 C", parallel(arrived, front("closed")))


def _road_signals(design: Design) -> Iterator[Circuit]:
    yield Circuit("MS", "SEQ-5 A", series(front("V"), BOTH_UP))
    lights = series(back("MS"), back("out_of_service").by("HAN-5 A"))
    yield Circuit("boom_lamps", "SEQ-8 R", lights, "lamp")
    yield Circuit("lamp_left", "SEQ-8 R", series(lights, front("flasher")), "lamp")
    yield Circuit("lamp_right", "SEQ-8 R", series(lights, back("flasher")), "lamp")

    until_down = design.site.bells == "until-down"
    silent = parallel(front("V"), front("Ch")) if until_down else front("MS")
    out_of_service = front("out_of_service").by("HAN-5 A").as_override()
    yield Circuit("Sn", "SEQ-7 A", parallel(silent, out_of_service))
    yield Circuit("bell", "SEQ-7 C", back("Sn"), "bell")


def _signal_consent(design: Design) -> Iterator[Circuit]:
    if track := design.signal_track:
        # Ch holds if a barrier is lifted, so the barriers' own contacts are here too.
        protected = series(front("Ch"), BOTH_DOWN, front("signal_delay"), no_fault(design))
        asked = back(f"{track}.signal_not_asked")
        yield Circuit(f"{track}.signal_consent", "JOI-2 A", series(asked, protected))
