"""From a rig's pins to the logic's inputs, by way of its sensors, its stand-ins and a hand."""

from collections.abc import Mapping

from splaut.files.mistakes import InputError, choose
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS, Clock
from splaut.models.names import JP_CONTACTS, group_of
from splaut.models.site import Settings, Site
from splaut.models.wiring import Wiring
from splaut.stand_ins.attendant import Attendant
from splaut.stand_ins.parts import Parts, contacts_with
from splaut.stand_ins.sensors import Sensors

OF_THE_RIG = "rig: "
"""Begins each event that comes from here, so that a replay can tell them from the logic's."""
SPARE_MS = 150  # on top of the input filter, so that a busy machine misses no press


class InputFeed:
    def __init__(self, wiring: Wiring, inputs: tuple[str, ...], site: Site | None = None) -> None:
        """`site` is None for a post or a station."""
        self.sensors = wiring.sensors_for(inputs)
        """What the pins must give."""
        self.stand_ins = tuple(name for name in inputs if wiring.stands_in(name))
        mock = [n for n in self.sensors if wiring.sensors[n].fixed is None]
        self._mock = tuple(mock) if wiring.factory == "mock" else ()
        self.workable = (*self.stand_ins, *self._mock)
        """What a hand may work. It never reaches a wired input."""
        self.by_hand: dict[str, tuple[bool, int]] = {}
        """The level that a hand holds each at, and until when."""

        settings = site.settings if site else Settings()
        travel_s = wiring.barrier_travel_s
        self._inputs, self._site = inputs, site
        self._sensors = Sensors(wiring, inputs, site)
        self._parts = Parts(self.stand_ins, inputs, site.scaled_ms(travel_s) if site else 1)
        self.barriers = self._parts.barriers
        self._press_ms = max(settings.input_drop_ms, settings.input_pick_ms) + SPARE_MS
        self._attendant = Attendant(self._press_ms, settings.input_pick_ms)
        self._has_button = "reset" not in self.stand_ins and {*JP_CONTACTS} <= {*self.stand_ins}
        self._reset_is_fixed = "reset" in wiring.inputs and wiring.inputs["reset"].fixed is not None
        self._asked: list[tuple[str, bool | None, int]] = []
        groups = ", ".join(dict.fromkeys(str(group_of(name)) for name in self.stand_ins))
        self._events = [f"stand-ins are in use for {groups}"] if groups else []
        self._clock = Clock(0)
        self._given: dict[str, bool] = {}
        self._levels: dict[str, bool] = {}
        self._pins: Mapping[str, bool] = {}

    def read(self, now_ms: int, pins: Mapping[str, bool]) -> dict[str, bool]:
        """Every input, for a scan at this time."""
        clock = self._clock = Clock(now_ms)
        held = self._held_by_hand(clock)
        on_pins = {name: level for name, level in held.items() if name in self._mock}
        self._pins = {**pins, **on_pins} if on_pins else pins
        given = self._sensors.read(clock, self._pins)
        given |= {name: level for name, level in held.items() if name in self.stand_ins}
        if self._has_button:
            if self._attendant.watch(clock, given["reset"]):
                self._attendant.begin()
                self._events.append("the reset button does the attendant's procedure")
            given["reset"] = False
        self._given = given | self._attendant.levels(clock)
        self._levels = self._parts.read(clock, self._given)
        return self._levels

    def follow(self, scan: Scan) -> Scan:
        """Take that scan's outputs. Gives it back with this side's deadline and events."""
        clock = self._clock
        if self._site:
            self._parts.drive(clock, scan.outputs, self._levels["cranks_out"])
            if self.stand_ins and self._parts.read(clock, self._given) != self._levels:
                clock.reached(clock.now_ms + 1)  # as a lamp changes its own current
        if self._events or clock.next_ms < scan.next_ms:
            events, self._events = (*(OF_THE_RIG + each for each in self._events), *scan.events), []
            return scan._replace(next_ms=min(scan.next_ms, clock.next_ms), events=events)
        return scan

    def set(self, word: str, level: bool | None, for_ms: int = NEVER_MS) -> None:
        """From the next scan on. A level of None lets go. Raises InputError, as the others do."""
        name = self._workable(word)
        self._asked.append((name, level, for_ms))
        how_long = "" if for_ms == NEVER_MS else f" for {for_ms / 1000:g} s"
        how = "let go" if level is None else f"set to {str(level).lower()}{how_long}"
        self._events.append(f"{name} {how} by hand")

    def press(self, word: str) -> int:
        """Gives the milliseconds until the logic has seen the press and its end."""
        name = self._workable(word)
        first, *others = contacts_with(name, self._inputs)
        # A pin comes first, as its input may still be held by the wheel before.
        worked = not self._pins.get(name, self._levels.get(name, True))
        if name in self.by_hand and self.by_hand[name][1] != NEVER_MS:
            worked = self.by_hand[name][0]  # a press during a press only makes it longer
        # A wheel works every contact of its pedal.
        names = [name, *(n for n in others if n in self._mock)] if name == first else [name]
        self._asked += [(each, worked, self._press_ms) for each in names]
        self._events.append(f"{name} pressed by hand")
        return 2 * self._press_ms

    def reset(self) -> None:
        """Begin the attendant's procedure. It is done when `resetting` is false again."""
        if self._site is None:
            raise InputError("only a crossing has an attendant's reset")
        if wired := [name for name in JP_CONTACTS if name not in self.workable]:
            remedy = 'or leave the handles out of the wiring and add "handles" to stand_ins'
            raise InputError(f"{wired[0]} is not a stand-in; use the rig's own handles, {remedy}")
        if self._reset_is_fixed:
            raise InputError("reset is fixed in the wiring; leave it out, or wire it")
        self._attendant.begin()
        self._events.append("a command asked for the attendant's reset")

    @property
    def resetting(self) -> bool:
        return self._attendant.steps_left > 0

    def _workable(self, word: str) -> str:
        try:
            name = choose(word, dict.fromkeys((*self.workable, *self._inputs)))
        except ValueError as error:
            raise InputError(f'"{word[:80]}" is not an input here; {error}') from None
        if name not in self.workable:
            raise InputError(
                f"{name} is given by the wiring; only stand-ins and mock pins can be worked"
            )
        return name

    def _held_by_hand(self, clock: Clock) -> dict[str, bool]:
        while self._asked:
            name, level, for_ms = self._asked.pop(0)
            self.by_hand.pop(name, None)
            if level is not None:
                self.by_hand[name] = level, min(NEVER_MS, clock.now_ms + for_ms)
        if self.by_hand:
            self.by_hand = {
                n: held for n, held in self.by_hand.items() if not clock.reached(held[1])
            }
        return {name: level for name, (level, _) in self.by_hand.items()}
