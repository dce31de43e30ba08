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
from functools import partial
from pathlib import Path
from typing import Any, cast

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.loading import Joined
from splaut.recorder.kinds import pens_of
from splaut.runtime.non_blocking import NonBlockingWriter, log_writer, never_wait_for
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.controllers.interface import Controller
from splaut_bench.controllers.own import OwnController
from splaut_bench.controllers.program import Program, abilities_of
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.box import Box
from splaut_bench.demo.exhibit.exhibit import Exhibit
from splaut_bench.demo.launch import DemoOptions
from splaut_bench.demo.pacing import DemoClock, SnapshotPace
from splaut_bench.demo.programme import Programme, quiet
from splaut_bench.demo.protecting_signal import SignalWithoutStation
from splaut_bench.demo.railway import TRAIN_ACTIONS, Railway
from splaut_bench.demo.world_view import setup, world_view
from splaut_bench.panel import commands
from splaut_bench.panel.commands import COMMAND, Command, RefusedError
from splaut_bench.rigs.mock import MockRig
from splaut_bench.rigs.observers import Timeline
from splaut_bench.rigs.recordings import Recordings
from splaut_bench.scenarios.scenario import Play, load_play

QUIET_RATE = 5
HURRIED_RATE, HURRIED_UNTIL_MS = 30, -3000

ControllerFor = Callable[[Play], Controller]


