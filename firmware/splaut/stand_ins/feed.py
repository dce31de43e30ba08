"""From a rig's pins to the logic's inputs, by way of its sensors, its stand-ins and a hand."""

from collections import ChainMap
from collections.abc import Mapping

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import JP_CONTACTS, group_of
from splaut.models.site import Settings, Site
from splaut.models.wiring import Wiring
from splaut.stand_ins.attendant import Attendant
from splaut.stand_ins.by_hand import ByHand
from splaut.stand_ins.parts import Parts
from splaut.stand_ins.played import PlayedInputs
from splaut.stand_ins.sensors import Sensors

OF_THE_RIG = "rig: "
ANOTHERS_CONTROLLER = OF_THE_RIG + "another controller runs in the place of splaut's logic"
"""Begins each event that comes from here, so that a replay can tell them from the logic's."""
SPARE_MS = 150  # on top of the input filter, so that a busy machine misses no press


class InputFeed:
    def __init__(self, wiring: Wiring, inputs: tuple[str, ...], site: Site | None = None) -> None:
        """`site` is None for a post or a station."""
        self.stand_ins = tuple(name for name in inputs if wiring.stands_in(name))
        groups = ", ".join(dict.fromkeys(str(group_of(name)) for name in self.stand_ins))
        self._events = [f"stand-ins are in use for {groups}"] if groups else []
        settings, tell = site.settings if site else Settings(), self._events.append
        press_ms = max(settings.input_drop_ms, settings.input_pick_ms) + SPARE_MS
        self.by_hand = ByHand(inputs, self.stand_ins, wiring.mock_pins_for(inputs), press_ms, tell)
        self.played = PlayedInputs(self.by_hand, tell)
        has_button = "reset" not in self.stand_ins and {*JP_CONTACTS} <= {*self.stand_ins}
        refusal = _why_no_reset(wiring, site, self.by_hand.workable)
        self.attendant = Attendant(press_ms, settings.input_pick_ms, has_button, refusal, tell)
        self.parts = Parts(
            self.stand_ins, inputs, site.scaled_ms(wiring.barrier_travel_s) if site else 1
        )
        self._sensors, self._is_a_crossing = Sensors(wiring, inputs, site), site is not None
        self._clock, self._cranks_out, self._is_moving = Clock(0), True, False

    @property
    def is_busy(self) -> bool:
        """It may have news before its last deadline. Whatever a hand asks for makes an event."""
        return bool(self._events) or self._is_moving or self.played.known_until_ms != NEVER_MS

    def read(self, now_ms: int, pins: Mapping[str, bool]) -> dict[str, bool]:
        """Every input, for a scan at this time."""
        clock = self._clock = Clock(now_ms)
        if self.attendant.is_resetting or self.by_hand.seen.get("jp.attended"):
            self.played.let_go()
        self.played.work(clock)
        held = self.by_hand.levels(clock)
        pins = {**pins, **{n: level for n, level in held.items() if n in self.by_hand.mock_pins}}
        given = self._sensors.read(clock, pins)
        given |= {name: level for name, level in held.items() if name in self.stand_ins}
        levels = self.parts.read(clock, given | self.attendant.levels(clock, given))
        # A pin comes first, as its input may still be held by the wheel before.
        self.by_hand.seen = ChainMap(pins, levels)
        self._cranks_out = levels.get("cranks_out", True)
        return levels

    def follow(self, scan: Scan) -> Scan:
        """Take that scan's outputs. Gives it back with this side's deadline and events."""
        clock = self._clock
        if self._is_a_crossing:
            self.parts.drive(clock, scan.outputs, self._cranks_out)
            self._is_moving = any(each.moving for each in self.parts.barriers.values())
        if self._events or clock.next_ms < scan.next_ms:
            events = (*(OF_THE_RIG + each for each in self._events), *scan.events)
            self._events.clear()
            return scan._replace(next_ms=min(scan.next_ms, clock.next_ms), events=events)
        return scan


def _why_no_reset(wiring: Wiring, site: Site | None, workable: tuple[str, ...]) -> str | None:
    if site is None:
        return "only a crossing has an attendant's reset"
    if wired := [name for name in JP_CONTACTS if name not in workable]:
        remedy = 'or leave the handles out of the wiring and add "handles" to stand_ins'
        return f"{wired[0]} is not a stand-in; use the rig's own handles, {remedy}"
    if "reset" in wiring.inputs and wiring.inputs["reset"].fixed is not None:
        return "reset is fixed in the wiring; leave it out, or wire it"
    return None
