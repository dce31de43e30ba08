"""The logic of `splaut pins`: show inputs as they change, and switch one output at a time.

`PinConsole` runs in the ordinary scan loop, in place of a crossing. The loop therefore keeps the
heartbeat going, which holds up HB, the watchdog relay that feeds the other relays. To test that HB
drops, the user can hold the heartbeat high or low.
"""

from collections import deque
from collections.abc import Callable, Mapping

from splaut.files.mistakes import match_option
from splaut.logic.scan import Scan
from splaut.logic.timing import Clock, Timer
from splaut.models.names import HEARTBEAT
from splaut.models.wires import describe_address
from splaut.models.wiring import Wiring

SWITCH_GAP_MS = 250
"""The time between one output dropping and the next picking, so that MA and MC never overlap."""
BEAT_BEFORE_HOLD_MS = 2000
"""How long the heartbeat beats before a hold, so that HB is up and its capacitor is full."""
OFF = "off"
"""The command that switches every output off. It also stands for "no output"."""
HOLD_LEVEL_BY_COMMAND = {f"{HEARTBEAT} high": "high", f"{HEARTBEAT} low": "low"}
MAX_ECHOED_CHARACTERS = 40


class PinConsole:
    """The logic of `splaut pins`: prints the inputs, and obeys the commands in `typed_lines`."""

    def __init__(self, wiring: Wiring, print_line: Callable[[str], None]) -> None:
        self.inputs = tuple(name for name, wire in wiring.sensors.items() if wire.fixed is None)
        self.outputs = tuple(name for name in wiring.outputs if name != HEARTBEAT)
        self.heartbeat_commands: tuple[str, ...] = ()
        if HEARTBEAT in wiring.outputs:
            self.heartbeat_commands = (*HOLD_LEVEL_BY_COMMAND, HEARTBEAT)
        self.typed_lines: deque[str] = deque()
        """The commands still to be obeyed. Another thread appends to it."""

        self._wiring = wiring
        self._print_line = print_line
        self._shown_levels: dict[str, bool] = {}
        self._energised_output = OFF
        self._requested_output = OFF
        self._switch_timer = Timer()
        self._held_level: str | None = None
        """The heartbeat's pin is held "high" or "low", or None while it beats."""
        self._requested_hold: str | None = None
        self._hold_timer = Timer()

    @property
    def is_idle(self) -> bool:
        """Whether every line that was typed has taken effect."""
        return not self.typed_lines and self._is_command_finished

    def step(self, now_ms: int, inputs: Mapping[str, bool], received: bytes) -> tuple[Scan, bytes]:
        """Run one scan: print the changed inputs, take the next command, and set the outputs."""
        self._print_changed_inputs(inputs)
        if self.typed_lines and self._is_command_finished:
            self._start_command(self.typed_lines.popleft())
        clock = Clock(now_ms)
        self._advance_switch(clock)
        self._advance_hold(clock)
        return Scan(self._output_levels(), self._energised_output, (), clock.next_ms), b""

    @property
    def _is_command_finished(self) -> bool:
        """Return whether the outputs have reached the state that the last typed command set."""
        return (
            self._energised_output == self._requested_output
            and self._held_level == self._requested_hold
        )

    def _print_changed_inputs(self, levels: Mapping[str, bool]) -> None:
        for name, level in levels.items():
            if level == self._shown_levels.get(name):
                continue
            wire = self._wiring.sensors[name]
            place = describe_address(wire)
            if not wire.topic:
                is_high = level == (wire.active == "high")
                place += " is high" if is_high else " is low"
            self._print_line(f"input  {name:20} {str(level).lower():6} {place}")
        self._shown_levels = dict(levels)

    def _start_command(self, line: str) -> None:
        """Note the output, or the heartbeat level, that a typed line asks for. Empty means off."""
        typed = " ".join(line.split())
        try:
            command = match_option(typed or OFF, (*self.outputs, *self.heartbeat_commands, OFF))
        except ValueError as error:
            self._print_line(f"no output {typed[:MAX_ECHOED_CHARACTERS]!r}; {error}")
            return
        # Any command ends a hold, since no relay can pick without HB.
        if self._held_level:
            self._print_output(HEARTBEAT, "beating")
        self._held_level = None
        self._requested_hold = HOLD_LEVEL_BY_COMMAND.get(command)
        if command not in self.heartbeat_commands:
            self._requested_output = command

    def _advance_switch(self, clock: Clock) -> None:
        """Drop the old output at once, and energise the requested one after `SWITCH_GAP_MS`."""
        if self._energised_output not in (OFF, self._requested_output):
            self._print_output(self._energised_output, "off")
            self._energised_output = OFF
        is_waiting = self._energised_output != self._requested_output
        if self._switch_timer.run(clock, is_waiting, SWITCH_GAP_MS):
            self._print_output(self._requested_output, "ON")
            self._energised_output = self._requested_output
            self._switch_timer.restart()

    def _advance_hold(self, clock: Clock) -> None:
        """Freeze the watchdog's square wave high or low as requested, once it has run a while.

        The user can then measure how long the watchdog relay takes to drop.
        """
        is_waiting = self._held_level != self._requested_hold
        if self._hold_timer.run(clock, is_waiting, BEAT_BEFORE_HOLD_MS):
            self._held_level = self._requested_hold
            self._hold_timer.restart()
            self._print_output(
                HEARTBEAT, f"held {self._held_level}: measure how long relay HB takes to drop"
            )

    def _output_levels(self) -> dict[str, bool]:
        """Return each output's level. The heartbeat gets one only while the user has frozen it."""
        levels = {name: name == self._energised_output for name in self.outputs}
        if self._held_level:
            active_level = self._wiring.outputs[HEARTBEAT].active or "high"  # a topic has none
            levels[HEARTBEAT] = self._held_level == active_level
        return levels

    def _print_output(self, name: str, state: str) -> None:
        self._print_line(f"output {name:20} {state}")
