"""The lever frame: locking between levers, and routes that outlast their levers."""

import pytest

from splaut import InputError
from splaut.loading import load_station
from tests.support.cabin import Cabin, junction, one_cabin


def withdrawn(**changes):
    cabin = one_cabin(**changes)
    cabin.press("1.lever")
    return cabin


def test_fra_1_levers_lock_each_other_but_allow_a_through_run():
    cabin = one_cabin()
    cabin.hold("1.lever", "5.lever", "3.lever", "7.lever")
    assert cabin.scan.state == "clear west.home east.departure"
    assert cabin.why == [f"{a}.lever needs lever {b} normal" for a in "35" for b in "17"]


def test_fra_1_a_refusal_follows_its_conditions_but_the_lever_must_be_pulled_again():
    cabin = one_cabin()
    cabin.drop("I.cb")
    cabin.hold("1.lever")
    cabin.drop("west.cb")
    cabin.hold("I.cb")
    assert cabin.why == ["1.lever needs west.cb clear, or Tb"]
    cabin.hold("west.cb")
    assert cabin.why == ["1.lever was pulled while it was locked: put it back and pull it again"]


def test_fra_2_a_lever_put_back_under_its_train_unlocks_nothing_until_the_throat_is_clear():
    cabin = one_cabin()
    cabin.hold("1.lever")
    cabin.drop("west.cb")
    cabin.tread("west.home_pedal")
    cabin.drop("1.lever")
    cabin.wait(600_000)
    cabin.hold("5.lever")
    assert (cabin.up("p1.locked", "1.route_locked"), cabin.down("east.home")) == (True, True)
    assert cabin.why == [
        "1.lever keeps its route locked until west.cb is clear; "
        "if that has failed, press Tb afresh and hold it",
        "5.lever needs the route of lever 1 released",
    ]
    cabin.hold("west.cb")
    cabin.wait(1800)
    cabin.drop("west.cb")  # the circuit only lost its train for a moment
    cabin.wait(600_000)
    cabin.hold("west.cb")
    cabin.wait(2000 - 100 + 49)
    assert cabin.up("p1.locked", "1.route_locked")
    cabin.wait(1)
    assert cabin.down("p1.locked", "1.route_locked")
    assert cabin.events == []


@pytest.mark.parametrize(("changes", "release_ms"), [({}, 60_000), ({"route_release_s": 5}, 5000)])
def test_fra_2_with_no_train_it_is_released_a_set_time_after_the_lever_goes_back(
    changes, release_ms
):
    cabin = withdrawn(**changes)
    cabin.wait(release_ms - 100 + 9)
    assert cabin.up("p1.locked")
    cabin.wait(1)
    assert (cabin.down("p1.locked"), cabin.up("5.free")) == (True, True)
    assert cabin.events == ["the route of lever 1 is released by time"]


def test_fra_2_a_pull_that_is_refused_does_not_start_the_time_again():
    cabin = withdrawn()
    cabin.drop("I.cb")
    cabin.wait(30_000)
    cabin.hold("1.lever")
    cabin.wait(29_000)
    assert (cabin.up("p1.locked"), cabin.down("west.home", "1.reversed")) == (True, True)
    cabin.wait(1000)
    assert cabin.down("p1.locked")


@pytest.mark.parametrize("detector", ["west.home_pedal", "west.cb"])
def test_fra_2_a_pulse_of_one_detector_is_no_train_and_starts_the_time_again(detector):
    cabin = withdrawn()
    cabin.wait(50_000)
    cabin.tread(detector)
    cabin.wait(59_000)
    assert cabin.up("p1.locked")


def test_fra_2_a_flicker_of_the_throat_under_tb_and_a_later_pulse_of_the_pedal_are_no_train():
    cabin = one_cabin()
    cabin.hold("1.Tb", "1.lever")
    cabin.tread("west.cb")
    cabin.tread("west.home_pedal")
    cabin.drop("1.lever")
    assert cabin.up("p1.locked")


def test_fra_2_a_train_that_could_not_stop_still_finds_its_route_locked():
    cabin = withdrawn()
    cabin.wait(59_000)
    cabin.drop("west.cb")
    cabin.wait(600_000)
    assert cabin.up("p1.locked")


def test_fra_2_tb_lets_the_time_run_over_a_failed_throat():
    cabin = withdrawn()
    cabin.drop("west.cb")
    cabin.hold("1.Tb")
    cabin.wait(60_000)
    assert cabin.down("p1.locked")


def test_fra_2_a_tb_that_was_left_on_from_admitting_the_train_releases_nothing():
    cabin = one_cabin()
    cabin.hold("1.Tb", "1.lever")
    cabin.drop("west.cb", "west.home_pedal", "1.lever")
    cabin.wait(600_000)
    assert cabin.up("p1.locked")
    cabin.tread("1.Tb")
    cabin.wait(60_000)
    assert cabin.down("p1.locked")


