"""The parts that run in simulated time: the flashes' drift, the link's delay, and the soak."""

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
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.virtual_line import BYTE_MS
from tests.benchmark.measuring import Result
from tests.support.desk import DROP_MS, Desk
from tests.support.plays import make_play

ALL_WELL = Status(True, LineB.SUPPLY_GOOD, None, 0)
SECRET = b"so that the frames are their longest"
FLASH_MS = 500
PRE_WARNING_MS = 5000
POLL_SLOT_MS = 90
SOAK_TRAINS = 10_000
SOAK_FAULTS_OF_EACH_KIND = SOAK_TRAINS // 4


def measure_drift():
    """Find the worst error of a flash, or of the pre-warning, in a closure that lasts an hour."""
    desk = Desk()
    start_ms = desk.work("odd.pc1") + DROP_MS
    desk.wait(3_600_000)
    flashes_ms = sorted(
        desk.change_times_ms("lamp_left", True) + desk.change_times_ms("lamp_right", True)
    )
    errors_ms = [at_ms - start_ms - number * FLASH_MS for number, at_ms in enumerate(flashes_ms)]
    lowering_ms = desk.change_times_ms("MA", False)[0]
    errors_ms.append(lowering_ms - start_ms - PRE_WARNING_MS)
    worst_ms = max(abs(error_ms) for error_ms in errors_ms)
    figures = f"{worst_ms} ms in {len(flashes_ms)} flashes"
    yield Result("Drift over an hour", figures, worst_ms == 0)


def measure_alarm_delay():
    """Find the worst time from a crossing's alarm to the post's lamp."""
    for crossing_count, limit_ms in ((1, 250), (8, 1000)):
        delays_ms = []
        for slot in range(crossing_count):
            # Every moment just after a poll has arrived, which is the worst, is among these.
            for offset_ms in (0, 26, 27, 28, 29, 50):
                alarm_ms = 720 + slot * POLL_SLOT_MS + offset_ms
                delays_ms.append(_alarm_delay_ms(crossing_count, alarm_ms))
        worst_ms = max(delays_ms)
        name = f"Alarm to lamp, {crossing_count} on the line"
        yield Result(name, f"{worst_ms} ms at worst", worst_ms <= limit_ms)


def _alarm_delay_ms(crossing_count, alarm_ms):
    """Return how long after `alarm_ms` the post puts out the first crossing's lamp a."""
    keys = KEYS[:crossing_count]
    post = PostNode(keys, SECRET)
    crossings = [Responder(key, SECRET) for key in keys]
    bytes_by_arrival_ms = {}
    for now_ms in range(alarm_ms + 5000):
        received = bytes_by_arrival_ms.pop(now_ms, b"")
        scan, sent = post.step(now_ms, {}, received)
        if now_ms >= alarm_ms and not scan.outputs["A.All_a"]:
            return now_ms - alarm_ms
        if received:
            status = ALL_WELL._replace(line_a=now_ms < alarm_ms)
            sent += b"".join(crossing.answer(received, status) for crossing in crossings)
        if sent:
            bytes_by_arrival_ms[now_ms + ceil(len(sent) * BYTE_MS)] = sent
    raise AssertionError("the alarm never reached the post")


class LineNoise:
    """Damages one frame in twenty on a rig's line, in both directions."""

    def __init__(self):
        self.damaged_frames = 0
        self._rng = random.Random(1)

    def attach(self, line):
        clean_step = line.step
        clean_for_crossing = line.take_arrived_poll
        line.step = lambda now_ms, reply, *rest: clean_step(now_ms, self._damage(reply), *rest)
        line.take_arrived_poll = lambda now_ms: self._damage(clean_for_crossing(now_ms))

    def _damage(self, frame):
        if not frame or self._rng.random() >= 0.05:
            return frame
        self.damaged_frames += 1
        position = self._rng.randrange(len(frame))
        junk = self._rng.randbytes(self._rng.randrange(1, 4))
        return frame[:position] + junk + frame[position + 1 :]


class SoakMonitor:
    """Reads a run's timeline, to count the post's alarms a and to sample this process's memory."""

    def __init__(self):
        self.alarms = 0
        self.memory_mb = []  # after a tenth of the trains, and after the last
        self._lamp_a_was_lit = True

    def on_timeline_line(self, now_ms, source, text):
        if source == "post":
            lamp_a_is_lit = "All_a" in text
            if self._lamp_a_was_lit and not lamp_a_is_lit:
                self.alarms += 1
            self._lamp_a_was_lit = lamp_a_is_lit
        sampled_trains = (f"train {SOAK_TRAINS // 10}", f"train {SOAK_TRAINS}")
        if source in sampled_trains and text == "has gone":
            self.memory_mb.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def _soak_scenario():
    trains = {"count": SOAK_TRAINS // 2, "every_s": 400}
    faults = {"count": SOAK_FAULTS_OF_EACH_KIND, "every_s": 800}
    return make_play(
        train=[
            {"speed_kmh": 120, **trains},
            {"at_s": 200, "track": "even", "speed_kmh": 90, **trains},
        ],
        event=[
            {"at_s": 30, "do": "run-through", "for_s": 0.02, **faults},
            {"at_s": 230, "do": "mains-off", "for_s": 20, **faults},
            {"at_s": 440, "do": "cut-line", "for_s": 10, **faults},
            {"at_s": 630, "do": "stick-false", "on": "a.up", "for_s": 1, **faults},
            {"at_s": 100, "do": "press", "on": "post.reset", **trains},
        ],
        must_hold=["P1", "P2", "P3", "P4", "P5"],
        closures=SOAK_TRAINS,
    )


def measure_soak():
    """Run thousands of trains with brief faults, a noisy line and a recorder, then replay them."""
    play = _soak_scenario()
    monitor = SoakMonitor()
    noise = LineNoise()
    recorder_warnings = []
    with TemporaryDirectory() as folder:
        path = Path(folder, "soak.db")
        recorder = Recorder(path, play.site, recorder_warnings.append, limit_mb=1000, wait=True)
        with recorder:
            rig = VirtualRig(play, watchers=[recorder])
            noise.attach(rig.line)
            verdict = rig.run([Timeline(play.site.key, monitor.on_timeline_line)])
        [replayed] = replay(Recording(path).moments())

    # Each run-through and each cut must put lamp a out, whatever the noise.
    alarms_due = 2 * SOAK_FAULTS_OF_EACH_KIND
    early_mb, final_mb = monitor.memory_mb
    figures = (
        f"{verdict.trains} trains, {len(verdict.failures)} breaches, "
        f"{noise.damaged_frames} damaged frames, "
        f"{monitor.alarms} alarms a for {alarms_due} due; replay: {replayed.message}; "
        f"{early_mb:.0f} MB after a tenth, {final_mb:.0f} MB at the end"
    )
    meets_target = (
        verdict.passed
        and replayed.result == "same"
        and not recorder_warnings
        and monitor.alarms >= alarms_due
        and final_mb < 1.05 * early_mb
    )
    yield Result("Soak", figures, meets_target)
