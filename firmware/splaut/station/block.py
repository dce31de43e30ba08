"""The letter of 26 May 1937: block instruments and signal levers (BLK-1 to BLK-4)."""

from dataclasses import dataclass

from splaut.logic.scan import Reason
from splaut.logic.timing import Edge
from splaut.station.keys import Inputs
from splaut.station.lever import Lever
from splaut.station.reasons import Missing


@dataclass
class PedalRelay:
    """BLK-1: relay P of a home signal, or L of a departure signal."""

    proved: bool
    up: bool = False

    def step(self, worked: bool, levers_normal: bool) -> None:
        self.up = (worked and self.proved) or ((worked or self.up) and not levers_normal)


class Block:
    def __init__(self, line: str, form: str) -> None:
        self.line, self.form = line, form
        self.handle = Lever(f"{line}.block_handle")
        self.free = True
        self.pedal = Edge(was=True)
        self.started = False

    def step(self, inputs: Inputs, p: bool, levers_normal: bool) -> dict[str, bool]:
        k = {
            "usual": levers_normal,  # BLK-2
            "short-section": not p,  # BLK-3
            "proved-pedal": not p or levers_normal,  # BLK-4
        }[self.form]
        if not self.started:  # a handle found at consent means that a train may be coming
            self.started, self.free = True, not inputs[self.handle.name]
        # Neither shunting with the levers normal nor a dead pedal is the train that was accepted.
        worked = not inputs.get(f"{self.line}.home_pedal", True)
        self.free |= self.pedal.rises(worked) and not levers_normal
        missing = [Reason(Missing.NEEDS_K)] * (not k) + [Reason(Missing.BLOCK_NOT_FREE)] * (
            not self.free
        )
        was_consent = self.handle.reversed
        self.handle.step(inputs[self.handle.name], missing, [])
        if self.handle.reversed and not was_consent:
            self.free = False
        return {
            f"{self.line}.K": k,
            f"{self.line}.block_free": self.free,
            f"{self.line}.block_consent": self.handle.reversed,
            f"{self.line}.block_bell": inputs[f"{self.line}.bell_key"]
            and (k or not self.handle.reversed),
        }
