"""The demo's clock, and how often a snapshot is sent."""

import queue
import threading
from collections import Counter

from splaut_bench.demo.pacing import LONGEST_STEP_NS, DemoClock, SnapshotPace
from splaut_bench.demo.scene import Scene
from tests.support.commands import eventually
from tests.support.visit import Visit

WAKE_EVERY_MS = 50


def snapshots_per_s_by_state(is_sparing):
    """Return the rate of snapshots in each state of the road, while one train passes.

    This also asserts that every change of an output is sent at once.
    """
    visit = Visit()
    world = visit.world
    rig = visit.rig
    pace = SnapshotPace(world, is_sparing)
    sent_count = Counter()
    spent_s = Counter()
    sent_outputs = {}
    visit.exhibit.send_train()
    for wake_ms in range(world.now_ms + WAKE_EVERY_MS, world.now_ms + 60_000, WAKE_EVERY_MS):
        while world.now_ms < wake_ms:
            rig.step(min(rig.next_ms, wake_ms))
        now_s = wake_ms / 1000
        scene = Scene.capture(world, rig.snapshots())
        spent_s[scene.state] += WAKE_EVERY_MS / 1000
        if pace.is_due(now_s):
            pace.note_taken(scene, rate=1, now_s=now_s)
            if pace.is_worth_sending(scene.as_data(), now_s):
                sent_count[scene.state] += 1
                sent_outputs = scene.outputs
        assert sent_outputs == scene.outputs
    return {state: sent_count[state] / spent_s[state] for state in sent_count}


def test_a_desk_gets_a_snapshot_at_every_wake_of_the_loop():
    rates = snapshots_per_s_by_state(is_sparing=False)
    assert min(rates.values()) > 19


def test_a_kiosk_misses_no_change_of_an_output_and_gets_most_snapshots_when_most_moves():
    rates = snapshots_per_s_by_state(is_sparing=True)
    assert 2 <= rates["warning"] < 4
    assert 4 < rates["lowering"] < 9
    assert 9 < rates["open"] < 11


def test_the_demos_clock_waits_for_its_slowest_loop():
    clock = DemoClock()
    clock.rate = 10
    readings_ns = queue.SimpleQueue()
    may_end = threading.Event()

    def read_once_and_stall():
        readings_ns.put(clock.now_ns())
        may_end.wait()

    stalled_loop = threading.Thread(target=read_once_and_stall)
    stalled_loop.start()
    limit_ns = readings_ns.get() + LONGEST_STEP_NS
    eventually(lambda: clock.now_ns() >= limit_ns)
    assert clock.now_ns() == limit_ns
    may_end.set()
    stalled_loop.join()
    eventually(lambda: clock.now_ns() > limit_ns)
