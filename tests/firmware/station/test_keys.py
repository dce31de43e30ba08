"""Platform track circuits, and the keys Tb and Td that bypass them (KEY-1 to KEY-9)."""

import pytest

from splaut.design.conditions import controls, td_directions
from splaut.loading import load_station
from tests.support.cabin import junction, single_line, station_with


def test_key_1_an_occupied_platform_locks_the_lever_until_it_is_pulled_afresh():
    cabin = single_line()
    cabin.occupy("I.cb")
    assert cabin.down("1.free")
    cabin.turn_on("1.lever")
    assert cabin.reasons == ["1.lever needs I.cb clear, or Tb"]
    cabin.vacate("I.cb")
    assert cabin.down("west.home", "1.reversed")
    cabin.turn_off("1.lever")
    cabin.turn_on("1.lever")
    assert cabin.scan.state == "clear west.home"
    assert cabin.reasons == []


def test_key_1_an_occupied_platform_puts_a_cleared_signal_back_for_good():
    cabin = single_line()
    cabin.turn_on("1.lever")
    cabin.pass_over("I.cb")
    assert cabin.down("west.home")
    assert cabin.reasons == ["1.lever must be put back before its signal can clear again"]


def test_key_1_a_train_at_the_platform_does_not_lock_its_own_departure():
    cabin = single_line()
    cabin.occupy("I.cb")
    cabin.turn_on("3.lever")
    assert cabin.up("west.departure")


def test_key_2_an_occupied_platform_locks_the_consent_lever_but_drops_no_consent():
    cabin = junction()
    cabin.occupy("I.cb2")
    cabin.turn_on("1.consent")
    assert cabin.reasons == ["1.consent needs I.cb2 clear, or Tb"]
    cabin.turn_off("1.consent")
    cabin.vacate("I.cb2")
    cabin.turn_on("1.consent")
    cabin.occupy("I.cb2")
    assert cabin.up("1.consent_given")


def test_key_2_a_signal_needs_its_consent_to_clear_and_to_stay_clear():
    cabin = junction()
    cabin.turn_on("1.lever")
    assert cabin.reasons == ["1.lever needs the dispatcher's consent"]
    cabin.turn_off("1.lever")
    cabin.turn_on("1.consent", "1.lever")
    assert cabin.up("west.home")
    cabin.turn_off("1.consent")
    assert cabin.down("west.home")


@pytest.mark.parametrize("circuit", ["II.cb", "east.cb"])
def test_key_3_tb_bypasses_the_circuits_in_the_lock_and_in_the_signal(circuit):
    cabin = single_line()
    cabin.occupy(circuit)
    cabin.turn_off("p2.normal")
    cabin.turn_on("p2.reverse", "6.Tb", "6.lever")
    assert cabin.up("east.home")
    cabin.turn_off("6.Tb")
    assert cabin.down("east.home")


def test_key_4_a_platform_tb_acts_only_while_held_and_keeps_every_consent_from_returning():
    cabin = junction()
    cabin.occupy("I.cb1")
    cabin.press("I.Tb")
    assert cabin.down("1.consent_free")
    cabin.turn_on("I.Tb", "1.consent", "III.Tb")
    cabin.turn_off("I.Tb")
    assert cabin.up("1.consent_given")
    cabin.turn_off("1.consent")
    assert cabin.reasons == ["1.consent cannot go back until III.Tb is at rest"]
    cabin.turn_off("III.Tb")
    assert cabin.reasons == []


@pytest.mark.parametrize(
    ("keys", "refusal"),
    [
        (["1.Tb"], "Td west as well as Tb"),
        (["west.Td"], "I.cb clear"),
        (["1.Tb", "east.Td"], "Td west"),
        (["1.Tb", "west.Td"], None),
    ],
)
def test_key_5_a_through_track_needs_tb_and_td_together(keys, refusal):
    cabin = single_line()
    cabin.occupy("I.cb")
    cabin.turn_on(*keys, "1.lever")
    if refusal is None:
        assert cabin.up("west.home")
    else:
        assert refusal in cabin.reasons[0]


