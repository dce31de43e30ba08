"""The demo's strongest warning comes with every unprotected train, and with no other."""

import pytest

from splaut_bench.demo.scene import is_train_in_danger
from splaut_bench.rigs.virtual import VirtualRig
from tests.support.plays import make_play

OPEN = [{"do": "turn", "on": "jp.attended"}, {"at_s": 1, "do": "turn", "on": "am.open"}]
BOTH_REDS = [{"do": "lamp-out", "on": f"b.{side}"} for side in ("left", "right")]


@pytest.mark.parametrize(
    ("events", "warned"),
    [
        ([], False),
        ([{"do": "lamp-out", "on": "a.left"}], False),
        ([{"do": "kill"}], False),
        (OPEN, True),
        (BOTH_REDS, True),
        ([{"do": "jam", "on": "b"}], True),
        ([{"at_s": 25, "do": "lift", "on": "a"}], True),
        ([{"do": "run-through"}], True),
        ([{"do": "power-off"}], True),
    ],
)
@pytest.mark.parametrize("side", [1, 2])
def test_the_warning(events, warned, side):
    train = {"at_s": 3, "speed_kmh": 132, "from_side": side}
    rig, seen = VirtualRig(make_play(train=[train], event=events)), set()
    rig.step(rig.world.now_ms)
    while (now_ms := rig.world.now_ms) < rig.world.end_ms:
        rig.step(min(rig.next_ms, now_ms + 1000))
        seen.add(is_train_in_danger(rig.world))
    assert seen == {False, warned}
