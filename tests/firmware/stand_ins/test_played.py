"""Playing a bench's scenario on the inputs of a firmware."""

import pytest

from splaut.files.mistakes import InputError
from tests.support.stood_in import StandInRig

PC1_WORKED = {"main.pc1": False, "main.pc1_check": False}


@pytest.fixture
def rig():
    """An open crossing on which a bench has just begun to play."""
    rig = StandInRig().reset_and_open()
    rig.feed.played.begin(rig.now_ms)
    return rig


def test_a_queued_change_takes_effect_at_its_exact_millisecond(rig):
    rig.feed.played.add(rig.now_ms, rig.now_ms + 123, PC1_WORKED)
    rig.wait(132)
    assert rig.scan.state == "open"
    rig.wait(1)
    assert rig.scan.state == "warning"


@pytest.mark.parametrize(
    ("after_ms", "levels", "message"),
    [(4, {}, "too late"), (9, {"V": True}, "not an input"), (9, {"mains": 1}, "true or false")],
)
def test_a_change_that_is_out_of_order_or_invalid_is_refused(rig, after_ms, levels, message):
    rig.feed.played.add(rig.now_ms, rig.now_ms + 5, PC1_WORKED)
    with pytest.raises(InputError, match=message):
        rig.feed.played.add(rig.now_ms, rig.now_ms + after_ms, levels)


def test_a_second_scenario_is_refused_while_one_is_playing(rig):
    rig.feed.played.add(rig.now_ms, rig.now_ms + 5, PC1_WORKED)
    with pytest.raises(InputError, match="another scenario"):
        rig.feed.played.begin(rig.now_ms)


def test_an_input_that_the_scenario_drives_cannot_be_pressed(rig):
    rig.feed.played.add(rig.now_ms, rig.now_ms + 5, PC1_WORKED)
    with pytest.raises(InputError, match="being worked by a bench"):
        rig.feed.by_hand.press("main.pc1")


@pytest.mark.parametrize(("is_complete", "state"), [(True, "open"), (False, "closed")])
def test_a_bench_that_is_lost_between_two_axles_leaves_the_road_closed_until_a_reset(
    rig, is_complete, state
):
    played = rig.feed.played
    for at_ms, levels in (
        (0, PC1_WORKED),
        (35_000, {"main.pl1": False}),
        (36_000, {"main.pl2": False}),
    ):
        played.add(rig.now_ms, rig.now_ms + at_ms, levels)
        played.add(rig.now_ms, rig.now_ms + at_ms + 500, dict.fromkeys(levels, True))
    rig.wait(36_600)
    played.end(is_complete, road_is_closed=True)
    rig.wait(120_000)
    assert rig.scan.state == state
    rig.reset_and_open()
    assert not rig.feed.by_hand.held
