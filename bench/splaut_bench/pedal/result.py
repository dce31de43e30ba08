"""The one record of a run, which feeds every report."""

from collections import Counter, defaultdict
from math import inf
from typing import Any

from splaut.models.site import Site
from splaut_bench.judge.measurement import Measurement
from splaut_bench.pedal.capture import Capture, Origin
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.presses import FAULTS, HOLD_MARGIN, TIMES, Press, times_of
from splaut_bench.pedal.series import Series
from splaut_bench.pedal.site_fit import TROUBLES, SiteFit

EXAMPLES_OF_A_FAULT = 2
MOST_LISTED_BY_HAND = 100
MOST_HELD_THROUGH = 5
"""Presses that come during a hold test nothing, and more could hide a contact that sticks."""
OF_A_SIMULATION = "The capture is of a simulated pedal."


class Result:
    def __init__(self, capture: Capture, limits: Limits, site: Site | None) -> None:
        self.capture, self.limits, self.run = capture, limits, capture.run
        self.possible_times = times_of(capture)
        self.fit = site and SiteFit(site, capture.contacts)
        self.counts: Counter[str] = Counter()
        self.series: defaultdict[str, Series] = defaultdict(Series)
        self.failure: str | None = None
        """Why the run fails, whatever its figures."""
        self.rig_error: str | None = None
        self.cut_short = self._may_have_stuck = False
        self._held_through = self._most_held_through = 0
        self.by_hand: list[Measurement] = []
        self._examples: defaultdict[str, list[Press]] = defaultdict(list)
        self._extremes: dict[tuple[str, str], Press] = {}
        self._ranges_us = {
            name: [1000 * ms for ms in limits.range_ms(of)] for name, (_, of) in TIMES.items()
        }

    def add(self, press: Press) -> list[str]:
        """Take in a press, and name all that is wrong with it."""
        number = press.cycle.number
        self.counts["presses"] += press.counted
        self.counts["reverse_presses"] += press.counted and press.cycle.reverse
        self._note_what_is_untested(press)
        wrong = list(press.faults)
        for name, count in press.faults.items():
            self.counts[name] += count
        if self.fit:
            wrong += [f"site_{name}" for name in self.fit.add(press)]
        for name in wrong:
            if len(self._examples[name]) < EXAMPLES_OF_A_FAULT:
                self._examples[name].append(press)
        for name, value_us in press.times_us.items():
            self.series[name].add(number, value_us)
            if name in ("press_bounce", "release_bounce"):
                self.series["bounce"].add(number, value_us)
            if value_us > self._extremes.setdefault(("longest", name), press).times_us[name]:
                self._extremes["longest", name] = press
            if name.endswith("hold") and (
                value_us < self._extremes.setdefault(("shortest", name), press).times_us[name]
            ):
                self._extremes["shortest", name] = press
            least_us, most_us = self._ranges_us[name]
            if not least_us <= value_us <= most_us:
                wrong.append(name)
        self.counts["bad_presses"] += bool(wrong) and press.counted
        if self.run.by_hand and 0 < number <= MOST_LISTED_BY_HAND:
            self._list_by_hand(press)
        return wrong

    def _note_what_is_untested(self, press: Press) -> None:
        cycle, responses = press.cycle, press.responses.values()
        is_held = any(each.still_worked and each.worked for each in responses)
        if press.counted and not cycle.reverse:
            is_unmeasured = is_held and not press.faults
            self.counts["unmeasured"] += is_unmeasured
            self._held_through = self._held_through + 1 if is_unmeasured else 0
            self._most_held_through = max(self._most_held_through, self._held_through)
        self.cut_short = cycle.number > 0 and not press.counted
        # A rig knows why it stopped, but a log of changes simply ends when a contact sticks.
        self._may_have_stuck = False
        if self.cut_short and is_held and cycle.off_us is not None and not self.capture.is_live:
            usual_ms = self.series.get("hold", Series()).figures_ms()["max"] or inf
            is_late = cycle.end_us - cycle.off_us > 1000 * HOLD_MARGIN * usual_ms
            self._may_have_stuck = is_late or cycle.end_us == cycle.edges[-1][0]

    def _list_by_hand(self, press: Press) -> None:
        times_us = press.times_us
        if {"press_bounce", "hold"} <= times_us.keys():
            down_us, up_us = times_us["press_bounce"], times_us["release_bounce"]
            for words, value_us, of in (
                ("bounce going down", down_us, "bounce"),
                ("damper", max(0, times_us["hold"] - down_us - up_us), "hold"),
                ("bounce coming up", up_us, "bounce"),
            ):
                name = f"press {press.cycle.number}, {words}"
                self.by_hand.append(Measurement(name, value_us / 1000, *self.limits.range_ms(of)))

    @property
    def times(self) -> list[str]:
        """Those that were measured at least once."""
        return [name for name in TIMES if name in self.series]

    @property
    def checks(self) -> list[Measurement]:
        wires, limits = self.capture.start, self.limits
        absent = {"wrong_way": "actuator2" not in wires, "disagreements": "check" not in wires}
        absent["missed"] = self.run.by_hand
        checks = [
            Measurement(words, self.counts[name], 0, getattr(limits, f"{name}_max"), unit)
            for name, (words, unit) in FAULTS.items()
            if not absent.get(name)
        ]
        for name in self.times:
            (words, of), figures = TIMES[name], self.series[name].figures_ms()
            spread_ms, drift_ms = (getattr(limits, f"{of}_{f}_max_ms") for f in ("spread", "drift"))
            wanted = ([("shortest", "min", limits.range_ms(of))] if of == "hold" else []) + [
                ("longest", "max", limits.range_ms(of)),
                ("spread", "spread", (0, spread_ms)),
                ("drift", "drift", (-drift_ms, drift_ms)),
            ]
            checks += [
                Measurement(f"{words}, {label}", value_ms, *allowed_ms)
                for label, figure, allowed_ms in wanted
                if (value_ms := figures[figure]) is not None
            ]
        for name, trouble in self.fit.troubles.items() if self.fit else ():
            words = f"on the site, presses that {TROUBLES[name][0]}"
            checks.append(Measurement(words, trouble.count, 0, 0, "presses"))
        return checks

    @property
    def problem(self) -> str | None:
        """Why the run cannot pass, whatever its figures."""
        if self.failure or self.rig_error:
            return self.failure
        return "; ".join(dict.fromkeys(self.capture.gaps) or self._untested()) or None

    def _untested(self) -> list[str]:
        untested = [
            f"no press had its {TIMES[name][0]} measured"
            for name in self.possible_times
            if name not in self.series and not (self.run.by_hand and name.endswith("delay"))
        ]
        if "actuator2" in self.capture.start and not self.counts["reverse_presses"]:
            untested.append("no press was in the wrong direction")
        if (count := self._most_held_through) > MOST_HELD_THROUGH:
            untested.append(f"the contact stayed worked through {count:,} presses in a row")
        if self._may_have_stuck:
            untested.append("the capture ends with the contact still worked, so it may have stuck")
        return untested

    @property
    def verdict(self) -> str:
        if self.rig_error:
            return "RIG ERROR"
        if self.failure or not all(each.passed for each in (*self.checks, *self.by_hand)):
            return "FAIL"
        return "INCOMPLETE" if self.problem else "PASS"

    @property
    def passed(self) -> bool:
        return self.verdict == "PASS"

    @property
    def notes(self) -> list[str]:
        counts, asked, notes = self.counts, self.capture.presses or 0, [*self.capture.notes]
        if self.run.simulation and self.capture.origin is Origin.FILE:
            notes.append(OF_A_SIMULATION)
        if self.run.by_hand and self.capture.origin is Origin.FILE:
            notes.append(
                "Only the contact was recorded, so a missed press cannot be seen, and a long "
                "dropout looks like two presses."
            )
        for presses, date in self.capture.breaks:
            notes.append(f"The run broke off after {presses:,} presses, and was resumed at {date}.")
        if self.cut_short:
            notes.append("The capture ends during a press, which is not counted.")
        if counts["presses"] < asked:
            notes.append(f"The run has {counts['presses']:,} of the {asked:,} presses asked for.")
        if counts["unmeasured"]:
            notes.append(
                f"The hold of {counts['unmeasured']:,} presses was not measured, because the next "
                "press came first. Leave longer between presses."
            )
        return notes + (self.fit.advice() if self.fit else [])

    @property
    def worst(self) -> list[tuple[Press, list[str]]]:
        """The first presses with each fault, then the extremes of each time, with their titles."""
        words = {name: name.replace("_", " ") for name in FAULTS}
        words |= {f"site_{name}": f"on the site, it {each[0]}" for name, each in TROUBLES.items()}
        titled = [(p, words[name]) for name, presses in self._examples.items() for p in presses]
        titled += [(p, f"{end} {TIMES[name][0]}") for (end, name), p in self._extremes.items()]
        worst: dict[int, tuple[Press, list[str]]] = {}
        for press, title in titled:
            worst.setdefault(id(press), (press, []))[1].append(title)
        return list(worst.values())

    def as_data(self) -> dict[str, Any]:
        times = "bounce", *self.possible_times
        return {
            "pedal": self.capture.name,
            **self.run.model_dump(include={"serial", "model", "operator", "began"}),
            "source": self.capture.origin.name.lower(),
            "breaks": [{"after_presses": n, "resumed": date} for n, date in self.capture.breaks],
            "verdict": self.verdict,
            "passed": self.passed,
            "problem": self.problem,
            "rig_error": self.rig_error,
            **{name: self.counts[name] for name in ("presses", "reverse_presses", *FAULTS)},
            **{f"{name}_ms": self.series.get(name, Series()).figures_ms() for name in times},
            "limits": self.limits.model_dump(),
            "checks": [each.as_data() for each in self.checks],
            "measurements": [each.as_data() for each in self.by_hand],
            "site": self.fit and self.fit.as_data(),
            "notes": self.notes,
        }
