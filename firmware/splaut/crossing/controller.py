"""One scan of the crossing: filter, detection, handles, V, sequence, road signals, alarms."""

from collections.abc import Mapping

from splaut.config import signals
from splaut.config.site import Site
from splaut.config.timers import timers_of
from splaut.crossing.barriers import Positions, positions_of
from splaut.crossing.command import Command
from splaut.crossing.protection import Protection
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Scan
from splaut.logic.sensing import Sensing
from splaut.logic.timing import Clock, Timer

ALARM_WHEN_FALSE = {  # ALM-1 and ALM-5
    "cranks_out": Alarm(Cause.CRANK_IN),
    "barriers_intact": Alarm(Cause.RUN_THROUGH),
    "mains": Alarm(Cause.NO_MAINS),
    "supply_ac": Alarm(Cause.NO_AC),
    "supply_dc": Alarm(Cause.NO_DC),
}


class Crossing:
    """The controller of one site. It does no I/O and reads no clock."""

    def __init__(self, site: Site) -> None:
        self.inputs = signals.crossing_inputs(site)
        self.outputs = signals.crossing_outputs(site)
        timers = timers_of(site)
        self._sensing = Sensing(self.inputs, site.settings)
        self._command = Command(site, timers)
        self._protection = Protection(site, timers)
        self._signal_delay, self._signal_delay_ms = Timer(), timers.signal_delay_ms
        self._barriers = Positions()
        self._alarms = self._command.alarms
        self._relays = dict.fromkeys(self.outputs, False)

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that changed; all start false."""
        # Trains are timed as they really passed, however late this scan is. The outputs are
        # not: a late scan must never shorten the pre-warning.
        resets = [self._sense(clock) for clock in self._sensing.moments(now_ms, raw)]
        clock, command = Clock(now_ms, self._sensing.next_ms), self._command
        out_of_service = "jp.out_of_service" in command.handles.positions
        driven, failures = self._protection.step(
            clock, command.v, out_of_service, self._barriers, self._sensing.values
        )
        alarms = (*self._alarms, *failures)
        outputs = self._relays | driven
        outputs["All_a"] = not alarms or all(alarm.cause.line != "a" for alarm in alarms)
        if track := command.signalled_track:  # JOI-2
            warned = self._signal_delay.run(clock, not driven["MS"], self._signal_delay_ms)
            outputs[f"{track}.signal_consent"] = command.asked and driven["Ch"] and warned
        state = self._protection.sequence.state.value
        return Scan(outputs, state, alarms, clock.next_ms, command.why, tuple(filter(None, resets)))

    def _sense(self, clock: Clock) -> str | None:
        inputs, command = self._sensing.values, self._command
        if reset := command.step(clock, inputs):
            self._protection.reds.reset()
        self._barriers = positions_of(inputs)
        self._alarms = command.alarms + [
            alarm for name, alarm in ALARM_WHEN_FALSE.items() if not inputs[name]
        ]
        lines_down = {alarm.cause.line for alarm in self._alarms}
        self._relays |= command.relays
        self._relays |= {"All_b": "b" not in lines_down, "JP": command.handles.attended}
        if command.near_signal:
            self._relays["All_c"] = "c" not in lines_down
        return reset
