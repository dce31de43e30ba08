import pytest

from splaut.design.conditions import controls, td_directions
from splaut.loading import load_station
from tests.support.cabin import junction, one_cabin, station_with


def test_key_1_an_occupied_platform_locks_the_lever_until_it_is_pulled_afresh():
    cabin = one_cabin()
    cabin.drop("I.cb")
    assert cabin.down("1.free")
    cabin.hold("1.lever")
    assert cabin.why == ["1.lever needs I.cb clear, or Tb"]
    cabin.hold("I.cb")
    assert cabin.down("west.home", "1.reversed")
    cabin.drop("1.lever")
    cabin.hold("1.lever")
    assert (cabin.scan.state, cabin.why) == ("clear west.home", [])


def test_key_1_it_puts_a_cleared_signal_back_for_good():
    cabin = one_cabin()
    cabin.hold("1.lever")
    cabin.tread("I.cb")
    assert cabin.down("west.home")
    assert cabin.why == ["1.lever must be put back before its signal can clear again"]


def test_key_1_a_train_at_the_platform_does_not_lock_its_own_departure():
    cabin = one_cabin()
    cabin.drop("I.cb")
    cabin.hold("3.lever")
    assert cabin.up("west.departure")


def test_key_2_it_locks_the_consent_lever_but_drops_no_consent():
    cabin = junction()
    cabin.drop("I.cb2")
    cabin.hold("1.consent")
    assert cabin.why == ["1.consent needs I.cb2 clear, or Tb"]
    cabin.drop("1.consent")
    cabin.hold("I.cb2", "1.consent")
    cabin.drop("I.cb2")
    assert cabin.up("1.consent_given")


def test_key_2_a_signal_needs_its_consent_to_clear_and_to_stay_clear():
    cabin = junction()
    cabin.hold("1.lever")
    assert cabin.why == ["1.lever needs the dispatcher's consent"]
    cabin.drop("1.lever")
    cabin.hold("1.consent", "1.lever")
    assert cabin.up("west.home")
    cabin.drop("1.consent")
    assert cabin.down("west.home")


@pytest.mark.parametrize("circuit", ["II.cb", "east.cb"])
def test_key_3_tb_bypasses_the_circuits_in_the_lock_and_in_the_signal(circuit):
    cabin = one_cabin()
    cabin.drop(circuit, "p2.normal")
    cabin.hold("p2.reverse", "6.Tb", "6.lever")
    assert cabin.up("east.home")
    cabin.drop("6.Tb")
    assert cabin.down("east.home")


def test_key_4_a_tracks_tb_acts_while_held_and_any_one_keeps_every_consent_from_returning():
    cabin = junction()
    cabin.drop("I.cb1")
    cabin.press("I.Tb")
    assert cabin.down("1.consent_free")
    cabin.hold("I.Tb", "1.consent", "III.Tb")
    cabin.drop("I.Tb")
    assert cabin.up("1.consent_given")
    cabin.drop("1.consent")
    assert cabin.why == ["1.consent cannot go back until III.Tb is at rest"]
    cabin.drop("III.Tb")
    assert cabin.why == []


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        (["1.Tb"], "Td west as well as Tb"),
        (["west.Td"], "I.cb clear"),
        (["1.Tb", "east.Td"], "Td west"),
        (["1.Tb", "west.Td"], None),
    ],
)
def test_key_5_a_through_track_needs_tb_and_td_together(keys, why):
    cabin = one_cabin()
    cabin.drop("I.cb")
    cabin.hold(*keys, "1.lever")
    assert cabin.up("west.home") if why is None else why in cabin.why[0]


def test_key_5_td_never_acts_on_the_signal():
    cabin = one_cabin()
    cabin.drop("I.cb")
    cabin.hold("1.Tb", "west.Td", "1.lever")
    cabin.drop("west.Td")
    assert cabin.up("west.home")
    cabin.hold("west.Td")
    cabin.drop("1.Tb")
    assert cabin.down("west.home")


def test_key_6_with_one_cabin_td_must_be_at_rest_for_the_lever_to_return():
    cabin = one_cabin()
    cabin.hold("west.Td", "1.lever")
    cabin.drop("1.lever")
    assert cabin.why == ["1.lever cannot go back until west.Td is at rest"]
    cabin.hold("1.lever")
    assert (cabin.up("1.reversed"), cabin.down("west.home", "1.free")) == (True, True)
    cabin.drop("1.lever", "west.Td")
    assert cabin.down("1.reversed")


def test_key_7_relay_td_picks_only_after_the_consent_and_serves_one_train():
    cabin = junction()
    cabin.hold("west_in.Td", "1.consent")
    assert cabin.down("west_in.Td_relay")
    cabin.drop("west_in.Td", "I.cb1")
    cabin.press("west_in.Td")
    assert cabin.up("west_in.Td_relay")
    cabin.hold("1.Tb", "1.lever")
    assert (cabin.up("west.home"), cabin.down("west_in.Td_relay")) == (True, True)
    cabin.drop("1.lever")
    cabin.hold("1.lever")
    assert cabin.why[0] == "1.lever needs Td west_in as well as Tb, on a through track"


def test_key_7_the_lever_drops_td_under_a_held_key_which_the_consent_lever_proves():
    cabin = junction()
    cabin.hold("1.consent", "west_in.Td")
    assert cabin.up("west_in.Td_relay")
    cabin.hold("1.lever")
    assert cabin.down("west_in.Td_relay")
    cabin.drop("1.lever")
    assert cabin.down("1.reversed", "west_in.Td_relay")
    cabin.drop("1.consent")
    assert cabin.why[0] == "1.consent cannot go back until west_in.Td is at rest"
    assert cabin.down("west_in.Td_relay")


def test_key_8_one_td_for_each_through_direction():
    main_line_only = station_with("junction", tracks={"III": {}})
    stations = (load_station("single-line"), main_line_only, load_station("junction"))
    assert [len(td_directions(station)) for station in stations] == [2, 4, 5]
    assert "I.Tb" not in controls(stations[0])


def test_key_9_cb_sums_both_circuits_and_tb_feeds_only_cbt():
    cabin = junction()
    assert cabin.up("I.CB", "I.CBT")
    for circuit in ("I.cb1", "I.cb2"):
        cabin.drop(circuit)
        assert cabin.down("I.CB", "I.CBT")
        cabin.hold("I.Tb")
        assert (cabin.down("I.CB"), cabin.up("I.CBT")) == (True, True)
        cabin.drop("I.Tb")
        cabin.hold(circuit)


def test_key_5_tb_alone_cannot_clear_a_signal_that_was_still_waiting_for_the_crossing():
    cabin = one_cabin(crossing={"site": "x", "line": "east", "waits": True})
    cabin.hold("7.lever")
    cabin.drop("east.cb")
    cabin.hold("crossing.consent", "7.Tb")
    assert cabin.why == ["7.lever must be put back before its signal can clear again"]


def test_key_7_a_press_does_not_carry_over_to_a_later_consent():
    cabin = junction()
    cabin.drop("p4.normal", "p4.key_normal")
    cabin.hold("p4.reverse", "p4.key_reverse", "2.consent")
    cabin.wait(500)
    cabin.press("east_out.Td")
    assert cabin.up("east_out.Td_relay")
    cabin.drop("2.consent")
    cabin.hold("8.consent")
    assert (cabin.up("8.consent_given"), cabin.down("east_out.Td_relay")) == (True, True)