def test_key_5_td_never_acts_on_the_signal():
    cabin = single_line()
    cabin.occupy("I.cb")
    cabin.turn_on("1.Tb", "west.Td", "1.lever")
    cabin.turn_off("west.Td")
    assert cabin.up("west.home")
    cabin.turn_on("west.Td")
    cabin.turn_off("1.Tb")
    assert cabin.down("west.home")


def test_key_6_with_one_cabin_td_must_be_at_rest_for_the_lever_to_return():
    cabin = single_line()
    cabin.turn_on("west.Td", "1.lever")
    cabin.turn_off("1.lever")
    assert cabin.reasons == ["1.lever cannot go back until west.Td is at rest"]
    cabin.turn_on("1.lever")
    assert cabin.up("1.reversed")
    assert cabin.down("west.home", "1.free")
    cabin.turn_off("1.lever", "west.Td")
    assert cabin.down("1.reversed")


def test_key_7_relay_td_picks_only_after_the_consent_and_serves_one_train():
    cabin = junction()
    cabin.turn_on("west_in.Td", "1.consent")
    assert cabin.down("west_in.Td_relay")
    cabin.turn_off("west_in.Td")
    cabin.occupy("I.cb1")
    cabin.press("west_in.Td")
    assert cabin.up("west_in.Td_relay")
    cabin.turn_on("1.Tb", "1.lever")
    assert cabin.up("west.home")
    assert cabin.down("west_in.Td_relay")
    cabin.turn_off("1.lever")
    cabin.turn_on("1.lever")
    assert cabin.reasons[0] == "1.lever needs Td west_in as well as Tb, on a through track"


def test_key_7_the_lever_drops_relay_td_under_a_held_key_and_that_key_holds_the_consent():
    cabin = junction()
    cabin.turn_on("1.consent", "west_in.Td")
    assert cabin.up("west_in.Td_relay")
    cabin.turn_on("1.lever")
    assert cabin.down("west_in.Td_relay")
    cabin.turn_off("1.lever")
    assert cabin.down("1.reversed", "west_in.Td_relay")
    cabin.turn_off("1.consent")
    assert cabin.reasons[0] == "1.consent cannot go back until west_in.Td is at rest"
    assert cabin.down("west_in.Td_relay")


def test_key_8_each_direction_of_through_running_has_one_td():
    main_line_only = station_with("junction", tracks={"III": {}})
    assert len(td_directions(load_station("single-line"))) == 2
    assert len(td_directions(main_line_only)) == 4
    assert len(td_directions(load_station("junction"))) == 5


def test_key_4_a_station_with_one_cabin_has_no_platform_tb():
    assert "I.Tb" not in controls(load_station("single-line"))


def test_key_9_cb_needs_both_platform_circuits_clear_and_tb_picks_only_cbt():
    cabin = junction()
    assert cabin.up("I.CB", "I.CBT")
    for circuit in ("I.cb1", "I.cb2"):
        cabin.occupy(circuit)
        assert cabin.down("I.CB", "I.CBT")
        cabin.turn_on("I.Tb")
        assert cabin.down("I.CB")
        assert cabin.up("I.CBT")
        cabin.turn_off("I.Tb")
        cabin.vacate(circuit)


def test_key_5_tb_alone_cannot_clear_a_signal_that_was_still_waiting_for_the_crossing():
    cabin = single_line(crossing={"site": "x", "line": "east", "waits": True})
    cabin.turn_on("7.lever")
    cabin.occupy("east.cb")
    cabin.turn_on("crossing.consent", "7.Tb")
    assert cabin.reasons == ["7.lever must be put back before its signal can clear again"]


def test_key_7_a_press_does_not_carry_over_to_a_later_consent():
    cabin = junction()
    cabin.turn_off("p4.normal", "p4.key_normal")
    cabin.turn_on("p4.reverse", "p4.key_reverse", "2.consent")
    cabin.wait(500)
    cabin.press("east_out.Td")
    assert cabin.up("east_out.Td_relay")
    cabin.turn_off("2.consent")
    cabin.turn_on("8.consent")
    assert cabin.up("8.consent_given")
    assert cabin.down("east_out.Td_relay")
