"""A kiosk gets a snapshot for every flash, and few while little moves."""

from collections import Counter

from splaut_bench.demo.pacing import SnapshotPace
from splaut_bench.demo.scene import Scene
from tests.support.visit import Visit

WAKE_MS = 50


def snapshots_by_state(is_sparing):
    """How many a second were sent in each state of one passage."""
    visit, sent, spent_s, shown = Visit(), Counter(), Counter(), {}
    world, rig, pace = visit.world, visit.rig, SnapshotPace(visit.world, is_sparing)
    visit.exhibit.send_train()
    for wake_ms in range(world.now_ms + WAKE_MS, world.now_ms + 60_000, WAKE_MS):
        while world.now_ms < wake_ms:
            rig.step(min(rig.next_ms, wake_ms))
        scene = Scene.capture(world, rig.snapshots())
        now = scene.as_data()
        spent_s[now["state"]] += WAKE_MS / 1000
        if pace.is_due(wake_ms / 1000):
            pace.note_taken(scene, rate=1, now_s=wake_ms / 1000)
            if pace.is_worth_sending(now, wake_ms / 1000):
                sent[now["state"]] += 1
                shown = dict(now["outputs"])
        assert shown == now["outputs"]
    return {state: sent[state] / spent_s[state] for state in sent}


def test_a_kiosk_misses_no_change_of_an_output_and_is_sent_most_when_most_moves():
    assert min(snapshots_by_state(is_sparing=False).values()) > 19
    rates = snapshots_by_state(is_sparing=True)
    assert 2 <= rates["warning"] < 4 < rates["lowering"] < 9 < rates["open"] < 11
