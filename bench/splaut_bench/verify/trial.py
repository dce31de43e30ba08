"""Running one scenario under `verify`'s monitors, and recording its first failure."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Self

from splaut.design.design import Design
from splaut.design.envelope import BARRIER_S, DAMPER_S
from splaut.models.site import Site
from splaut_bench.judge.known_limits import KNOWN_LIMITS
from splaut_bench.judge.observer import Observer
from splaut_bench.judge.verdict import excusing_limit
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import PlantSettings, Scenario
from splaut_bench.verify.oracles.invariants import InvariantMonitor
from splaut_bench.verify.scenario_tools import replaced, resolve_model

PLAIN_SENSOR_WIRING = "model-railway"
"""The bundled wiring that reads ordinary sensors in place of pedals."""


class Failure(NamedTuple):
    """A check that failed in a run, with a scenario that repeats the run."""

    check: str
    text: str
    scenario: Scenario

    @property
    def description(self) -> str:
        return self.scenario.description


class CalculationFailure(NamedTuple):
    """A failed check that simulates no trains or barriers, and so has no scenario to save."""

    check: str
    text: str
    description: str


class CheckResult(NamedTuple):
    """The result of one rule check. `failure` is None if it passed."""

    failure: Failure | CalculationFailure | None


class Trial:
    """One simulation of a scenario, checked for safety at the road and against the timing rules.

    A trial can be pickled part-way, so that many faults can be tried from one moment.
    """

    def __init__(self, scenario: Scenario, site: Site | None, *, faultless: bool = False) -> None:
        """Set up the run on a virtual rig. With `faultless`, a false alarm also fails it."""
        self.scenario = scenario
        self.rig = VirtualRig(resolve_model(scenario, site))
        self.monitor = InvariantMonitor(self.rig, faultless)
        self.is_in_envelope = True
        """Outside the envelope, the judge's properties are not owed, but the rules still hold."""
        self._crash: Failure | None = None

    def add_events(self, events: list[Event]) -> None:
        """Add events to the scenario, which may have begun. They must not lie in the past."""
        self.scenario = replaced(self.scenario, event=[*self.scenario.event, *events])
        for event in events:
            self.rig.world.add_event(event)
            self.monitor.note_event(event)

    def set_description(self, description: str) -> None:
        self.scenario = replaced(self.scenario, description=description)

    def run(
        self, observers: Sequence[Observer] = (), until: Callable[[Self], bool] | None = None
    ) -> Self:
        """Step to the scenario's end, or else until `until` returns true. A crash ends the run."""
        if not self._crash:
            try:
                self.rig.run([self.monitor, *observers], partial(until, self) if until else None)
            except Exception as error:  # the logic must cope with any input
                self._crash = Failure("crash", repr(error), self.scenario)
        return self

    @property
    def failure(self) -> Failure | None:
        """The run's failure, or None: a crash, else a failure at the road, else a broken rule."""
        if self._crash:
            return self._crash
        if self.is_in_envelope:
            failures = self.rig.world.verdict(any_limit=True).failures
            if failures:
                at_s, check, text = failures[0]
                return Failure(check, f"{text} ({at_s:g} s)", self.scenario)
        violation = self.monitor.first_violation
        if violation is None:
            return None
        # `simulate` has no monitor, so the saved scenario needs an expectation to fail by.
        scenario = replaced(self.scenario, expect=[*self.scenario.expect, *violation.expects])
        return Failure(violation.check, violation.text, scenario)

    @property
    def known_limits(self) -> set[int]:
        """The numbers of the scheme's documented limitations that excuse this run's violations."""
        breaches = self.rig.world.judge.breaches
        return {limit for breach in breaches if (limit := excusing_limit(breach, KNOWN_LIMITS))}


def slowest_barriers(site: Site) -> PlantSettings:
    """Return simulation settings with the slowest supported barriers that the site allows."""
    filters_s = 0.3 * site.scale.time
    fall_s = min(BARRIER_S[1], site.settings.lowering_limit_s - filters_s)
    rise_s = min(BARRIER_S[1], site.settings.raising_limit_s - filters_s)
    return PlantSettings(barrier_fall_s=max(1, fall_s), barrier_rise_s=max(1, rise_s))


def shortest_damper_s(site: Site) -> float:
    """Return the shortest time that a pedal may stay worked after a wheel.

    It must outlast the input filter, which is no quicker on a site that is scaled down.
    """
    return max(DAMPER_S[0], (site.settings.input_drop_ms + 5) / 1000 * site.scale.time)


def suits_plain_sensor_wiring(design: Design) -> bool:
    """Return whether the model-railway wiring fits a site: one track, unscaled time and no cb2."""
    return design.site.tracks == 1 and design.site.scale.time == 1 and not design.has_cb2
