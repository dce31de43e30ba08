"""The object that a test gets from the `rig` fixture, and the record of a scenario it played."""

from pathlib import Path
from typing import Any

import pytest

from splaut.models.site import Site
from splaut_bench.judge.measurement import Measurement
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.choice import AnyRig
from splaut_bench.rigs.observers import Timeline, Trace, timeline_line
from splaut_bench.scenarios import names
from splaut_bench.scenarios.scenario import UnsuitedError, load_scenario, resolve_scenario


class Played:
    """The record of a scenario that passed: its closures, and when each signal changed."""

    def __init__(self, verdict: Verdict, trace: Trace, site: Site) -> None:
        self.closures = verdict.closures
        self._trace = trace
        self._site = site

    def times_ms(self, signal: str, level: bool) -> list[int]:
        """Return the times at which an input, an output, `lights` or a post lamp took a level."""
        name = names.resolve(signal, list(self._trace.levels), self._site)
        return [at_ms for at_ms, new_level in self._trace.edges[name] if new_level == level]


class Rig:
    """A crossing under test in pytest, which plays scenarios and reports measured times."""

    def __init__(self, rig: AnyRig, site: Site) -> None:
        self.site = site
        self.resolution_ms = rig.resolution_ms
        self.measurements: list[Measurement] = []
        self._rig = rig

    def play(self, scenario: str | Path | None = None, /, **keys: Any) -> Played:
        """Play a scenario, given as a file or as the keys of one.

        The test fails if the judge's verdict does. It is skipped if this rig cannot play the
        scenario, or cannot judge one of its expectations.
        """
        __tracebackhide__ = True
        if scenario is not None and keys:
            raise TypeError("give a scenario or its keys, not both")
        try:
            play = (
                resolve_scenario(keys, self.site)
                if scenario is None
                else load_scenario(scenario, self.site)
            )
            self._rig.check_can_run(play)
        except UnsuitedError as error:
            pytest.skip(str(error))
        # Printed afterwards, so that the terminal never holds up a real-time run.
        lines: list[str] = []
        timeline = Timeline(play.site.key, lambda *line: lines.append(timeline_line(*line)))
        trace = Trace()
        try:
            verdict = self._rig.run(play, [timeline, trace])
        finally:
            print(*lines, sep="\n")
        if not verdict.passed:
            messages = [
                f"{failure.check} at {failure.at_s:g} s: {failure.text}"
                for failure in verdict.failures
            ]
            pytest.fail("\n".join(messages))
        for check_name, reason in verdict.not_judged.items():
            if "expect" in check_name:
                pytest.skip(reason)
        return Played(verdict, trace, self.site)

    def measure(self, name: str, value_ms: float, min_ms: float, max_ms: float) -> None:
        """Put a time in the report beside its limits. The test fails if it is outside them."""
        __tracebackhide__ = True
        measurement = Measurement(name, value_ms, min_ms, max_ms)
        self.measurements.append(measurement)
        if not measurement.passed:
            pytest.fail(str(measurement))
