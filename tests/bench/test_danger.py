"""The demo's strongest warning comes with every unprotected train, and with no other."""

import pytest

from splaut_bench.demo.scene import is_train_in_danger
from splaut_bench.rigs.virtual import VirtualRig
from tests.support.plays import make_play

HELD_OPEN = [{"do": "turn", "on": "jp.attended"}, {"at_s": 1, "do": "turn", "on": "am.open"}]
BOTH_REDS_OUT = [{"do": "lamp-out", "on": f"b.{side}"} for side in ("left", "right")]


@pytest.mark.parametrize(
    ("events", "is_dangerous"),
    [
        ([], False),
        ([{"do": "lamp-out", "on": "a.left"}], False),
        ([{"do": "kill"}], False),
        (HELD_OPEN, True),
        (BOTH_REDS_OUT, True),
        ([{"do": "jam", "on": "b"}], True),
        ([{"at_s": 25, "do": "lift", "on": "a"}], True),
        ([{"do": "run-through"}], True),
        ([{"do": "power-off"}], True),
    ],
)
@pytest.mark.parametrize("side", [1, 2])
def test_danger_is_shown_only_if_a_train_meets_an_unprotected_road(events, is_dangerous, side):
    train = {"at_s": 3, "speed_kmh": 132, "from_side": side}
    rig = VirtualRig(make_play(train=[train], event=events))
    world = rig.world
    rig.step(world.now_ms)
    answers = set()
    while world.now_ms < world.end_ms:
        rig.step(min(rig.next_ms, world.now_ms + 1000))
        answers.add(is_train_in_danger(world))
    assert answers == {False, is_dangerous}
