"""One scan of the crossing: filter, detection, handles, V, sequence, road signals, alarms."""

from collections.abc import Mapping

from splaut.crossing.barriers import Positions, positions_of
from splaut.crossing.command import Command
from splaut.crossing.protection import Protection
from splaut.design.design import design_of
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Scan
from splaut.logic.sensing import Sensing
from splaut.logic.timing import Clock
from splaut.models.site import Site

ALARM_WHEN_FALSE = {  # ALM-1 and ALM-5
    "cranks_out": Alarm(Cause.CRANK_IN),
    "barriers_intact": Alarm(Cause.RUN_THROUGH),
    "mains": Alarm(Cause.NO_MAINS),
    "supply_ac": Alarm(Cause.NO_AC),
    "supply_dc": Alarm(Cause.NO_DC),
}
NO_BAR_TO_A_SIGNAL = (Cause.ATTENDED, Cause.LONG_CLOSURE)


class Crossing:
    """The controller of one site. It does no I/O and reads no clock."""

    def __init__(self, site: Site) -> None:
        design = design_of(site)
        self.inputs, self.outputs = design.inputs, design.outputs
        self._sensing = Sensing(self.inputs, site.settings)
        self._command = Command(design)
        self._protection = Protection(design)
        self._barriers = Positions()
        self._alarms = self._command.alarms
        self._relays = dict.fromkeys(self.outputs, False)
        # Once the inputs have been read, an All relay is up unless an alarm drops it.
        self._no_alarm = {name: name.startswith("All_") for name in self.outputs}

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that changed; all start false."""
        # Trains are timed as they really passed, however late this scan is. The outputs are
        # not: a late scan must never shorten the pre-warning.
        known, resets, arisen = self._alarms, [], []
        for moment in self._sensing.moments(now_ms, raw):
            resets.append(self._sense(moment))
            arisen += [alarm for alarm in self._alarms if alarm not in known]
        clock, command = Clock(now_ms, self._sensing.next_ms), self._command
        out_of_service = "jp.out_of_service" in command.handles.positions
        driven, failures = self._protection.step(
            clock, command.v, out_of_service, self._barriers, self._sensing.values
        )
        alarms = (*self._alarms, *failures)
        # PST-3: one that came and went since the last scan is still shown, for this one.
        if gone := [alarm for alarm in dict.fromkeys(arisen) if alarm not in alarms]:
            alarms += tuple(gone)
            clock.reached(now_ms + 1)
        outputs = self._relays | driven
        for alarm in alarms:
            outputs[f"All_{alarm.cause.line}"] = False
        if signal := command.signal:
            sound = all(a.cause.line != "a" or a.cause in NO_BAR_TO_A_SIGNAL for a in alarms)
            consent = signal.consent(clock, driven["boom_lamps"], driven["Ch"] and sound)
            outputs[f"{signal.track}.signal_consent"] = consent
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
        self._relays = {**self._no_alarm, **command.relays, "JP": command.handles.attended}
        return reset
