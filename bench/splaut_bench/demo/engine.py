"""The demo's engine, which plays one scenario after another and takes the visitors' commands.

It has a process of its own, so that no view ever competes with the scan loop. It reads commands and
writes what happens, as JSON lines, and ends when its input does. `Programme` chooses each scenario,
a `Show` runs it, and `Speed` sets the pace.
"""

import json
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.runtime.non_blocking import NonBlockingWriter, log_writer, make_streams_non_blocking
from splaut.runtime.stop import Stop, stop_on_signals
from splaut_bench.controllers.host import LogicHost
from splaut_bench.controllers.interface import Controller
from splaut_bench.controllers.program import ExternalProgram, probe_abilities
from splaut_bench.demo.box import Box
from splaut_bench.demo.launch import DemoOptions
from splaut_bench.demo.pacing import Speed
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.show import Show
from splaut_bench.panel import commands
from splaut_bench.panel.commands import COMMAND_PARSER, Command, RefusedError
from splaut_bench.rigs.mock import MockRig
from splaut_bench.rigs.recordings import RigRecorder
from splaut_bench.scenarios.scenario import ResolvedScenario, load_scenario

COMMANDS_ON_THE_WORLD = (
    commands.SendTrain,
    commands.HoldTrains,
    commands.ApplyAction,
    commands.PublicViewCommand,
)


class Request(NamedTuple):
    """A visitor's command that waits to be carried out, with an id for the reply."""

    number: int | None
    """The number that the reply will carry. A button of the demo box has none."""
    command: Command


class IdleTimer:
    """Says when the demo has been left alone for long enough to start again."""

    def __init__(self, idle_s: float) -> None:
        """Create a timer that runs out `idle_s` after the last touch, or never if that is 0."""
        self._idle_s = idle_s
        self._touched_s: float | None = None

    def note_touch(self, from_a_phone: bool = False) -> None:
        """Restart the timer. A touch from a phone only starts a timer that is stopped."""
        # Phones cannot put off the idle reset, or the public could keep it away all day.
        if self._touched_s is None or not from_a_phone:
            self._touched_s = time.monotonic()

    def stop(self) -> None:
        self._touched_s = None

    def has_run_out(self, now_s: float) -> bool:
        if self._touched_s is None or not self._idle_s:
            return False
        return now_s - self._touched_s > self._idle_s


