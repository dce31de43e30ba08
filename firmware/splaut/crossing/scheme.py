"""The whole scheme, on filtered inputs: detection, handles, V, sequence, road signals, alarms."""

from collections.abc import Sequence

from splaut.crossing.barriers import Positions, positions_of
from splaut.crossing.command import Command
from splaut.crossing.detection import Inputs
from splaut.crossing.protection import Protection
from splaut.crossing.relay_proving import RelayProving
from splaut.crossing.road_signals import RoadSignals
from splaut.design.design import Design
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.scan import Scan
from splaut.logic.timing import Clock

ALARM_WHEN_FALSE = {  # ALM-1 and ALM-5
    "cranks_out": Alarm(Cause.CRANK_IN),
    "barriers_intact": Alarm(Cause.RUN_THROUGH),
    "mains": Alarm(Cause.NO_MAINS),
    "supply_ac": Alarm(Cause.NO_AC),
    "supply_dc": Alarm(Cause.NO_DC),
}
NO_BAR_TO_A_SIGNAL = (Cause.ATTENDED, Cause.LONG_CLOSURE)


class Scheme:
    """Its three stages go in this order. Each need run only if the one before it has, or is due."""

    def __init__(self, design: Design) -> None:
        self._command = Command(design)
        self._protection = Protection(design)
        self._reds = RoadSignals(design)
        self._relays = RelayProving(design)
        self._barriers = Positions()
        self.alarms = self._command.alarms
        """Those that the inputs alone give."""
        self._outputs = dict.fromkeys(design.outputs, False)
        self._drive_alarms: list[Alarm] = []
        # Once the inputs have been read, an All relay is up unless an alarm drops it.
        self._no_alarm = {name: True for name in design.outputs if name.startswith("All_")}

    def sense(self, clock: Clock, inputs: Inputs) -> str | None:
        """From the inputs to V. If this was a reset, say whose."""
        command = self._command
        self._barriers = positions_of(inputs)
        if reset := command.step(clock, inputs, not self._barriers.not_up):
            self._reds.reset()
            self._relays.reset()
        self.alarms = command.alarms + [
            alarm for name, alarm in ALARM_WHEN_FALSE.items() if not inputs[name]
        ]
        self._outputs.update(self._no_alarm, **command.relays, JP=command.handles.attended)
        return reset

    def drive(self, clock: Clock, inputs: Inputs) -> None:
        """From V to the barriers and the bells."""
        out_of_service = "jp.out_of_service" in self._command.handles.positions
        driven, barrier_alarms = self._protection.step(
            clock, self._command.v, out_of_service, self._barriers, inputs
        )
        self._outputs |= driven
        self._drive_alarms = barrier_alarms + self._relays.step(clock, driven, inputs)

    def show(self, clock: Clock, inputs: Inputs, arisen: Sequence[Alarm] = ()) -> Scan:
        """The reds and the alarms. `arisen` has the alarms that began since the last time."""
        command, outputs = self._command, dict(self._outputs)
        lit, lamp_alarms = self._reds.step(clock, outputs["boom_lamps"], inputs)
        if lit:
            outputs[f"lamp_{lit}"] = True
        alarms = (*self.alarms, *self._drive_alarms, *lamp_alarms)
        # PST-3: one that came and went since the last scan is still shown, for this one.
        if arisen and (gone := [alarm for alarm in dict.fromkeys(arisen) if alarm not in alarms]):
            alarms += tuple(gone)
            clock.reached(clock.now_ms + 1)
        for alarm in alarms:
            outputs[f"All_{alarm.cause.line}"] = False
        if signal := command.signal:
            sound = all(a.cause.line != "a" or a.cause in NO_BAR_TO_A_SIGNAL for a in alarms)
            down = outputs["Ch"] and not self._barriers.not_down  # Ch holds if one is lifted
            consent = signal.consent(clock, bool(lit) and not command.v, down and sound)
            outputs[f"{signal.track}.signal_consent"] = consent
        state, next_ms = str(self._protection.state), min(clock.next_ms, clock.beat_ms)
        return Scan(outputs, state, alarms, next_ms, command.why, (), clock.next_ms)
