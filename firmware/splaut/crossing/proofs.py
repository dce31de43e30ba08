"""Circolare IE.89, section VI a: the alarm relays. Each alarm is a break in their circuits."""

from collections.abc import Iterator

from splaut.crossing.barriers import flat, upright
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.network import Circuit, Network, back, front, parallel, series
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
