"""Turn the levels of a rig's pins into the full set of inputs that the logic needs.

Few rigs have every part of a crossing. In each scan, `InputFeed.read` builds the inputs in layers:

1. `played` and `by_hand` override mock pins and stand-ins, for a bench's scenario or a user.
2. `sensors` makes plain sensors, such as reed switches, behave as pedals and track circuits.
3. `attendant` works the J/P handle and the reset button while a reset is under way.
4. `parts` simulates every input that is still missing.

After the logic has run, `InputFeed.follow` lets the simulated parts react to its outputs.
"""

from collections import ChainMap
from collections.abc import Mapping

from splaut.logic.scan import Scan
from splaut.logic.timing import Clock
from splaut.models.names import JP_CONTACTS, stand_in_group_of
from splaut.models.site import Settings, Site
from splaut.models.wiring import Wiring
from splaut.stand_ins.attendant import Attendant
from splaut.stand_ins.by_hand import InputOverrides
from splaut.stand_ins.parts import SimulatedParts
from splaut.stand_ins.played import PlayedInputs
from splaut.stand_ins.sensors import Sensors

RIG_EVENT_PREFIX = "rig: "
"""The prefix of the feed's events, by which a replay tells them from the logic's."""
EXTERNAL_CONTROLLER_EVENT = (
    RIG_EVENT_PREFIX + "another controller runs in the place of splaut's logic"
)
PRESS_MARGIN_MS = 150  # on top of the input filter, so that a busy machine misses no press


class InputFeed:
    """Supplies every input of the logic, from real pins, stand-ins and manual overrides."""

    def __init__(self, wiring: Wiring, inputs: tuple[str, ...], site: Site | None = None) -> None:
        """Set up a source for each of `inputs`, the names that the logic reads.

        `site` is None for a post or a station.
        """
        self.stand_ins = tuple(name for name in inputs if wiring.is_stand_in(name))
        self._events: list[str] = []
        if self.stand_ins:
            groups = dict.fromkeys(str(stand_in_group_of(name)) for name in self.stand_ins)
            self._events.append(f"stand-ins are in use for {', '.join(groups)}")

        settings = site.settings if site else Settings()
        press_ms = max(settings.input_drop_ms, settings.input_pick_ms) + PRESS_MARGIN_MS
        self.by_hand = InputOverrides(
            inputs=inputs,
            stand_ins=self.stand_ins,
            mock_pins=wiring.mock_pins_for(inputs),
            press_ms=press_ms,
            events=self._events,
        )
        self.played = PlayedInputs(self.by_hand, self._events)
        jp_is_simulated = all(name in self.stand_ins for name in JP_CONTACTS)
        self.attendant = Attendant(
            step_ms=press_ms,
            min_press_ms=settings.input_pick_ms,
            button_starts_reset=jp_is_simulated and "reset" not in self.stand_ins,
            refusal=_reason_to_refuse_reset(wiring, site, self.by_hand.overridable),
            events=self._events,
        )
        travel_ms = site.scaled_ms(wiring.barrier_travel_s) if site else 1
        self.parts = SimulatedParts(self.stand_ins, inputs, travel_ms)
        self._sensors = Sensors(wiring, inputs, site)

        self._is_crossing = site is not None
        self._clock = Clock(0)
        self._cranks_out = True
        self._barrier_is_moving = False

    @property
    def is_busy(self) -> bool:
        """Whether to keep scanning: a command waits, a barrier moves or a scenario plays."""
        # Every manual command logs an event, so a waiting event also means a waiting command.
        return bool(self._events) or self._barrier_is_moving or self.played.is_playing

    def read(self, now_ms: int, pins: Mapping[str, bool]) -> dict[str, bool]:
        """Return the level of every input for a scan at this time, given those of the pins."""
        clock = Clock(now_ms)
        self._clock = clock
        if self.attendant.is_resetting or self.by_hand.last_levels.get("jp.attended"):
            self.played.release_abandoned_inputs()
        self.played.apply_due_changes(clock)
        held = self.by_hand.step(clock)

        held_pins = {name: level for name, level in held.items() if name in self.by_hand.mock_pins}
        pins = {**pins, **held_pins}
        known = self._sensors.read(clock, pins)
        known |= {name: level for name, level in held.items() if name in self.stand_ins}
        known |= self.attendant.step(clock, known)
        inputs = self.parts.read(clock, known)

        # A pin's level comes first, as its input may still be held by the wheel before.
        self.by_hand.last_levels = ChainMap(pins, inputs)
        self._cranks_out = inputs.get("cranks_out", True)
        return inputs

    def follow(self, scan: Scan) -> Scan:
        """Drive the simulated parts from a scan's outputs.

        Return the scan with the log messages and next deadline of the simulated inputs merged in.

        Call this once after each `read`, and use the scan that it returns.
        """
        clock = self._clock
        if self._is_crossing:
            self.parts.drive(clock, scan.outputs, self._cranks_out)
            barriers = self.parts.barriers.values()
            self._barrier_is_moving = any(barrier.moving for barrier in barriers)
        if not self._events and clock.next_ms >= scan.next_ms:
            return scan
        rig_events = [RIG_EVENT_PREFIX + event for event in self._events]
        self._events.clear()
        return scan._replace(
            next_ms=min(scan.next_ms, clock.next_ms), events=(*rig_events, *scan.events)
        )


def _reason_to_refuse_reset(
    wiring: Wiring, site: Site | None, overridable: tuple[str, ...]
) -> str | None:
    """Return why `splaut reset` cannot work on this rig, or None if it can."""
    if site is None:
        return "only a crossing has an attendant's reset"
    if wired := [name for name in JP_CONTACTS if name not in overridable]:
        remedy = 'or leave the handles out of the wiring and add "handles" to stand_ins'
        return f"{wired[0]} is not a stand-in; use the rig's own handles, {remedy}"
    if "reset" in wiring.inputs and wiring.inputs["reset"].fixed is not None:
        return "reset is fixed in the wiring; leave it out, or wire it"
    return None
