"""The letter of 26 May 1937: block instruments and signal levers (BLK-1 to BLK-7)."""

from collections.abc import Iterator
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
    def __init__(self, line: str, form: str, single_track: bool) -> None:
        self.line, self.form, self.single_track = line, form, single_track
        self.handle = Lever(f"{line}.block_handle")
        self.free, self.started = True, False
        self.pedal, self.release_key = Edge(was=True), Edge(was=True)

    def for_departure(self) -> list[Reason]:
        """BLK-5."""
        expects_train = self.single_track and not (self.free and self.handle.normal)
        return [Reason(Missing.BLOCK_EXPECTS_TRAIN, self.line)] if expects_train else []

    def for_home_signal(self) -> list[Reason]:
        """BLK-2: only a short section may have it clear with the handle at consent."""
        waits = self.form == "usual" and not self.handle.normal
        return [Reason(Missing.BLOCK_AT_CONSENT, self.line)] if waits else []

    def step(
        self, inputs: Inputs, p: bool, levers_normal: bool, departures: list[Reason]
    ) -> dict[str, bool]:
        """`departures` has the routes on to this line that are in use."""
        k = {
            "usual": levers_normal,  # BLK-2
            "short-section": not p,  # BLK-3
            "proved-pedal": not p or levers_normal,  # BLK-4
        }[self.form]
        # Neither shunting with the levers normal nor a dead pedal is the train that was accepted.
        worked = not inputs.get(f"{self.line}.home_pedal", True)
        self.free |= self.pedal.rises(worked) and not levers_normal
        missing = [] if k else [Reason(Missing.NEEDS_K)]
        if not self.free:
            missing.append(Reason(Missing.BLOCK_NOT_FREE))
        if self.single_track:
            missing += departures
        was_normal = self.handle.normal or not self.started
        self.handle.step(inputs[self.handle.name], missing, [])
        self.started = True
        if was_normal and not self.handle.normal:  # at a start too, a train may then be coming
            self.free = False
        return {
            f"{self.line}.K": k,
            f"{self.line}.block_free": self.free,
            f"{self.line}.block_consent": self.handle.reversed and not self.free,  # BLK-6
            f"{self.line}.block_bell": inputs[f"{self.line}.bell_key"]
            and (k or not self.handle.reversed),
        }

    def release(self, inputs: Inputs, route_in_use: bool) -> Iterator[str]:
        """BLK-7. Every use of the key is recorded."""
        if self.release_key.rises(inputs[f"{self.line}.block_release"]):
            allowed = self.handle.normal and not route_in_use
            self.free |= allowed
            refusal = "refused: put its handle back, and wait until no arrival's route is locked"
            yield f"emergency release of the block of {self.line} {'used' if allowed else refusal}"
