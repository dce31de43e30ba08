"""A bench's scenario, as the firmware sees it."""

import pytest

from splaut.files.mistakes import InputError
from tests.support.stood_in import StoodIn

PEDAL = {"main.pc1": False, "main.pc1_check": False}


def playing(site="single-pedal"):
    rig = StoodIn(site=site).open()
    rig.feed.played.begin(rig.now)
    return rig, rig.feed.played


def test_a_change_comes_at_its_own_millisecond():
    rig, played = playing()
    played.add(rig.now, rig.now + 123, PEDAL)
    rig.wait(132)
    assert rig.scan.state == "open"
    rig.wait(1)
    assert rig.scan.state == "warning"


def test_what_is_late_wired_or_another_benchs_is_refused():
    rig, played = playing()
    played.add(rig.now, rig.now + 5, PEDAL)
    for attempt, said in (
        (lambda: played.add(rig.now, rig.now + 4, {}), "too late"),
        (lambda: played.add(rig.now, rig.now + 9, {"V": True}), "not an input"),
        (lambda: played.add(rig.now, rig.now + 9, {"mains": 1}), "true or false"),
        (lambda: played.begin(rig.now), "another scenario"),
        (lambda: rig.feed.by_hand.press("main.pc1"), "being worked by a bench"),
    ):
        with pytest.raises(InputError, match=said):
            attempt()


@pytest.mark.parametrize(("is_complete", "state"), [(True, "open"), (False, "closed")])
def test_a_bench_that_is_lost_between_two_axles_leaves_the_road_closed_until_a_reset(
    is_complete, state
):
    rig, played = playing()
    for at_ms, levels in ((0, PEDAL), (35_000, {"main.pl1": False}), (36_000, {"main.pl2": False})):
        played.add(rig.now, rig.now + at_ms, levels)
        played.add(rig.now, rig.now + at_ms + 500, dict.fromkeys(levels, True))
    rig.wait(36_600)
    played.end(is_complete, road_is_closed=True)
    rig.wait(120_000)
    assert rig.scan.state == state
    rig.open()
    assert not rig.feed.by_hand.held
