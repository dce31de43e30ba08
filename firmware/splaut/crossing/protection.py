"""What the road sees: from V to the barrier drive, the boom lamps and the bells."""

from splaut.crossing.barriers import BarrierProving, Positions
from splaut.crossing.detection import Inputs
from splaut.crossing.sequence import Sequence, State
from splaut.design.design import Design
from splaut.logic.alarms import Alarm
from splaut.logic.timing import Clock


class Protection:
    def __init__(self, design: Design) -> None:
        timers = design.timers
        self.bells_until_down = design.site.bells == "until-down"
        self.sequence = Sequence(timers.prewarning_ms, timers.drive_gap_ms)
        self.proving = BarrierProving(timers.lowering_limit_ms, timers.raising_limit_ms)

    @property
    def state(self) -> State:
        return self.sequence.state

    def step(
        self, clock: Clock, v: bool, out_of_service: bool, barriers: Positions, inputs: Inputs
    ) -> tuple[dict[str, bool], list[Alarm]]:
        """Every output but the two reds, which flash while `boom_lamps` is on."""
        sequence = self.sequence
        sequence.step(
            clock,
            v=v,
            up=not barriers.not_up,
            down=not barriers.not_down,
            crank_in=not inputs["cranks_out"],
            out_of_service=out_of_service,
        )
        state = sequence.state
        ms = v and not barriers.not_up  # SEQ-5
        dark = state is State.OUT_OF_SERVICE  # HAN-5
        ch = state is State.CLOSED
        sn = dark or ((v or ch) if self.bells_until_down else ms)  # SEQ-7; MS implies V

        outputs = {
            "V": v,
            "MS": ms,
            "MA": sequence.ma,
            "MC": sequence.mc,
            "MCh": not sequence.mc,
            "Ch": ch,
            "Sn": sn,
            "boom_lamps": not (ms or dark),
            "bell": not sn,
        }
        return outputs, self.proving.step(clock, barriers, state is State.LOWERING, sequence.ma)
