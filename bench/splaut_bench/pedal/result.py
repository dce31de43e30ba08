"""The result of a run: the one record that feeds every report."""

from collections import Counter, defaultdict
from math import inf
from typing import Any, NamedTuple

from splaut.models.site import Site
from splaut_bench.judge.measurement import Measurement
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.presses import FAULTS, STUCK_HOLD_FACTOR, TIMES, Press, measurable_times
from splaut_bench.pedal.series import Series
from splaut_bench.pedal.site_fit import SITE_PROBLEMS, SiteFit

EXAMPLES_PER_FAULT = 2
MAX_HAND_PRESSES_LISTED = 100
MAX_PRESSES_WITHIN_ONE_HOLD = 5
"""Presses that come during a hold test nothing, and more could hide a contact that sticks."""
SIMULATION_NOTE = "The capture is of a simulated pedal."


class NotablePress(NamedTuple):
    """A press that the report draws, with the reasons why it was picked."""

    press: Press
    reasons: list[str]


class Result:
    """The counts, statistics and verdict of a run, built up one press at a time."""

    def __init__(self, capture: Capture, limits: Limits, site: Site | None) -> None:
        self.capture = capture
        self.limits = limits
        self.settings = capture.settings
        self.site_fit = SiteFit(site, capture.contacts) if site else None
        self.counts: Counter[str] = Counter()
        """Each of `FAULTS`, and `presses`, `reverse_presses`, `bad_presses` and `unmeasured`."""
        self.series: defaultdict[str, Series] = defaultdict(Series)
        """Each of `TIMES`, and `bounce`, which holds both bounces of the main contact."""
        self.hand_measurements: list[Measurement] = []
        """The times of each single press, in a run by hand."""
        self.failure: str | None = None
        """Why the run fails, whatever its figures."""
        self.rig_error: str | None = None
        self.ends_during_press = False
        self._may_have_stuck = False
        self._presses_within_hold = 0
        self._most_presses_within_hold = 0
        self._fault_examples: defaultdict[str, list[Press]] = defaultdict(list)
        self._extreme_presses: dict[tuple[str, str], Press] = {}
        """The press with each extreme, by `longest` or `shortest` and the name of the time."""
        self._allowed_ranges = {
            name: limits.allowed_range(kind.limit_group) for name, kind in TIMES.items()
        }

    def add(self, press: Press) -> list[str]:
        """Add a press, and return the names of its faults and of its times out of limits."""
        if press.is_counted:
            self.counts["presses"] += 1
            if press.cycle.is_reverse:
                self.counts["reverse_presses"] += 1
        self._track_unmeasured_holds(press)
        findings = self._add_faults(press) + self._add_times(press)
        if findings and press.is_counted:
            self.counts["bad_presses"] += 1
        if self.settings.by_hand and 0 < press.cycle.number <= MAX_HAND_PRESSES_LISTED:
            self._add_hand_measurements(press)
        return findings

    def _add_faults(self, press: Press) -> list[str]:
        """Count the faults of a press and its problems on the site, and return their names."""
        names = list(press.faults)
        for name, count in press.faults.items():
            self.counts[name] += count
        if self.site_fit:
            names += [f"site_{name}" for name in self.site_fit.add(press)]
        for name in names:
            if len(self._fault_examples[name]) < EXAMPLES_PER_FAULT:
                self._fault_examples[name].append(press)
        return names

    def _add_times(self, press: Press) -> list[str]:
        """Add the times of a press to their series, and return the names of those out of limits."""
        out_of_limits = []
        for name, value_us in press.times_us.items():
            self.series[name].add(press.cycle.number, value_us)
            if name in ("press_bounce", "release_bounce"):
                self.series["bounce"].add(press.cycle.number, value_us)
            self._track_extremes(press, name)
            min_ms, max_ms = self._allowed_ranges[name]
            if not 1000 * min_ms <= value_us <= 1000 * max_ms:
                out_of_limits.append(name)
        return out_of_limits

    def _track_extremes(self, press: Press, time_name: str) -> None:
        """Remember the press if this time is the longest so far, or is the shortest hold."""
        value_us = press.times_us[time_name]
        longest = self._extreme_presses.get(("longest", time_name))
        if longest is None or value_us > longest.times_us[time_name]:
            self._extreme_presses["longest", time_name] = press
        if TIMES[time_name].limit_group == "hold":
            shortest = self._extreme_presses.get(("shortest", time_name))
            if shortest is None or value_us < shortest.times_us[time_name]:
                self._extreme_presses["shortest", time_name] = press

    def _track_unmeasured_holds(self, press: Press) -> None:
        """Count a press whose contact was still worked at the next, so that its hold is unknown.

        Also record whether the capture ends during this press, and whether the contact may have
        stuck.
        """
        cycle = press.cycle
        is_held = any(
            response.still_worked and response.worked for response in press.responses.values()
        )
        if press.is_counted and not cycle.is_reverse:
            if is_held and not press.faults:
                self.counts["unmeasured"] += 1
                self._presses_within_hold += 1
                self._most_presses_within_hold = max(
                    self._most_presses_within_hold, self._presses_within_hold
                )
            else:
                self._presses_within_hold = 0
        self.ends_during_press = cycle.is_press and not press.is_counted
        self._may_have_stuck = self.ends_during_press and is_held and self._looks_stuck(press)

    def _looks_stuck(self, last_press: Press) -> bool:
        """Return whether a file that ends during a hold may have ended because the contact stuck.

        A rig knows why it stopped, but a log of changes simply ends when a contact sticks.
        """
        cycle = last_press.cycle
        if cycle.released_us is None or self.capture.is_live:
            return False
        longest_hold_ms = self.statistics_ms("hold")["max"] or inf
        is_overdue = cycle.end_us - cycle.released_us > 1000 * STUCK_HOLD_FACTOR * longest_hold_ms
        return is_overdue or cycle.end_us == cycle.edges[-1].at_us

    def _add_hand_measurements(self, press: Press) -> None:
        """Keep the two bounces and the damper time of a press by hand, each with its limits."""
        times_us = press.times_us
        if "press_bounce" not in times_us or "hold" not in times_us:
            return
        press_bounce_us = times_us["press_bounce"]
        release_bounce_us = times_us["release_bounce"]
        damper_us = max(0, times_us["hold"] - press_bounce_us - release_bounce_us)
        for label, value_us, limit_group in (
            ("bounce going down", press_bounce_us, "bounce"),
            ("damper", damper_us, "hold"),
            ("bounce coming up", release_bounce_us, "bounce"),
        ):
            name = f"press {press.cycle.number}, {label}"
            min_ms, max_ms = self.limits.allowed_range(limit_group)
            self.hand_measurements.append(Measurement(name, value_us / 1000, min_ms, max_ms))

    def statistics_ms(self, time_name: str) -> dict[str, float | None]:
        """Return the statistics of one time. All are None if it was never measured."""
        return self.series.get(time_name, Series()).statistics_ms()

    @property
    def measured_times(self) -> list[str]:
        """The names of the times that were measured at least once."""
        return [name for name in TIMES if name in self.series]

    @property
    def checks(self) -> list[Measurement]:
        """The run's fault counts and timing statistics, each with the limits that it must meet."""
        checks = self._fault_checks()
        for name in self.measured_times:
            checks += self._time_checks(name)
        if self.site_fit:
            for name, tally in self.site_fit.tallies.items():
                label = f"on the site, presses that {SITE_PROBLEMS[name].label}"
                checks.append(Measurement(label, tally.count, 0, 0, "presses"))
        return checks

    @property
    def all_measurements(self) -> list[Measurement]:
        """The checks of the whole run, followed by the times of each press by hand."""
        return self.checks + self.hand_measurements

    def _fault_checks(self) -> list[Measurement]:
        """Return a check for each kind of fault that this capture is able to show."""
        is_observable = {
            "missed": not self.settings.by_hand,
            "wrong_way": "actuator2" in self.capture.initial_levels,
            "disagreements": "check" in self.capture.initial_levels,
        }
        checks = []
        for name, kind in FAULTS.items():
            if is_observable.get(name, True):
                allowed = getattr(self.limits, f"{name}_max")
                checks.append(Measurement(kind.label, self.counts[name], 0, allowed, kind.unit))
        return checks

    def _time_checks(self, time_name: str) -> list[Measurement]:
        """Return a check for each statistic of one time that the run was long enough to give."""
        kind = TIMES[time_name]
        min_ms, max_ms = self._allowed_ranges[time_name]
        spread_max_ms = getattr(self.limits, f"{kind.limit_group}_spread_max_ms")
        drift_max_ms = getattr(self.limits, f"{kind.limit_group}_drift_max_ms")
        statistics_ms = self.statistics_ms(time_name)
        checks = []

        def add_check(label: str, value_ms: float | None, least_ms: float, most_ms: float) -> None:
            if value_ms is not None:
                checks.append(Measurement(f"{kind.label}, {label}", value_ms, least_ms, most_ms))

        if kind.limit_group == "hold":
            add_check("shortest", statistics_ms["min"], min_ms, max_ms)
        add_check("longest", statistics_ms["max"], min_ms, max_ms)
        add_check("spread", statistics_ms["spread"], 0, spread_max_ms)
        add_check("drift", statistics_ms["drift"], -drift_max_ms, drift_max_ms)
        return checks

    @property
    def problem(self) -> str | None:
        """Why the run cannot pass even if every measurement is within limits, or None."""
        if self.failure or self.rig_error:
            return self.failure
        reasons = list(dict.fromkeys(self.capture.incomplete_reasons))
        if not reasons:
            reasons = self._describe_what_was_not_tested()
        return "; ".join(reasons) if reasons else None

    def _describe_what_was_not_tested(self) -> list[str]:
        """Return a phrase for each thing that the run should have tested, but did not."""
        reasons = []
        for name in measurable_times(self.capture):
            is_delay_by_hand = self.settings.by_hand and TIMES[name].limit_group == "delay"
            if name not in self.series and not is_delay_by_hand:
                reasons.append(f"no press had its {TIMES[name].label} measured")
        if "actuator2" in self.capture.initial_levels and not self.counts["reverse_presses"]:
            reasons.append("no press was in the wrong direction")
        press_count = self._most_presses_within_hold
        if press_count > MAX_PRESSES_WITHIN_ONE_HOLD:
            reasons.append(f"the contact stayed worked through {press_count:,} presses in a row")
        if self._may_have_stuck:
            reasons.append("the capture ends with the contact still worked, so it may have stuck")
        return reasons

    @property
    def verdict(self) -> str:
        """`PASS`, `FAIL`, `INCOMPLETE` or `RIG ERROR`."""
        if self.rig_error:
            return "RIG ERROR"
        if self.failure or not all(measurement.passed for measurement in self.all_measurements):
            return "FAIL"
        return "INCOMPLETE" if self.problem else "PASS"

    @property
    def passed(self) -> bool:
        return self.verdict == "PASS"

    @property
    def notes(self) -> list[str]:
        """Remarks for the reader of the report, which do not affect the verdict."""
        notes = list(self.capture.notes)
        is_from_file = self.capture.origin is Origin.FILE
        if is_from_file and self.settings.simulation:
            notes.append(SIMULATION_NOTE)
        if is_from_file and self.settings.by_hand:
            notes.append(
                "Only the contact was recorded, so a missed press cannot be seen, and a long "
                "dropout looks like two presses."
            )
        for presses, date in self.capture.resumptions:
            notes.append(f"The run broke off after {presses:,} presses, and was resumed at {date}.")
        if self.ends_during_press:
            notes.append("The capture ends during a press, which is not counted.")
        counted = self.counts["presses"]
        requested = self.capture.requested_presses or 0
        if counted < requested:
            notes.append(f"The run has {counted:,} of the {requested:,} presses asked for.")
        if self.counts["unmeasured"]:
            notes.append(
                f"The hold of {self.counts['unmeasured']:,} presses was not measured, because the "
                "next press came first. Leave longer between presses."
            )
        if self.site_fit:
            notes += self.site_fit.advice()
        return notes

    @property
    def worst_presses(self) -> list[NotablePress]:
        """The first presses with each fault, and then those with the extremes of each time."""
        reason_by_fault = {name: name.replace("_", " ") for name in FAULTS}
        for name, problem in SITE_PROBLEMS.items():
            reason_by_fault[f"site_{name}"] = f"on the site, it {problem.label}"
        notable_by_id: dict[int, NotablePress] = {}

        def add_reason(press: Press, reason: str) -> None:
            notable = notable_by_id.setdefault(id(press), NotablePress(press, []))
            notable.reasons.append(reason)

        for name, presses in self._fault_examples.items():
            for press in presses:
                add_reason(press, reason_by_fault[name])
        for (extreme, name), press in self._extreme_presses.items():
            add_reason(press, f"{extreme} {TIMES[name].label}")
        return list(notable_by_id.values())

    def as_data(self) -> dict[str, Any]:
        """Return the published JSON form of the result."""
        time_names = ["bounce", *measurable_times(self.capture)]
        return {
            "pedal": self.capture.name,
            **self.settings.model_dump(include={"serial", "model", "operator", "began"}),
            "source": self.capture.origin.name.lower(),
            "breaks": [
                {"after_presses": resumption.after_presses, "resumed": resumption.date}
                for resumption in self.capture.resumptions
            ],
            "verdict": self.verdict,
            "passed": self.passed,
            "problem": self.problem,
            "rig_error": self.rig_error,
            **{name: self.counts[name] for name in ("presses", "reverse_presses", *FAULTS)},
            **{f"{name}_ms": self.statistics_ms(name) for name in time_names},
            "limits": self.limits.model_dump(),
            "checks": [check.as_data() for check in self.checks],
            "measurements": [measurement.as_data() for measurement in self.hand_measurements],
            "site": self.site_fit.as_data() if self.site_fit else None,
            "notes": self.notes,
        }
