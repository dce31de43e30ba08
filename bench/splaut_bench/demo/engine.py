"""The demo's rig, in a process of its own so that no view ever competes with the scan loop.

It reads commands and writes what happens, as JSON lines, and ends when its input does.
"""

import json
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut.recorder.pens import pens_of
from splaut.runtime.loop import Stop, stop_on_signals
from splaut.runtime.outlet import Outlet, log_outlet, never_wait_for
from splaut_bench.demo import hands
from splaut_bench.demo.box import Box
from splaut_bench.demo.launch import Opening
from splaut_bench.demo.pace import Pace
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.railway import TRAIN_ACTIONS, Railway
from splaut_bench.demo.snapshot import setup, snapshot
from splaut_bench.panel import commands
from splaut_bench.panel.commands import COMMAND, Command, RefusedError
from splaut_bench.rigs.mock import MockRig
from splaut_bench.rigs.recordings import Recordings
from splaut_bench.scenarios.scenario import Play, load_play

SNAPSHOT_S = 0.04


class Engine:
    def __init__(
        self, programme: Programme, opening: Opening, box: Box | None, outlet: Outlet, stop: Stop
    ) -> None:
        self.inbox: deque[tuple[int | None, Command]] = deque()
        self._programme, self._box, self._outlet, self._stop = programme, box, outlet, stop
        self.make_node: Callable[[Site, None, int], CrossingNode] = CrossingNode
        self._opening, self._pace = opening, Pace()
        self._firmware_ms = 0
        self._start_again()

    def _start_again(self) -> None:
        self._programme.start_again()
        self._chosen: Play | None = self._programme.next_on_tour()
        self._touring = self._afresh = True
        self._touched_s: float | None = None
        self._pace.rate = self._opening.rate

    def run(self) -> None:
        while self._stop.reason is None:
            play, self._chosen = self._chosen or self._programme.next_on_tour(), None
            self._rig = MockRig(play, lambda *moment: self._send(moment=moment))
            self._rig.clock, self._rig.tester.stop_at_end = self._pace, False
            self._rig.make_node = self.make_node
            self._rig.firmware_watchers.append(self._note_firmware_time)
            self._pens = dict.fromkeys(pens_of(play.site))
            self._snapshot_due_s, self._to_judge = 0.0, True
            self._railway = Railway(self._rig.world) if play.station else None
            self._guide = self._programme.guide_to(play)
            self._send(setup=setup(play, self._programme) | {"afresh": self._afresh})
            self._afresh = False
            self._rig.run([self._watch])

    def _send(self, **message: Any) -> None:
        self._outlet.write(json.dumps(message) + "\n")

    def _note_firmware_time(self, now_ms: int, *_: object) -> None:
        self._firmware_ms = now_ms

    def _watch(self, *_: object) -> None:
        rig, world, now_s = self._rig, self._rig.world, time.monotonic()
        self._pace.held_back = rig.tester.answer_is_due
        if self._box:
            self.inbox += ((None, command) for command in self._box.step(rig))
            if self._box.touched:
                self._touched_s = now_s
                self._take_over()
        self._take_command()
        if self._railway:
            self._railway.step()
        self._draw_pens()
        if now_s >= self._snapshot_due_s:
            self._snapshot_due_s = now_s + SNAPSHOT_S
            moment = snapshot(rig, self._firmware_ms)
            moment["railway"] = self._railway and self._railway.as_data()
            moment["untouched"] = self._to_judge
            moment["lesson"] = self._guide.follow(moment) if self._guide else None
            self._send(snapshot=moment | {"rate": self._pace.rate, "tour": self._touring})

        over = world.now_ms >= world.end_ms or bool(self._guide and self._guide.finished)
        if over and self._to_judge:
            self._to_judge = False
            self._send(verdict=world.verdict().as_data())
        if self._touched_s is not None and 0 < self._opening.idle_s < now_s - self._touched_s:
            self._start_again()
        if self._stop.reason or self._chosen or (over and self._touring):
            rig.stop.reason = "the next scenario, or the end"

    def _draw_pens(self) -> None:
        plant, now_ms = self._rig.world.plant, self._rig.world.now_ms
        for name, was in self._pens.items():
            if (level := plant.outputs.get(name, plant.inputs.get(name))) != was:
                self._pens[name] = level
                self._send(pen=(now_ms, name, level))

    def _take_command(self) -> None:
        """One at a time, so that each sees the effect of the one before."""
        if not self.inbox or self._chosen:
            return
        number, command = self.inbox[0]
        on_the_world = isinstance(command, commands.SendTrain | commands.HoldTrains | commands.Act)
        if on_the_world and self._rig.world.now_ms < 0 and self._pace.rate:
            return  # the attendant is still resetting the crossing
        self.inbox.popleft()
        try:
            self._obey(command)
            self._send(reply=(number, None))
        except RefusedError as refusal:
            self._send(reply=(number, refusal.args))

    def _obey(self, command: Command) -> None:
        world, programme = self._rig.world, self._programme
        # Phones cannot put off the idle reset, or the public could keep it away all day.
        if self._touched_s is None or not isinstance(command, commands.VisitorsTrain):
            self._touched_s = time.monotonic()
        match command:
            case commands.Attend():
                if command.command == "start-again":
                    self._start_again()
                return
            case commands.SetSpeed(rate=rate):
                self._pace.rate = rate
                return
            case commands.SetTour(on=True):
                self._touring, self._chosen = True, programme.next_on_tour()
                return
            case commands.Choose(command="site", name=name) if (
                name in programme.sites | programme.stations
            ):
                self._chosen = programme.change_site(name)
                return
            case commands.Choose(command="play", name=name) if name in programme.lessons:
                self._touring, self._chosen = True, programme.tour_from(name)
                return
            case commands.Choose(command="play", name=name) if name in programme.scenarios:
                self._chosen = programme.scenarios[name]
            case commands.Choose(name=name):
                raise RefusedError("unknown", f"nothing bundled is called {name!r}")
            case _ if world.now_ms < 0:
                raise RefusedError("not_ready", "the attendant is still resetting the crossing")
            case commands.SendTrain() if self._railway:
                self._railway.send(command)
            case commands.Act() if self._railway and command.do in TRAIN_ACTIONS:
                self._railway.act(command)
            case commands.SendTrain():
                hands.send_train(world, command)
            case commands.HoldTrains():
                hands.hold_trains(world, command)
            case commands.Act():
                hands.refuse_if_useless(world, command, self._rig.tester.post_scan)
                hands.act(world, command)
        self._take_over()

    def _take_over(self) -> None:
        """The tour ends, and a scenario that has been meddled with gets no verdict."""
        if self._guide:  # with no caption, its further faults would seem to be the visitor's doing
            self._rig.world.plant.schedule.cancel_series()
        self._guide = None
        self._touring = self._to_judge = False


