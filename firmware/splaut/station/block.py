"""Block instruments, and their locking with signal levers (letter of 26 May 1937; BLK-1 to BLK-7).

The signalman turns a line's block handle to consent, to let the next station send a train. The
instrument then stops being free, and gives no second consent until that train has worked the home
signal's pedal and the signal's lever has gone back. Condition K is what proves the lever back.
"""

from dataclasses import dataclass

from splaut.logic.scan import Reason
from splaut.logic.timing import Edge
from splaut.station.keys import Inputs
from splaut.station.lever import Lever
from splaut.station.reasons import Missing


@dataclass
class PedalRelay:
    """The relay that remembers a train passing a signal: P at a home, L at a departure (BLK-1)."""

    is_proved: bool
    """Whether it follows its pedal even with the levers normal (BLK-4)."""
    up: bool = False

    def step(self, pedal_worked: bool, levers_normal: bool) -> None:
        """Pick when the pedal is worked, and hold until the signal's levers are all normal."""
        if levers_normal:
            self.up = pedal_worked and self.is_proved
        else:
            self.up = pedal_worked or self.up


class Block:
    """One line's block instrument, which accepts one train at a time from the next station."""

    def __init__(self, line: str, form: str, is_single_track: bool) -> None:
        self.line = line
        self.form = form
        self.is_single_track = is_single_track
        self.handle = Lever(f"{line}.block_handle")
        self.free = True
        """False from the giving of a consent until its train arrives."""
        self.has_started = False
        # Both start true, so that a pedal or key that is stuck from the start frees nothing.
        self.pedal = Edge(was=True)
        self.release_key = Edge(was=True)

    def missing_for_departure(self) -> list[Reason]:
        """Return a reason if a train may be coming the other way on a single line (BLK-5)."""
        if self.is_single_track and not (self.free and self.handle.normal):
            return [Reason(Missing.BLOCK_EXPECTS_TRAIN, self.line)]
        return []

    def missing_for_home_signal(self) -> list[Reason]:
        """Return a reason if the home signal must wait for the handle to go back (BLK-2).

        Only a short section may have its home signal clear with the handle at consent.
        """
        if self.form == "usual" and not self.handle.normal:
            return [Reason(Missing.BLOCK_AT_CONSENT, self.line)]
        return []

    def step(
        self, inputs: Inputs, relay_p_up: bool, levers_normal: bool, departures_in_use: list[Reason]
    ) -> dict[str, bool]:
        """Update the instrument from its pedal and handle, and return its outputs.

        `levers_normal` is about the levers of the line's home signal. `departures_in_use` has a
        reason for each route on to this line that is in use.
        """
        # Neither shunting with the levers normal nor a dead pedal is the train that was accepted.
        pedal_worked = not inputs.get(f"{self.line}.home_pedal", True)
        if self.pedal.rises(pedal_worked) and not levers_normal:
            self.free = True

        k_met = self._is_condition_k_met(relay_p_up, levers_normal)
        self._move_handle(inputs, self._missing_for_consent(k_met, departures_in_use))

        bell_connected = k_met or not self.handle.reversed
        return {
            f"{self.line}.K": k_met,
            f"{self.line}.block_free": self.free,
            f"{self.line}.block_consent": self.handle.reversed and not self.free,  # BLK-6
            f"{self.line}.block_bell": inputs[f"{self.line}.bell_key"] and bell_connected,
        }

    def step_emergency_release(self, inputs: Inputs, arrival_in_use: bool) -> str | None:
        """Free the instrument with no train, if its release key has just been pressed (BLK-7).

        Return a log message for every press, whether or not it is allowed.
        """
        if not self.release_key.rises(inputs[f"{self.line}.block_release"]):
            return None
        if self.handle.normal and not arrival_in_use:
            self.free = True
            outcome = "used"
        else:
            outcome = "refused: put its handle back, and wait until no arrival's route is locked"
        return f"emergency release of the block of {self.line} {outcome}"

    def _is_condition_k_met(self, relay_p_up: bool, levers_normal: bool) -> bool:
        """Return whether the home signal's levers or relay P allow a consent: condition K."""
        k_by_form = {
            "usual": levers_normal,  # BLK-2
            "short-section": not relay_p_up,  # BLK-3
            "proved-pedal": not relay_p_up or levers_normal,  # BLK-4
        }
        return k_by_form[self.form]

    def _missing_for_consent(self, k_met: bool, departures_in_use: list[Reason]) -> list[Reason]:
        """Return what keeps the handle from being turned to consent."""
        missing = []
        if not k_met:
            missing.append(Reason(Missing.NEEDS_K))
        if not self.free:
            missing.append(Reason(Missing.BLOCK_NOT_FREE))
        if self.is_single_track:
            missing += departures_in_use
        return missing

    def _move_handle(self, inputs: Inputs, missing_for_consent: list[Reason]) -> None:
        """Move the block handle as its input asks, if allowed.

        When the handle leaves normal, the line stops counting as free.
        """
        # A handle that is found over at a start counts too, since a train may then be coming.
        was_normal = self.handle.normal or not self.has_started
        self.handle.step(inputs[self.handle.name], missing_for_consent, missing_to_return=[])
        self.has_started = True
        if was_normal and not self.handle.normal:
            self.free = False