class Engine:
    """The demo's main loop, which plays scenarios in turn and dispatches visitors' commands."""

    def __init__(
        self,
        programme: Programme,
        options: DemoOptions,
        box: Box | None,
        output: NonBlockingWriter,
        stop: Stop,
        make_controller: Callable[[ResolvedScenario], Controller] = LogicHost,
    ) -> None:
        self.inbox: deque[Request] = deque()
        self._programme = programme
        self._options = options
        self._box = box
        self._output = output
        self._stop = stop
        self._make_controller = make_controller
        self._speed = Speed(options.rate)
        self._idle_timer = IdleTimer(options.idle_s)
        self._is_fresh_start = True
        """Whether the page should also go back to how the operator set it up."""

    def run(self) -> None:
        """Play scenarios until a stop is requested."""
        while self._stop.reason is None:
            play = self._programme.take_next()
            controller = self._make_controller(play)
            rig = MockRig(play, controller, clock=self._speed.clock, stops_at_end=False)
            self._show = Show(rig, self._programme, self._speed, self._send, self._options.is_kiosk)
            self._show.send_setup(self._is_fresh_start)
            self._is_fresh_start = False
            rig.run(self._show.observers, watchers=[self._after_scan])

    def _send(self, kind: str, content: Any) -> None:
        """Write one message on the engine's output, as a line of JSON."""
        self._output.write(json.dumps({kind: content}) + "\n")

    def _after_scan(self, *_: object) -> None:
        """Do the demo's work between scans: real pins, one command, the display, the idle timer."""
        show = self._show
        now_s = time.monotonic()
        self._speed.clock.is_held_back = show.rig.tester.answer_is_due
        if self._options.controller_command:
            self._speed.hurry_long_prelude(show.world)
        if self._box:
            self._step_box(self._box)
        self._take_request()
        show.step(now_s)
        if self._idle_timer.has_run_out(now_s):
            self._start_again()

        tour_moves_on = show.is_over and self._programme.is_touring
        if self._stop.reason or self._programme.chosen or tour_moves_on:
            show.rig.stop.reason = "the next scenario, or the end"

    def _step_box(self, box: Box) -> None:
        """Drive the demo box's real outputs, and take its buttons."""
        for command in box.step(self._show.world):
            self.inbox.append(Request(None, command))
        if box.was_touched:
            self._idle_timer.note_touch()
            self._show.hand_over()

    def _start_again(self) -> None:
        """Restore the demo's start-up speed and site, and restart its automatic playlist."""
        self._programme.start_again()
        self._speed.choose(self._options.rate)
        self._idle_timer.stop()
        self._is_fresh_start = True

    def _take_request(self) -> None:
        """Answer one request. Taking one at a time lets each see the effect of the one before."""
        if not self.inbox or self._programme.chosen:
            return
        show = self._show
        number, command = self.inbox[0]
        if isinstance(command, commands.PublicViewCommand) and show.guide:
            # A visitor must not inherit a lesson's faults or trains, so this waits for a new world.
            self._programme.choose_quiet(show.world.play.site)
            self._speed.skips_quiet_spells = True
            return
        is_resetting = show.world.now_ms < 0 and self._speed.clock.rate > 0
        if is_resetting and isinstance(command, COMMANDS_ON_THE_WORLD):
            return  # it waits until the attendant has finished

        self.inbox.popleft()
        show.pace.hasten()
        self._idle_timer.note_touch(_is_from_a_phone(command))
        try:
            self._obey(command)
        except RefusedError as refusal:
            self._send("reply", (number, refusal.args))
        else:
            self._send("reply", (number, None))

    def _obey(self, command: Command) -> None:
        """Carry out a command. Raises `RefusedError`."""
        match command:
            case commands.KioskCommand(command="start-again"):
                self._start_again()
            case commands.KioskCommand():
                pass  # a touch only puts off the idle reset
            case commands.SetSpeed(rate=rate):
                self._speed.choose(rate)
            case commands.SetTour(on=True):
                self._programme.resume_tour()
            case commands.StartRun():
                self._choose(command)
            case _:
                self._show.obey(command)
                self._show.hand_over()

    def _choose(self, command: commands.StartRun) -> None:
        """Change to the site, lesson or scenario that a visitor has chosen."""
        if self._options.controller_command:
            raise RefusedError(
                "one_scenario", "with --controller, the demo plays only one scenario"
            )
        if command.command == "site":
            self._programme.choose_site(command.name)
        elif command.name in self._programme.lessons:
            self._programme.choose_lesson(command.name)
        else:
            self._programme.choose_scenario(command.name)
            self._show.hand_over()


def _is_from_a_phone(command: Command) -> bool:
    if isinstance(command, commands.PublicViewCommand):
        return command.from_a_phone
    return isinstance(command, commands.VisitorsTrain)


def main() -> int:
    """Run the engine, and return its exit status. A signal gives 128 plus its number."""
    # Mock pins keep the plant in the firmware's process, so let it give way quickly.
    sys.setswitchinterval(0.0001)
    # Unbuffered, since a thread left inside a buffered read aborts the exit.
    lines = os.fdopen(0, "rb", buffering=0)
    options = DemoOptions.from_json(lines.readline())
    only = None
    if options.scenario:
        # A station's scenario has the station's own crossing.
        only = load_scenario(options.scenario, None if options.station else options.site)

    with stop_on_signals() as stop, NonBlockingWriter(1) as output, ExitStack() as stack:
        box = stack.enter_context(Box(options.wiring)) if options.wiring else None
        begin_recording = None
        if options.recording_path:
            log = stack.enter_context(log_writer()).log
            path = Path(options.recording_path)
            recordings = stack.enter_context(RigRecorder(path, log, real_time=True))
            begin_recording = recordings.begin
        make_controller = partial(LogicHost, begin_recording=begin_recording)
        if only and options.controller_command:
            command = options.controller_command
            program = ExternalProgram(command, probe_abilities(command))
            only = stack.enter_context(program).adapt_scenario(only)
            make_controller = partial(program.controller, begin_recording=begin_recording)

        programme = Programme(options.site, options.station, only)
        engine = Engine(programme, options, box, output, stop, make_controller)
        threading.Thread(target=_read_requests, args=(lines, engine, stop), daemon=True).start()
        engine.run()
    stopped_by = signal.Signals.__members__.get(stop.reason or "")
    return 128 + stopped_by if stopped_by else 0


def _read_requests(lines: Iterable[bytes], engine: Engine, stop: Stop) -> None:
    """Put each line of the input in the engine's inbox, and stop the engine at the end."""
    for line in lines:
        number, command = json.loads(line)
        engine.inbox.append(Request(number, COMMAND_PARSER.validate_python(command)))
    stop.reason = "the end of its input"


if __name__ == "__main__":
    make_streams_non_blocking("stderr")
    try:
        sys.exit(main())
    except (InputError, HardwareFault) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
