"""The lever frame: locking between levers, and routes that outlast their levers."""

import pytest

from splaut import InputError
from splaut.loading import load_station
from tests.support.cabin import SETTLE_MS, Cabin, junction, single_line

# How long the input filter takes to accept a change to true, and to false.
PICK_FILTER_MS = 50
DROP_FILTER_MS = 10


def cabin_with_unused_route(**changes):
    """Return a cabin whose home signal was cleared and put back with no train."""
    cabin = single_line(**changes)
    cabin.press("1.lever")
    return cabin


def test_fra_1_levers_lock_each_other_but_allow_a_through_run():
    cabin = single_line()
    cabin.turn_on("1.lever", "5.lever", "3.lever", "7.lever")
    assert cabin.scan.state == "clear west.home east.departure"
    assert cabin.reasons == [
        "3.lever needs lever 1 normal",
        "3.lever needs lever 7 normal",
        "5.lever needs lever 1 normal",
        "5.lever needs lever 7 normal",
    ]


def test_fra_1_a_refusal_follows_its_conditions_but_the_lever_must_be_pulled_again():
    cabin = single_line()
    cabin.occupy("I.cb")
    cabin.turn_on("1.lever")
    cabin.occupy("west.cb")
    cabin.vacate("I.cb")
    assert cabin.reasons == ["1.lever needs west.cb clear, or Tb"]
    cabin.vacate("west.cb")
    assert cabin.reasons == [
        "1.lever was pulled while it was locked: put it back and pull it again"
    ]


def test_fra_2_a_lever_put_back_under_its_train_unlocks_nothing_until_the_throat_is_clear():
    cabin = single_line()
    cabin.turn_on("1.lever")
    cabin.occupy("west.cb")
    cabin.pass_over("west.home_pedal")
    cabin.turn_off("1.lever")
    cabin.wait(600_000)
    cabin.turn_on("5.lever")
    assert cabin.up("p1.locked", "1.route_locked")
    assert cabin.down("east.home")
    assert cabin.reasons == [
        "1.lever keeps its route locked until west.cb is clear; "
        "if that has failed, press Tb afresh and hold it",
        "5.lever needs the route of lever 1 released",
    ]
    cabin.vacate("west.cb")
    cabin.wait(1800)
    cabin.occupy("west.cb")  # the circuit only lost its train for a moment
    cabin.wait(600_000)
    cabin.vacate("west.cb")
    cabin.wait(2000 - SETTLE_MS + PICK_FILTER_MS - 1)
    assert cabin.up("p1.locked", "1.route_locked")
    cabin.wait(1)
    assert cabin.down("p1.locked", "1.route_locked")
    assert cabin.events == []


@pytest.mark.parametrize(("changes", "release_ms"), [({}, 60_000), ({"route_release_s": 5}, 5000)])
def test_fra_2_an_unused_route_is_released_a_set_time_after_its_lever_goes_back(
    changes, release_ms
):
    cabin = cabin_with_unused_route(**changes)
    cabin.wait(release_ms - SETTLE_MS + DROP_FILTER_MS - 1)
    assert cabin.up("p1.locked")
    cabin.wait(1)
    assert cabin.down("p1.locked")
    assert cabin.up("5.free")
    assert cabin.events == ["the route of lever 1 is released by time"]


def test_fra_2_a_refused_pull_does_not_restart_the_release_timer():
    cabin = cabin_with_unused_route()
    cabin.occupy("I.cb")
    cabin.wait(30_000)
    cabin.turn_on("1.lever")
    cabin.wait(29_000)
    assert cabin.up("p1.locked")
    assert cabin.down("west.home", "1.reversed")
    cabin.wait(1000)
    assert cabin.down("p1.locked")


@pytest.mark.parametrize("detector", ["west.home_pedal", "west.cb"])
def test_fra_2_a_pulse_of_one_detector_is_no_train_and_restarts_the_release_timer(detector):
    cabin = cabin_with_unused_route()
    cabin.wait(50_000)
    cabin.pass_over(detector)
    cabin.wait(59_000)
    assert cabin.up("p1.locked")


def test_fra_2_a_flicker_of_the_throat_under_tb_and_a_later_pulse_of_the_pedal_are_no_train():
    cabin = single_line()
    cabin.turn_on("1.Tb", "1.lever")
    cabin.pass_over("west.cb")
    cabin.pass_over("west.home_pedal")
    cabin.turn_off("1.lever")
    assert cabin.up("p1.locked")


def test_fra_2_a_train_that_could_not_stop_still_finds_its_route_locked():
    cabin = cabin_with_unused_route()
    cabin.wait(59_000)
    cabin.occupy("west.cb")
    cabin.wait(600_000)
    assert cabin.up("p1.locked")


def test_fra_2_tb_lets_the_release_timer_run_despite_a_failed_throat_circuit():
    cabin = cabin_with_unused_route()
    cabin.occupy("west.cb")
    cabin.turn_on("1.Tb")
    cabin.wait(60_000)
    assert cabin.down("p1.locked")


