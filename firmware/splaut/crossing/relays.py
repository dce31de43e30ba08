"""The crossing's relay circuits. The circular's drawings are lost, so these are our own."""

from collections.abc import Iterator

from splaut.crossing.barriers import BOTH_DOWN, BOTH_UP
from splaut.crossing.proofs import alarm_relays, no_fault
from splaut.crossing.reasons import Why
from splaut.design.design import Design
from splaut.logic.network import Circuit, Circuits, Network, back, front, parallel, series
from splaut.logic.scan import Reason
from splaut.models.site import SIDES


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