class Engine:
    def __init__(
        self,
        programme: Programme,
        options: DemoOptions,
        box: Box | None,
        output: NonBlockingWriter,
        stop: Stop,
        controller_for: ControllerFor = OwnController,
    ) -> None:
        self.inbox: deque[tuple[int | None, Command]] = deque()
        self._programme, self._box, self._output, self._stop = programme, box, output, stop
        self._controller_for = controller_for
        self._options, self._clock = options, DemoClock()
        self._start_again()

    def _start_again(self) -> None:
        self._programme.start_again()
        self._chosen: Play | None = self._programme.next_on_tour()
        self._touring = self._afresh = True
        self._touched_s: float | None = None
        self._hurries = False
        self._clock.rate = self._options.rate

    def run(self) -> None:
        while self._stop.reason is None:
            play, self._chosen = self._chosen or self._programme.next_on_tour(), None
            self._rig = MockRig(
                play,
                self._controller_for(play),
                clock=self._clock,
                stops_at_end=False,
            )
            self._pens = dict.fromkeys(pens_of(play.site))
            self._pace, self._to_judge = SnapshotPace(self._rig.world, self._options.kiosk), True
            self._railway = Railway(self._rig.world) if play.station else None
            self._signal = SignalWithoutStation(self._rig.world)
            self._exhibit = Exhibit(self._rig.world)
            self._guide = self._programme.guide_to(play)
            self._send(setup=setup(self._rig.world, self._programme) | {"afresh": self._afresh})
            self._afresh = False
            timeline = Timeline(play.site.key, lambda *moment: self._send(moment=moment))
            self._rig.run([timeline], [self._watch])

    def _send(self, **message: Any) -> None:
        self._output.write(json.dumps(message) + "\n")

    def _watch(self, *_: object) -> None:
        rig, world, now_s = self._rig, self._rig.world, time.monotonic()
        self._clock.held_back = rig.tester.answer_is_due
        if world.plant.start_ms < HURRIED_UNTIL_MS and self._options.controller:
            self._hurry_the_wait()
        if self._box:
            self.inbox += ((None, command) for command in self._box.step(world))
            if self._box.touched:
                self._touched_s = now_s
                self._take_over()
        self._take_command()
        if self._railway:
            self._railway.step()
        self._signal.step()
        if self._hurries:
            self._clock.rate = self._options.rate * (QUIET_RATE if self._exhibit.is_quiet else 1)
        self._draw_pens()
        if self._pace.is_due(now_s):
            moment = world_view(world, rig.snapshots())
            moment["railway"] = self._railway and self._railway.as_data()
            moment["held_on"] = (self._railway or self._signal).held_on
            moment["untouched"] = self._to_judge
            moment["lesson"] = self._guide.follow(moment) if self._guide else None
            moment["exhibit"] = self._exhibit.follow(moment)
            moment["hurried"] = self._hurries and self._clock.rate > self._options.rate
            moment |= {"rate": self._clock.rate, "tour": self._touring}
            if self._pace.is_worth_sending(moment, now_s):
                self._send(snapshot=moment)

        over = world.now_ms >= world.end_ms or bool(self._guide and self._guide.finished)
        if over and self._to_judge:
            self._to_judge = False
            self._send(verdict=world.verdict().as_data())
        if self._touched_s is not None and 0 < self._options.idle_s < now_s - self._touched_s:
            self._start_again()
        if self._stop.reason or self._chosen or (over and self._touring):
            rig.stop.reason = "the next scenario, or the end"

    def _hurry_the_wait(self) -> None:
        """A controller with no reset has a minute at rest, which is nothing to watch."""
        if self._rig.world.now_ms < HURRIED_UNTIL_MS:
            self._clock.rate = HURRIED_RATE
        elif self._rig.world.now_ms < 0:
            self._clock.rate = self._options.rate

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
        if isinstance(command, commands.Visit) and self._guide:
            # A visitor must not inherit a lesson's faults or trains.
            self._chosen, self._hurries = quiet(Joined(None, self._rig.world.play.site)), True
            self._touring = False
            return
        acts = commands.SendTrain, commands.HoldTrains, commands.Act, commands.Visit
        on_the_world = isinstance(command, acts)
        if on_the_world and self._rig.world.now_ms < 0 and self._clock.rate:
            return  # the attendant is still resetting the crossing
        self.inbox.popleft()
        self._pace.hasten()
        try:
            self._obey(command)
            self._send(reply=(number, None))
        except RefusedError as refusal:
            self._send(reply=(number, refusal.args))

    def _obey(self, command: Command) -> None:
        world, programme = self._rig.world, self._programme
        # Phones cannot put off the idle reset, or the public could keep it away all day.
        from_a_phone = getattr(command, "from_a_phone", command.command == "visitors-train")
        if self._touched_s is None or not from_a_phone:
            self._touched_s = time.monotonic()
        match command:
            case commands.Attend():
                if command.command == "start-again":
                    self._start_again()
                return
            case commands.SetSpeed(rate=rate):
                self._clock.rate, self._hurries = rate, False
                return
            case commands.Choose() if self._options.controller:
                raise RefusedError("one_scenario", "another's controller plays only its scenario")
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
            case commands.Visit() if self._railway:
                raise RefusedError("operator_only", "a station is worked from the expert view")
            case commands.Visit(do=do):
                exhibit, self._hurries = self._exhibit, True
                buttons = {"train": exhibit.send_train, "put-right": exhibit.put_right}
                buttons.get(do, exhibit.ask_the_next_challenge)()
            case commands.SendTrain() if self._railway:
                self._railway.send(command)
            case commands.Act() if self._railway and command.do in TRAIN_ACTIONS:
                self._railway.act(command)
            case commands.SendTrain():
                self._signal.send(command)
            case commands.HoldTrains():
                visitor_actions.hold_trains(world, command)
            case commands.Act(do="press") if not self._clock.rate:
                raise RefusedError("paused", "a button is not felt while time stands still")
            case commands.Act():
                crossing = self._rig.snapshots().get("crossing")
                visitor_actions.refuse_if_useless(world, command, crossing)
                visitor_actions.act(world, command)
                self._exhibit.note_a_touch()
        self._take_over()

    def _take_over(self) -> None:
        """The tour ends, and a scenario that has been meddled with gets no verdict."""
        # Its further faults would seem to be the visitor's doing, and a lesson's trains too.
        self._rig.world.plant.schedule.cancel_series(keeps_trains=not self._guide)
        self._guide = None
        self._touring = self._to_judge = False


def main() -> int:
    """Gives the exit status: as in a shell, 128 plus the number of a signal that stopped it."""
    # Mock pins keep the plant in the firmware's process, so let it give way quickly.
    sys.setswitchinterval(0.0001)
    # Unbuffered, since a thread left inside a buffered read aborts the exit.
    lines = os.fdopen(0, "rb", buffering=0)
    options = DemoOptions.from_json(lines.readline())
    # A station's scenario has the station's own crossing.
    site = None if options.station else options.site
    only = load_play(options.scenario, site) if options.scenario else None
    with stop_on_signals() as stop, NonBlockingWriter(1) as output, ExitStack() as stack:
        box = stack.enter_context(Box(options.wiring)) if options.wiring else None
        begin_recording, make_controller = None, cast(Callable[..., Controller], OwnController)
        if options.record:
            say = stack.enter_context(log_writer()).log
            recordings = stack.enter_context(Recordings(Path(options.record), say, real_time=True))
            begin_recording = recordings.begin
        if only and options.controller:
            program = Program(options.controller, abilities_of(options.controller))
            only, make_controller = program.adapted(only), stack.enter_context(program).controller
        controller_for = partial(make_controller, begin_recording=begin_recording)
        programme = Programme(options.site, options.station, only)
        engine = Engine(programme, options, box, output, stop, controller_for)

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
