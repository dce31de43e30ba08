"""What can be measured without a clock: drift, the link's delay, and the soak."""

import random
import resource
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

from splaut.link.polling import Responder
from splaut.logic.scan import LineB, Status
from splaut.models.site import KEYS
from splaut.nodes import PostNode
from splaut.recorder.reading.recording import Recording
from splaut.recorder.reading.replay import replay
from splaut.recorder.writing.recorder import Recorder
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.virtual_line import BYTE_MS
from tests.support.desk import DROP_MS, Desk
from tests.support.plays import make_play

GOOD = Status(True, LineB.SUPPLY_GOOD, None, 0)
SECRET = b"so that the frames are their longest"


def drift():
    desk = Desk()
    start_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(3_600_000)
    flashes = sorted(desk.times("lamp_left", True) + desk.times("lamp_right", True))
    errors = [at - start_ms - 500 * n for n, at in enumerate(flashes)]
    worst = max(map(abs, [*errors, desk.times("MA", False)[0] - start_ms - 5000]))
    yield "Drift over an hour", f"{worst} ms in {len(flashes)} flashes", worst == 0


def _alarm_delay_ms(count, alarm_ms):
    post, crossings = (
        PostNode(KEYS[:count], SECRET),
        [Responder(key, SECRET) for key in KEYS[:count]],
    )
    arriving = {}
    for now_ms in range(alarm_ms + 5000):
        on_line = arriving.pop(now_ms, b"")
        scan, sent = post.step(now_ms, {}, on_line)
        if now_ms >= alarm_ms and not scan.outputs["A.All_a"]:
            return now_ms - alarm_ms
        status = GOOD._replace(line_a=now_ms < alarm_ms)
        sent += b"".join(each.answer(on_line, status) for each in crossings) if on_line else b""
        if sent:
            arriving[now_ms + ceil(len(sent) * BYTE_MS)] = sent
    raise AssertionError("the post never heard")


def alarm_delay():
    for count, limit_ms in ((1, 250), (8, 1000)):
        # Every moment just after a poll has arrived, which is the worst, is among these.
        moments_ms = [
            720 + slot * 90 + ms for slot in range(count) for ms in (0, 26, 27, 28, 29, 50)
        ]
        worst_ms = max(_alarm_delay_ms(count, at_ms) for at_ms in moments_ms)
        yield f"Alarm to lamp, {count} on the line", f"{worst_ms} ms at worst", worst_ms <= limit_ms


def soak(trains=10_000):
    every = {"count": trains // 2, "every_s": 400}
    faults = {"count": trains // 4, "every_s": 800}
    play = make_play(
        train=[
            {"speed_kmh": 120, **every},
            {"at_s": 200, "track": "even", "speed_kmh": 90, **every},
        ],
        event=[
            {"at_s": 30, "do": "run-through", "for_s": 0.02, **faults},
            {"at_s": 230, "do": "mains-off", "for_s": 20, **faults},
            {"at_s": 440, "do": "cut-line", "for_s": 10, **faults},
            {"at_s": 630, "do": "stick-false", "on": "a.up", "for_s": 1, **faults},
            {"at_s": 100, "do": "press", "on": "post.reset", **every},
        ],
        must_hold=["P1", "P2", "P3", "P4", "P5"],
        closures=trains,
    )
    rng, seen = random.Random(1), {"damaged": 0, "alarms": 0, "lit": True}
    memory_mb = []

    def noisy(data):
        if data and rng.random() < 0.05:
            seen["damaged"] += 1
            at = rng.randrange(len(data))
            return data[:at] + rng.randbytes(rng.randrange(1, 4)) + data[at + 1 :]
        return data

    def watch(now_ms, who, words):
        if who == "post":
            seen["alarms"] += seen["lit"] and "All_a" not in words
            seen["lit"] = "All_a" in words
        if who in (f"train {trains // 10}", f"train {trains}") and words == "has gone":
            memory_mb.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    with TemporaryDirectory() as folder:
        path, said = Path(folder, "soak.db"), []
        with Recorder(path, play.site, said.append, limit_mb=1000, wait=True) as recorder:
            rig = VirtualRig(play, watch, watchers=[recorder])
            line_step, for_crossing = rig.line.step, rig.line.for_crossing
            rig.line.step = lambda now_ms, reply, *rest: line_step(now_ms, noisy(reply), *rest)
            rig.line.for_crossing = lambda now_ms: noisy(for_crossing(now_ms))
            verdict = rig.run()
        [replayed] = replay(Recording(path).moments())

    # Each run-through and each cut must put lamp a out, whatever the noise.
    whole = replayed.result == "same" and not said and seen["alarms"] >= 2 * faults["count"]
    figures = (
        f"{verdict.trains} trains, {len(verdict.failures)} breaches, "
        f"{seen['damaged']} damaged frames, "
        f"{seen['alarms']} alarms a for {2 * faults['count']} due; replay: {replayed.words}; "
        f"{memory_mb[0]:.0f} MB after a tenth, {memory_mb[1]:.0f} MB at the end"
    )
    yield "Soak", figures, verdict.passed and whole and memory_mb[1] < 1.05 * memory_mb[0]
