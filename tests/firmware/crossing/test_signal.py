"""The crossing's side of a protecting signal."""

import pytest

from tests.support.desk import DROP_MS, PICK_MS, Desk

CONSENT = "odd.signal_consent"


@pytest.mark.parametrize(("signal_m", "delay_ms"), [(330, 21_000), (1045, 6_606)])
def test_joi_2_consent_needs_ch_and_enough_warning(signal_m, delay_ms):
    """At 1.1 · 120 km/h, 330 m take 9 s of the 30. From 1045 m, only Ch is waited for."""
    desk = Desk(line_speed_kmh=120, protecting_signal_m=signal_m)
    asked_ms = desk.set(False, "odd.signal_not_asked") + DROP_MS
    desk.wait(60_000)
    assert desk.scan.reasons == ("the station has asked for the signal on odd",)
    assert desk.change_times_ms(CONSENT, True) == [asked_ms + delay_ms]
    desk.set(True, "odd.signal_not_asked")
    desk.wait(100)
    assert desk.down("V", CONSENT)


def test_joi_2_a_closure_for_another_train_gives_no_consent():
    desk = Desk(protecting_signal_m=300)
    desk.work("even.pc1")
    desk.wait(60_000)
    assert desk.change_times_ms(CONSENT, True) == []


def test_joi_2_a_jammed_barrier_withholds_the_consent():
    desk = Desk(protecting_signal_m=300)
    desk.stick("a.down", False)
    desk.set(False, "odd.signal_not_asked")
    desk.wait(60_000)
    assert desk.change_times_ms(CONSENT, True) == []


def test_joi_2_no_consent_is_given_at_the_start():
    assert Desk(locked=True, protecting_signal_m=300).outputs[CONSENT] is False


def desk_with_consent(**keys):
    """Return a closed crossing that has given its consent to the protecting signal."""
    desk = Desk(protecting_signal_m=300, **keys)
    desk.set(False, "odd.signal_not_asked")
    desk.wait(30_000)
    assert desk.up(CONSENT)
    return desk


@pytest.mark.parametrize("detection", ["pedals", "track-circuits"])
def test_joi_2_once_the_signal_may_have_cleared_only_its_train_opens_the_road(detection):
    desk = desk_with_consent(command=detection)
    desk.set(True, "odd.signal_not_asked")
    desk.wait(100_000)
    assert desk.down("V", CONSENT)
    if detection == "pedals":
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


def test_joi_2_the_request_may_outlast_the_trains_entering():
    desk = desk_with_consent()
    desk.work("odd.pc1")
    desk.set(True, "odd.signal_not_asked")
    desk.release()
    assert desk.up("V", "All_a")


def test_joi_2_other_trains_do_not_end_the_wait_for_the_expected_train():
    desk = desk_with_consent()
    desk.set(True, "odd.signal_not_asked")
    for track, side in (("even", 1), ("odd", 2)):
        desk.work(f"{track}.pc{side}")
        desk.release(track, side)
    assert desk.down("V")
    assert desk.faults == []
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
    assert desk.faults == ["unannounced:odd.signal"]
    assert desk.down(CONSENT)
    desk.reset()
    desk.wait(30_000)
    assert desk.up("All_a", CONSENT)


@pytest.mark.parametrize(
    ("signal", "consent"), [("a.lamps", False), ("barriers_intact", False), ("mains", True)]
)
def test_joi_2_failed_protection_withholds_the_consent(signal, consent):
    desk = desk_with_consent()
    desk.stick(signal, False)
    desk.wait(3000)
    assert desk.outputs[CONSENT] == consent


def test_joi_2_neither_an_attendant_nor_a_long_closure_withholds_the_consent():
    desk = desk_with_consent()
    desk.turn("jp.attended")
    desk.wait(300_000)
    assert desk.faults == ["attended", "long_closure"]
    assert desk.up(CONSENT)


def test_joi_2_consent_needs_both_barriers_down_now_though_ch_holds():
    desk = desk_with_consent()
    lifted_ms = desk.stick("b.down", False) + DROP_MS
    desk.wait(1000)
    assert desk.change_times_ms(CONSENT, False) == [lifted_ms]
    assert desk.up("Ch")


def test_joi_2_the_delay_counts_from_the_request_though_the_lights_were_still_on():
    desk = Desk(line_speed_kmh=120, protecting_signal_m=330, pedal_check=False)
    desk.work("even.pc1")
    desk.release("even")
    assert desk.state == "raising"
    asked_ms = desk.set(False, "odd.signal_not_asked") + DROP_MS
    desk.wait(60_000)
    assert desk.change_times_ms(CONSENT, True) == [asked_ms + 21_000]


def behind_a_close_signal(contact):
    """Pass a train over both release pedals, with this contact of Pc1 still down.

    Return the desk, and the time at which the release pedals came to rest.
    """
    desk = Desk(tracks=1, line_speed_kmh=120, protecting_signal_m=91)
    desk.set(False, "main.signal_not_asked")
    desk.wait(30_000)
    desk.set(False, "main.pc1", "main.pc1_check")
    desk.wait(100)
    desk.set(True, "main.signal_not_asked", "main.pc1", "main.pc1_check")
    desk.set(False, contact)
    desk.work("main.pl1", ms=800)
    quiet_ms = desk.work("main.pl2") + 200 + PICK_MS
    return desk, quiet_ms


@pytest.mark.parametrize("contact", ["main.pc1", "main.pc1_check"])
def test_ped_3_the_release_waits_for_a_command_pedal_with_a_longer_damper(contact):
    desk, _ = behind_a_close_signal(contact)
    desk.wait(8000)
    rested_ms = desk.set(True, contact) + PICK_MS
    desk.wait(100)
    assert desk.change_times_ms("V", True) == [rested_ms]
    assert desk.faults == []


def test_ped_3_a_command_pedal_that_stays_down_for_longer_is_another_train():
    desk, quiet_ms = behind_a_close_signal("main.pc1")
    desk.wait(30_000)
    # The tail needs 3 s of the 20 s to run the 110 m from Pc1 to Pl2.
    assert desk.change_times_ms("All_a", False) == [quiet_ms + 17_000]
    assert desk.change_times_ms("V", True) == []


@pytest.mark.parametrize(("trains", "waits"), [(1, True), (2, False)])
def test_ped_3_a_scaled_release_waits_8_real_seconds_for_the_damper_unless_a_train_follows(
    trains, waits
):
    desk = Desk(tracks=1, line_speed_kmh=120, pedal_check=False, scale={"time": 10})
    for _ in range(trains - 1):
        desk.work("main.pc1")
        desk.wait(2500)
    desk.set(False, "main.pc1")
    desk.wait(3000)
    desk.work("main.pl1")
    quiet_ms = desk.work("main.pl2") + 200 + PICK_MS
    desk.wait(1000)
    assert desk.scan.reasons == ("1 train counted at main.pc1",)
    # The tail needs 3.052 s of the 8 s to run from Pc1 to Pl2.
    desk.wait(quiet_ms + 4948 - PICK_MS - 1 - desk.now_ms)
    desk.set(True, "main.pc1")
    desk.wait(100)
    assert desk.up("V") == waits