def test_blk_7_the_emergency_release_waits_for_a_route_that_a_train_may_still_need():
    cabin = one_cabin()
    for control in ("west.block_handle", "1.lever", "west.block_release"):
        cabin.press(control)
    assert cabin.down("west.block_free")
    cabin.wait(60_000)
    cabin.press("west.block_release")
    assert cabin.up("west.block_free")


def test_fra_2_a_signal_that_never_cleared_leaves_nothing_locked_but_a_train_past_it_does():
    cabin = one_cabin(crossing={"site": "x", "line": "east", "waits": True})
    cabin.press("7.lever")  # it was still waiting for the crossing
    assert cabin.down("p2.locked")
    cabin.hold("7.lever")
    cabin.drop("east.cb", "east.departure_pedal", "7.lever")
    assert cabin.up("p2.locked")


def test_fra_2_the_next_train_needs_its_own_passage():
    cabin = one_cabin()
    for _ in range(2):
        cabin.press("1.lever")
        cabin.drop("west.cb")
        assert cabin.up("p1.locked")
        cabin.tread("west.home_pedal")
        cabin.hold("west.cb")
        cabin.wait(2000)
        assert cabin.down("p1.locked")


def test_fra_3_a_lever_found_reversed_locks_its_route_with_its_signal_at_danger():
    cabin = Cabin("single-line", held=["1.lever"])
    assert cabin.why == ["1.lever was not normal at the start: put it back"]
    cabin.hold("5.lever")
    assert (cabin.scan.state, cabin.up("p1.locked")) == ("at danger", True)
    cabin.drop("1.lever")
    assert cabin.up("p1.locked")  # its signal may have been clear before the start
    cabin.wait(60_000)
    assert cabin.down("p1.locked")


def test_fra_4_opposing_consents_exclude_each_other():
    cabin = junction()
    cabin.hold("6.consent", "7.consent", "1.consent", "2.consent")
    assert cabin.why == ["7.consent needs consent 6 withdrawn"]
    assert cabin.up("6.consent_given", "1.consent_given", "2.consent_given")
    cabin.drop("6.consent", "7.consent")
    cabin.hold("7.consent", "6.consent")
    assert (cabin.up("7.consent_given"), cabin.down("6.consent_given")) == (True, True)


def test_key_10_an_arrival_needs_the_other_cabins_consent_which_locks_what_conflicts():
    cabin = Cabin("two-cabins")
    cabin.hold("1.cabin_consent")
    assert cabin.why == ["1.cabin_consent needs the dispatcher's consent"]
    cabin.drop("1.cabin_consent")
    cabin.hold("1.consent", "1.lever")
    assert cabin.why == ["1.lever needs the other cabin's consent"]
    cabin.drop("1.lever")
    assert cabin.down("p1.locked")
    cabin.hold("1.cabin_consent")
    assert cabin.up("p1.locked")
    cabin.drop("1.consent")
    cabin.hold("5.consent", "5.cabin_consent")
    assert cabin.why == ["5.cabin_consent needs consent 1.cabin_consent withdrawn"]


def test_key_10_withdrawing_it_drops_the_signal_and_it_is_held_until_the_route_is_released():
    cabin = Cabin("two-cabins")
    cabin.hold("1.consent", "1.cabin_consent", "1.lever")
    assert cabin.up("west.home", "1.cabin_given")
    cabin.drop("1.cabin_consent", "1.lever")
    assert cabin.down("west.home", "1.cabin_given", "1.cabin_free")
    cabin.wait(60_000)
    assert (cabin.up("1.cabin_free"), cabin.why) == (True, [])


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        (["1.Tb", "west.Td"], ["1.cabin_consent needs I.cb clear, or Tb"]),
        (["1.cabin_Tb"], ["1.cabin_consent needs Td west as well as Tb, on a through track"]),
        (["1.cabin_Tb", "west.Td"], []),
    ],
)
def test_key_10_it_has_its_own_tb_and_needs_td_too_on_a_through_track(keys, why):
    cabin = Cabin("two-cabins")
    cabin.hold("1.consent")
    cabin.drop("I.cb")
    cabin.hold(*keys, "1.cabin_consent")
    assert cabin.why == why


def test_key_10_needs_separate_cabins(tmp_path):
    lever = '{ line = "w", move = "arrival", track = "I", cabin_consent = true }'
    text = f'name = "x"\nlines.w.end = "left"\ntracks.I = {{}}\nlevers.1 = {lever}\n'
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match='only with cabins = "separate"'):
        load_station(path)