def test_fra_2_a_tb_that_was_left_on_from_admitting_the_train_releases_nothing():
    cabin = single_line()
    cabin.turn_on("1.Tb", "1.lever")
    cabin.occupy("west.cb", "west.home_pedal")
    cabin.turn_off("1.lever")
    cabin.wait(600_000)
    assert cabin.up("p1.locked")
    cabin.pass_over("1.Tb")
    cabin.wait(60_000)
    assert cabin.down("p1.locked")


def test_blk_7_the_emergency_release_waits_for_a_route_that_a_train_may_still_need():
    cabin = single_line()
    for control in ("west.block_handle", "1.lever", "west.block_release"):
        cabin.press(control)
    assert cabin.down("west.block_free")
    cabin.wait(60_000)
    cabin.press("west.block_release")
    assert cabin.up("west.block_free")


def test_fra_2_a_signal_that_never_cleared_leaves_nothing_locked_but_a_train_past_it_does():
    cabin = single_line(crossing={"site": "x", "line": "east", "waits": True})
    cabin.press("7.lever")  # it was still waiting for the crossing
    assert cabin.down("p2.locked")
    cabin.turn_on("7.lever")
    cabin.occupy("east.cb", "east.departure_pedal")
    cabin.turn_off("7.lever")
    assert cabin.up("p2.locked")


def test_fra_2_each_locking_of_a_route_is_released_only_by_its_own_train():
    cabin = single_line()
    for _ in range(2):
        cabin.press("1.lever")
        cabin.occupy("west.cb")
        assert cabin.up("p1.locked")
        cabin.pass_over("west.home_pedal")
        cabin.vacate("west.cb")
        cabin.wait(2000)
        assert cabin.down("p1.locked")


def test_fra_3_a_lever_found_reversed_locks_its_route_with_its_signal_at_danger():
    cabin = Cabin("single-line", on_at_start=["1.lever"])
    assert cabin.reasons == ["1.lever was not normal at the start: put it back"]
    cabin.turn_on("5.lever")
    assert cabin.scan.state == "at danger"
    assert cabin.up("p1.locked")
    cabin.turn_off("1.lever")
    assert cabin.up("p1.locked")  # its signal may have been clear before the start
    cabin.wait(60_000)
    assert cabin.down("p1.locked")


def test_fra_4_opposing_consents_exclude_each_other():
    cabin = junction()
    cabin.turn_on("6.consent", "7.consent", "1.consent", "2.consent")
    assert cabin.reasons == ["7.consent needs consent 6 withdrawn"]
    assert cabin.up("6.consent_given", "1.consent_given", "2.consent_given")
    cabin.turn_off("6.consent", "7.consent")
    cabin.turn_on("7.consent", "6.consent")
    assert cabin.up("7.consent_given")
    assert cabin.down("6.consent_given")


def test_key_10_an_arrival_needs_the_other_cabins_consent_which_locks_what_conflicts():
    cabin = Cabin("two-cabins")
    cabin.turn_on("1.cabin_consent")
    assert cabin.reasons == ["1.cabin_consent needs the dispatcher's consent"]
    cabin.turn_off("1.cabin_consent")
    cabin.turn_on("1.consent", "1.lever")
    assert cabin.reasons == ["1.lever needs the other cabin's consent"]
    cabin.turn_off("1.lever")
    assert cabin.down("p1.locked")
    cabin.turn_on("1.cabin_consent")
    assert cabin.up("p1.locked")
    cabin.turn_off("1.consent")
    cabin.turn_on("5.consent", "5.cabin_consent")
    assert cabin.reasons == ["5.cabin_consent needs consent 1.cabin_consent withdrawn"]


def test_key_10_a_withdrawn_cabin_consent_drops_the_signal_and_is_held_until_route_release():
    cabin = Cabin("two-cabins")
    cabin.turn_on("1.consent", "1.cabin_consent", "1.lever")
    assert cabin.up("west.home", "1.cabin_given")
    cabin.turn_off("1.cabin_consent", "1.lever")
    assert cabin.down("west.home", "1.cabin_given", "1.cabin_free")
    cabin.wait(60_000)
    assert cabin.up("1.cabin_free")
    assert cabin.reasons == []


@pytest.mark.parametrize(
    ("keys", "reasons"),
    [
        (["1.Tb", "west.Td"], ["1.cabin_consent needs I.cb clear, or Tb"]),
        (["1.cabin_Tb"], ["1.cabin_consent needs Td west as well as Tb, on a through track"]),
        (["1.cabin_Tb", "west.Td"], []),
    ],
)
def test_key_10_the_cabin_consent_has_its_own_tb_and_needs_td_on_a_through_track(keys, reasons):
    cabin = Cabin("two-cabins")
    cabin.turn_on("1.consent")
    cabin.occupy("I.cb")
    cabin.turn_on(*keys, "1.cabin_consent")
    assert cabin.reasons == reasons


def test_key_10_a_cabin_consent_is_refused_in_a_station_with_one_cabin(tmp_path):
    lever = '{ line = "w", move = "arrival", track = "I", cabin_consent = true }'
    text = f'name = "x"\nlines.w.end = "left"\ntracks.I = {{}}\nlevers.1 = {lever}\n'
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(InputError, match='only with cabins = "separate"'):
        load_station(path)