def main() -> int:
    """Gives the exit status: as in a shell, 128 plus the number of a signal that stopped it."""
    # Mock pins keep the plant in the firmware's process, so let it give way quickly.
    sys.setswitchinterval(0.0001)
    # Unbuffered, since a thread left inside a buffered read aborts the exit.
    lines = os.fdopen(0, "rb", buffering=0)
    opening = Opening.from_json(lines.readline())
    # A station's scenario has the station's own crossing.
    site = None if opening.station else opening.site
    only = load_play(opening.scenario, site) if opening.scenario else None
    with stop_on_signals() as stop, Outlet(1) as outlet, ExitStack() as stack:
        box = stack.enter_context(Box(opening.wiring)) if opening.wiring else None
        engine = Engine(Programme(opening.site, opening.station, only), opening, box, outlet, stop)
        if opening.record:
            say = stack.enter_context(log_outlet()).log
            engine.make_node = stack.enter_context(Recordings(Path(opening.record), say, True)).node

        def listen() -> None:
            for line in lines:
                number, command = json.loads(line)
                engine.inbox.append((number, COMMAND.validate_python(command)))
            stop.reason = "the end of its input"

        threading.Thread(target=listen, daemon=True).start()
        engine.run()
    stopped_by = signal.Signals.__members__.get(stop.reason or "")
    return 128 + stopped_by if stopped_by else 0


if __name__ == "__main__":
    never_wait_for("stderr")
    try:
        sys.exit(main())
    except (InputError, HardwareFault) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
