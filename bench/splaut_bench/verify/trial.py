"""One closed-loop run of `verify`, whoever thought of it, and what became of it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

from splaut.design.design import Design
from splaut.design.envelope import BARRIER_S, DAMPER_S
from splaut.models.site import Site
from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.verdict import excusing_limit
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.oracles.invariants import InvariantMonitor

Keys = dict[str, Any]
PLAIN_SENSORS = "model-railway"


class Failure(NamedTuple):
    check: str
    text: str
    scenario: Keys
    """It repeats the run. A check that is no run has only its description."""


class Checked(NamedTuple):
    failure: Failure | None


class Trial:
    """It can be saved, so that many faults can be tried from one moment."""

    def __init__(self, keys: Keys, site: Site | None, *, faultless: bool = False) -> None:
        """A faultless run is owed no alarm."""
        self.is_in_the_envelope = True
        """Outside it, the road is owed no property, but the rules still hold."""
        self.keys, self.rig = keys, VirtualRig(play_of(keys, site))
        self.monitor = InvariantMonitor(self.rig, faultless)
        self._crash: Failure | None = None

    def add(self, events: list[Keys]) -> None:
        self.keys = self.keys | {"event": [*self.keys.get("event", ()), *events]}
        for event in map(Event.model_validate, events):
            self.rig.world.add_event(event)
            self.monitor.expect(event)

    def run(
        self, observers: Sequence[Observer] = (), until: Callable[[Self], bool] | None = None
    ) -> Self:
        """Step to the scenario's end, or else until `until` returns true. A crash ends the run."""
        if not self._crash:
            try:
                self.rig.run([self.monitor, *observers], partial(until, self) if until else None)
            except Exception as error:  # the logic must cope with any input
                self._crash = Failure("crash", repr(error), self.keys)
        return self

    @property
    def failure(self) -> Failure | None:
        """The first."""
        if self._crash:
            return self._crash
        if self.is_in_the_envelope and (
            failures := self.rig.world.verdict(any_limit=True).failures
        ):
            at_s, check, text = failures[0]
            return Failure(check, f"{text} ({at_s:g} s)", self.keys)
        if seen := self.monitor.first_violation:
            expects = [*self.keys.get("expect", ()), *seen.expects]
            return Failure(seen.check, seen.text, self.keys | {"expect": expects})
        return None

    @property
    def known_limits(self) -> set[int]:
        excuses = (excusing_limit(breach, KNOWN_LIMITS) for breach in self.rig.world.judge.breaches)
        return set(filter(None, excuses))


def plant_for(site: Site) -> Keys:
    """The envelope's slowest barriers, or quicker ones where the site's limits expect them."""
    settings, filters_s = site.settings, 0.3 * site.scale.time
    return {
        "barrier_fall_s": max(1, min(BARRIER_S[1], settings.lowering_limit_s - filters_s)),
        "barrier_rise_s": max(1, min(BARRIER_S[1], settings.raising_limit_s - filters_s)),
    }


def least_damper_s(site: Site) -> float:
    """A pedal must stay worked for longer than the input filter, which is no quicker on a desk."""
    return max(DAMPER_S[0], (site.settings.input_drop_ms + 5) / 1000 * site.scale.time)


def takes_plain_sensors(design: Design) -> bool:
    """The bundled wiring has them for one track, with holds that suit trains at full size."""
    return design.site.tracks == design.site.scale.time == 1 and not design.has_cb2
