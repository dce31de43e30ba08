"""A crossing behind its input feed, joined as the scan loop joins them, but in virtual time."""

from splaut import Crossing, load_site
from splaut.loading import load_wiring
from splaut.models.wiring import Wiring
from splaut.stand_ins.feed import InputFeed


class StandInRig:
    """Runs a crossing on a wiring, and collects the states, alarms and events that it shows."""

    def __init__(self, wiring="desk", site="single-pedal", watchers=(), pins=None):
        """`wiring` is a name, a path or raw tables, and `site` is a name or a Site.

        Every pin starts true but `reset`, unless `pins` says otherwise.
        """
        self.site = load_site(site) if isinstance(site, str) else site
        self.crossing = Crossing(self.site)
        if isinstance(wiring, dict):
            wiring = Wiring.model_validate(wiring)
        else:
            wiring = load_wiring(wiring, self.crossing.inputs)
        self.feed = InputFeed(wiring, self.crossing.inputs, self.site)
        self.pins = {name: name != "reset" for name in wiring.sensors_for(self.crossing.inputs)}
        if pins:
            self.pins |= pins
        self.now_ms = 0
        self.states = []
        self.alarms = set()
        self.events = []
        self.watchers = list(watchers)
        self.wait(100)

    def wait(self, duration_ms):
        """Let time pass, scanning only when a deadline asks, so that a forgotten one shows."""
        end_ms = self.now_ms + duration_ms
        self._scan_once()
        while self.now_ms != end_ms:
            self.now_ms = min(end_ms, self.scan.next_ms)
            self._scan_once()

    def _scan_once(self):
        self.inputs = self.feed.read(self.now_ms, self.pins)
        self.scan = self.feed.follow(self.crossing.scan(self.now_ms, self.inputs))
        for watcher in self.watchers:
            watcher(self.now_ms, self.inputs, self.scan)
        self.alarms |= {alarm.code for alarm in self.scan.alarms}
        self.events += self.scan.events
        if not self.states or self.states[-1] != self.scan.state:
            self.states.append(self.scan.state)

    def reset_and_open(self):
        """Reset the crossing, wait for the road to open, forget the history, and return self."""
        self.feed.attendant.request_reset()
        self.wait(12_000)
        assert self.scan.state == "open"
        self.forget_history()
        return self

    def forget_history(self):
        """Start collecting states and alarms afresh from the present state."""
        self.states = [self.scan.state]
        self.alarms = set()

    def press(self, name, then_wait_ms=1000):
        """Press a stand-in or mock pin, as `splaut press` does."""
        self.wait(self.feed.by_hand.press(name) + then_wait_ms)

    def pulse_pin(self, name, level=False, duration_ms=200, then_wait_ms=1000):
        """Drive a wired pin to a level and back, as the world outside would."""
        self.pins[name] = level
        self.wait(duration_ms)
        self.pins[name] = not level
        self.wait(then_wait_ms)
