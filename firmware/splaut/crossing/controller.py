"""One scan of the crossing: filter, detection, handles, V, sequence, road signals, alarms."""

from collections.abc import Mapping

from splaut.config import signals
from splaut.config.site import Site
from splaut.config.timers import timers_of
from splaut.crossing.barriers import Barriers
from splaut.crossing.command import Command
from splaut.crossing.road_signals import RoadSignals
from splaut.crossing.sequence import Sequence, State
from splaut.logic.alarms import Alarm, Cause
from splaut.logic.filter import InputFilter
from splaut.logic.scan import Scan
from splaut.logic.timing import Clock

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
        timers, settings = timers_of(site), site.settings
        self._bells_until_down = site.bells == "until-down"
        self._pick_ms = settings.input_pick_ms
        self._filter = InputFilter(self.inputs, settings.input_drop_ms, settings.input_pick_ms)
        self._command = Command(site, timers)
        self._sequence = Sequence(timers)
        self._barriers = Barriers(timers)
        self._road_signals = RoadSignals(site, timers)
        self._input_alarms: list[Alarm] = []
        self._sense_due_ms = 0
        self._last_scan_ms: int | None = None

    def scan(self, now_ms: int, raw: Mapping[str, bool]) -> Scan:
        """Run one scan. `raw` holds at least the inputs that changed; all start false."""
        if not raw.keys() <= self._filter.values.keys():
            raise ValueError(f"no such input: {', '.join(sorted(raw.keys() - self.inputs))}")
        if self._last_scan_ms is None:
            # Until then every input reads false, which is no news of trains or faults.
            self._sense_due_ms = now_ms + self._pick_ms
        elif now_ms < self._last_scan_ms:
            raise ValueError(f"time went back from {self._last_scan_ms} to {now_ms} ms")
        self._last_scan_ms = now_ms

        # Trains are timed as they really passed, however late this scan is. The outputs are
        # not: a late scan must never shorten the pre-warning.
        resets = []
        while self._sense_due_ms <= now_ms:
            if reset := self._sense(Clock(self._sense_due_ms)):
                resets.append(reset)
        self._filter.offer(now_ms, raw)
        self._sense_due_ms = min(self._sense_due_ms, self._filter.next_ms)
        return self._act(Clock(now_ms, self._sense_due_ms), tuple(resets))

    def _sense(self, clock: Clock) -> str | None:
        self._filter.settle(clock.now_ms)
        inputs = self._filter.values
        if reset := self._command.step(clock, inputs):
            self._road_signals.reset()
        self._barriers.read(inputs)
        self._input_alarms = [alarm for name, alarm in ALARM_WHEN_FALSE.items() if not inputs[name]]
        self._sense_due_ms = min(clock.next_ms, self._filter.next_ms)
        return reset

    def _act(self, clock: Clock, events: tuple[str, ...]) -> Scan:
        inputs, command = self._filter.values, self._command
        sequence, barriers, reds = self._sequence, self._barriers, self._road_signals
        v = command.v
        sequence.step(
            clock,
            v=v,
            up=not barriers.not_up,
            down=not barriers.not_down,
            crank_in=not inputs["cranks_out"],
            out_of_service="jp.out_of_service" in command.handles.positions,
        )
        state = sequence.state
        # HAN-5. A back contact of MS lights the lamps, so only MS up can put them out.
        out_of_service = state is State.OUT_OF_SERVICE
        ms = state is State.OPEN or out_of_service
        ch = state is State.CLOSED
        sn = out_of_service or ((v or ch) if self._bells_until_down else (v and ms))  # SEQ-7

        alarms = (
            *command.alarms,
            *self._input_alarms,
            *barriers.prove(clock, state is State.LOWERING, sequence.ma),
            *reds.step(clock, not ms, inputs),
        )
        lines_down = {alarm.cause.line for alarm in alarms}
        levels = {
            "V": v,
            "MS": ms,
            "MA": sequence.ma,
            "MC": sequence.mc,
            "MCh": not sequence.mc,
            "Ch": ch,
            "Sn": sn,
            "All_a": "a" not in lines_down,
            "All_b": inputs["mains"] and inputs["supply_ac"] and inputs["supply_dc"],
            "All_c": "c" not in lines_down,
            "JP": command.handles.attended,
            "lamp_left": reds.lit == "left",
            "lamp_right": reds.lit == "right",
            "boom_lamps": not ms,
            "bell": not sn,
            **command.relays,
        }
        outputs = {name: levels.get(name, False) for name in self.outputs}
        return Scan(outputs, state.value, alarms, clock.next_ms, command.reasons, events)
