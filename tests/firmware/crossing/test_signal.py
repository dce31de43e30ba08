"""The crossing's side of a protecting signal."""

import pytest

from tests.desk import DROP_MS, Desk


@pytest.mark.parametrize(("signal_m", "delay_ms"), [(330, 21_000), (1045, 6_606)])
def test_joi_2_consent_needs_ch_and_enough_warning(signal_m, delay_ms):
    """At 1.1 · 120 km/h, 330 m take 9 s of the 30. From 1045 m, only Ch is waited for."""
    desk = Desk(line_speed_kmh=120, protecting_signal_m=signal_m)
    asked = desk.set(False, "odd.signal_not_asked") + DROP_MS
    desk.wait(60_000)
    assert desk.scan.reasons == ("the station has asked for the signal on odd",)
    assert desk.times("odd.signal_consent", True) == [asked + delay_ms]
    desk.set(True, "odd.signal_not_asked")
    desk.wait(100)
    assert desk.down("V", "odd.signal_consent")


def test_joi_2_a_closure_for_another_train_gives_no_consent_and_a_jammed_barrier_none():
    desk = Desk(protecting_signal_m=300)
    desk.work("even.pc1")
    desk.wait(60_000)
    jammed = Desk(protecting_signal_m=300)
    jammed.stick("a.down", False)
    jammed.set(False, "odd.signal_not_asked")
    jammed.wait(60_000)
    assert desk.times("odd.signal_consent", True) == jammed.times("odd.signal_consent", True) == []


def test_joi_2_no_consent_is_given_at_the_start():
    assert Desk(locked=True, protecting_signal_m=300).out["odd.signal_consent"] is False
