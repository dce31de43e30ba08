import pytest

from tests.desk import Desk

CONSENT = "odd.signal_consent"


def consenting(**keys):
    desk = Desk(protecting_signal_m=300, **keys)
    desk.set(False, "odd.signal_not_asked")
    desk.wait(30_000)
    assert desk.up(CONSENT)
    return desk


@pytest.mark.parametrize("passage", ["pedals", "track-circuits"])
def test_joi_2_once_the_signal_may_have_cleared_only_its_train_opens_the_road(passage):
    desk = consenting(command=passage)
    desk.set(True, "odd.signal_not_asked")
    desk.wait(100_000)
    assert desk.down("V", CONSENT)
    if passage == "pedals":
        desk.work("odd.pc1")
        desk.release()
    else:
        desk.set(False, "odd.cb1_i", "odd.cb1_ii")
        desk.wait(1000)
        desk.set(False, "odd.cb2")
        desk.work("odd.cb3_i", "odd.cb3_ii")
        desk.set(True, "odd.cb1_i", "odd.cb1_ii")
        desk.wait(1000)
        desk.set(True, "odd.cb2")
        desk.wait(3000)
    assert desk.up("V", "All_a")


def test_joi_2_the_request_may_outlast_the_trains_entering_and_other_trains_end_nothing():
    desk = consenting()
    desk.work("odd.pc1")
    desk.set(True, "odd.signal_not_asked")
    desk.release()
    assert desk.up("V", "All_a")
    desk = consenting()
    desk.set(True, "odd.signal_not_asked")
    for track, side in (("even", 1), ("odd", 2)):
        desk.work(f"{track}.pc{side}")
        desk.release(track, side)
    assert (desk.out["V"], desk.faults) == (False, [])
    desk.reset()
    assert desk.up("V")


def test_joi_2_a_request_taken_back_before_the_consent_opens_the_road():
    desk = Desk(protecting_signal_m=300)
    desk.work("odd.signal_not_asked", ms=10_000)
    assert desk.up("V")


def test_joi_2_a_train_that_passes_at_danger_closes_the_road_and_latches_a_fault():
    desk = Desk(protecting_signal_m=300)
    desk.work("odd.pc1")
    assert desk.down("V")
    desk.release()
    desk.set(False, "odd.signal_not_asked")
    desk.wait(30_000)
    assert (desk.faults, desk.out[CONSENT]) == (["unannounced:odd.signal"], False)
    desk.reset()
    desk.wait(30_000)
    assert desk.up("All_a", CONSENT)


@pytest.mark.parametrize(
    ("signal", "consent"), [("a.lamps", False), ("barriers_intact", False), ("mains", True)]
)
def test_joi_2_failed_protection_withholds_the_consent(signal, consent):
    desk = consenting()
    desk.stick(signal, False)
    desk.wait(3000)
    assert desk.out[CONSENT] == consent


def test_joi_2_an_attendant_or_a_long_wait_does_not():
    desk = consenting()
    desk.turn("jp.attended")
    desk.wait(300_000)
    assert (desk.faults, desk.out[CONSENT]) == (["attended", "long_closure"], True)


def test_pst_3_an_alarm_that_came_and_went_between_two_scans_is_shown_once():
    desk = Desk()
    desk.crossing.scan(desk.now, {"am.auto": False})
    desk.crossing.scan(desk.now + 1000, {"am.auto": True})
    scan = desk.crossing.scan(desk.now + 1100, {})
    assert ([alarm.code for alarm in scan.alarms], scan.outputs["All_a"]) == (
        ["handles_invalid"],
        False,
    )
    assert scan.next_ms == desk.now + 1101
    assert desk.crossing.scan(scan.next_ms, {}).outputs["All_a"]
