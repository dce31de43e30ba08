"""The crossing behind its input feed, in virtual time, as the scan loop joins them."""

from splaut import Crossing, load_site
from splaut.loading import load_wiring
from splaut.models.wiring import Wiring
from splaut.stand_ins.feed import InputFeed


class StoodIn:
    def __init__(self, wiring="desk", site="single-pedal", watchers=(), **pins):
        self.site = load_site(site) if isinstance(site, str) else site
        self.crossing = Crossing(self.site)
        if isinstance(wiring, dict):
            wiring = Wiring.model_validate(wiring)
        else:
            wiring = load_wiring(wiring, self.crossing.inputs)
        self.feed = InputFeed(wiring, self.crossing.inputs, self.site)
        self.pins = {
            name: name != "reset" for name in wiring.sensors_for(self.crossing.inputs)
        } | pins
        self.now, self.states, self.alarms, self.events = 0, [], set(), []
        self.watchers = list(watchers)
        self.wait(100)

    def wait(self, ms):
        """It scans only when a deadline asks for it, so a forgotten one shows."""
        end = self.now + ms
        while True:
            self.inputs = self.feed.read(self.now, self.pins)
            self.scan = self.feed.follow(self.crossing.scan(self.now, self.inputs))
            for watcher in self.watchers:
                watcher(self.now, self.inputs, self.scan)
            self.alarms |= {alarm.code for alarm in self.scan.alarms}
            self.events += self.scan.events
            self.states += [self.scan.state] * (self.states[-1:] != [self.scan.state])
            if self.now == end:
                return
            self.now = min(end, self.scan.next_ms)

    def open(self):
        self.feed.attendant.ask()
        self.wait(12_000)
        assert self.scan.state == "open"
        self.states, self.alarms = ["open"], set()
        return self

    def press(self, name, then_ms=1000):
        self.wait(self.feed.by_hand.press(name) + then_ms)

    def work(self, name, level=False, ms=200, then_ms=1000):
        """A pin, from outside."""
        self.pins[name] = level
        self.wait(ms)
        self.pins[name] = not level
        self.wait(then_ms)
