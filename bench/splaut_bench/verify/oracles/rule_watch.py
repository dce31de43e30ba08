"""The rule watch: checks one simulated run against the timed rules, as the run goes.

The watch is called after every step of the simulation. It gathers one dictionary of levels: the
contacts of the crossing's last scan, the post's lamps (as `post.bell` and so on), and the derived
levels listed below. Most steps change nothing, and end there. Otherwise only the rules that read a
changed level are looked at.

For each rule, the watch remembers when its cause began to hold. An `only_after` rule is broken if
its effect begins too soon after that, or with no cause at all. A `within` rule has a deadline
while its cause holds and its effect is missing, and is broken by the first step after that
deadline. Nothing is reported at the deadline itself, since the effect may come later in the same
millisecond.

A start or a reset of the logic may change any level, and begins some of its timers again. So the
watch then looks at every rule, counts no level as having just changed, and times the `within`
rules afresh. While the logic is stopped, only the post's rules apply.

The derived levels are:

- `arrival`, up for the instant at which a detector at the road is worked.
- `running`, up while the logic runs and has read its inputs.
- `line`, up while a poll from the post can be answered.
- `undisturbed`, up from a reset until a detector is worked or a signal is asked for.
- `unrung`, up from a drop of All_a until the post has shown it.
- `CONTACT.alone`, up once that contact has been worked without its twin.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from splaut.logic.network import Levels
from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut.models.names import POST_LAMPS, DeviceKind
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.verify.oracles.timed_rules import ROUNDING_MS, Rule, timed_rules


class BrokenRule(NamedTuple):
    """A timed rule that a run has broken, and when."""

    at_ms: int
    rule: Rule


class RuleWatch:
    """Checks during a simulation that no effect follows its cause too soon or too late."""

    def __init__(self, rig: VirtualRig) -> None:
        site = rig.world.play.design.site
        self._rig = rig
        self._timed_rules = timed_rules(site)
        self._input_pick_ms = site.settings.input_pick_ms
        self._level_reader = WatchedLevelReader(rig)
        self._last_scan: Scan | None = None
        self._last_observation: object = None
        self._levels: Levels = {}
        self._cause_since_ms = [NEVER_MS] * len(self._timed_rules.rules)
        """When each rule's cause began, or NEVER_MS while it does not hold."""
        self._deadlines_ms: dict[int, int] = {}
        """When each missing effect falls due, by the index of its rule."""

    def check_step(self) -> Iterator[BrokenRule]:
        """Check the rig after a step, and yield each rule that is now broken."""
        rig = self._rig
        now_ms = rig.world.now_ms
        for index, deadline_ms in self._deadlines_ms.items():
            if deadline_ms < now_ms:
                yield BrokenRule(deadline_ms, self._timed_rules.rules[index])

        scan = rig.scan
        if scan and not scan.contacts.get("started"):
            scan = None
        # All that the levels are made from. It is only ever compared with the one before.
        observation = (
            (scan.contacts, scan.events) if scan else None,
            bool(rig.scan),
            rig.world.plant.has("cut-line"),
            rig.line.scan.outputs,
        )
        if observation == self._last_observation:
            return
        self._last_observation = observation
        if scan or self._levels:  # otherwise the logic has yet to start for the first time
            yield from self._check_change(scan)

    def _check_change(self, scan: Scan | None) -> Iterator[BrokenRule]:
        """Read the signals, and yield each timing rule whose effect has just come too soon.

        `scan` is None while the logic is stopped.
        """
        before = self._levels
        was_running = before.get("running", False)
        # A reset is the only event that a crossing's scan reports.
        is_reset = scan is not None and bool(scan.events) and scan is not self._last_scan
        is_restart = is_reset or (scan is not None and not was_running)
        has_stopped = was_running and scan is None
        self._last_scan = scan
        levels = self._level_reader.read(scan, before, is_restart, is_reset)
        self._levels = levels

        if is_restart or has_stopped:
            every_index = range(len(self._timed_rules.rules))
            yield from self._check_rules(every_index, levels, levels, is_restart)
        else:
            yield from self._check_rules(self._affected_rules(before, levels), before, levels)

        if levels["arrival"]:  # which lasts only for an instant
            after = levels | {"arrival": False}
            self._levels = after
            yield from self._check_rules(self._affected_rules(levels, after), levels, after)

    def _affected_rules(self, before: Levels, levels: Levels) -> list[int]:
        """Return the indexes, in order, of the rules that read a level that has changed."""
        affected: set[int] = set()
        for name, indexes in self._timed_rules.indexes_by_level.items():
            if levels[name] != before[name]:
                affected.update(indexes)
        return sorted(affected)

    def _check_rules(
        self, indexes: Iterable[int], before: Levels, levels: Levels, is_restart: bool = False
    ) -> Iterator[BrokenRule]:
        """Update the deadlines of these timing rules, and yield any whose effect came too soon."""
        now_ms = self._rig.world.now_ms
        for index in indexes:
            rule = self._timed_rules.rules[index]
            since_ms = self._update_cause_time(index, rule, levels, now_ms, is_restart)
            effect = rule.effect
            has_effect = effect.read(levels) == effect.values

            if rule.is_minimum_delay:
                effect_began = has_effect and effect.read(before) != effect.values
                is_early = now_ms < since_ms + rule.delay_ms
                if effect_began and is_early and not _is_excused(rule, levels):
                    yield BrokenRule(now_ms, rule)
            elif since_ms == NEVER_MS or has_effect:
                self._deadlines_ms.pop(index, None)
            else:
                self._deadlines_ms[index] = max(now_ms, since_ms + rule.delay_ms)

    def _update_cause_time(
        self, index: int, rule: Rule, levels: Levels, now_ms: int, is_restart: bool
    ) -> int:
        """Record and return when a rule's cause began, or NEVER_MS if it does not hold."""
        since_ms = self._cause_since_ms[index]
        applies = levels["running"] or not rule.needs_running_logic
        if not applies or rule.cause.read(levels) != rule.cause.values:
            since_ms = NEVER_MS
        elif is_restart and not rule.is_minimum_delay:
            since_ms = now_ms
        elif since_ms == NEVER_MS:
            # At a start, the outputs' timers run while the inputs are first being read.
            since_ms = now_ms - self._input_pick_ms if is_restart else now_ms
        self._cause_since_ms[index] = since_ms
        return since_ms


def _is_excused(rule: Rule, levels: Levels) -> bool:
    """Return whether a rule's `unless` condition holds, so that its effect may come early."""
    return rule.unless is not None and rule.unless.read(levels) == rule.unless.values


class WatchedLevelReader:
    """Collects the boolean signals that the timing rules test, and computes the derived ones."""

    def __init__(self, rig: VirtualRig) -> None:
        design = rig.world.play.design
        self._rig = rig
        self._timed_rules = timed_rules(design.site)
        self._post_outputs = {f"post.{lamp}": f"{design.site.key}.{lamp}" for lamp in POST_LAMPS}
        self._true_at_rest = (*design.detectors, *design.signals(DeviceKind.SIGNAL_REQUEST))
        self._worked_at_road = dict.fromkeys(design.signals(DeviceKind.RELEASE_PEDAL), False)
        """The level that each detector at the road has while a train works it."""
        for circuit in design.signals(DeviceKind.ROAD_CIRCUIT):
            self._worked_at_road[f"{circuit}_occupied"] = True
        self._last_worked_ms: dict[str, int] = {}
        """When each contact that has a twin was last seen worked."""

    def read(self, scan: Scan | None, before: Levels, is_restart: bool, is_reset: bool) -> Levels:
        """Return the current value of every signal that the timing rules test.

        With no scan, the crossing's contacts keep their values from `before`.
        """
        rig = self._rig
        levels = before.copy()
        if scan:
            levels.update(scan.contacts)
        if is_restart:  # no level counts as having just changed
            before = levels
        post_outputs = rig.line.scan.outputs
        for name, output in self._post_outputs.items():
            levels[name] = post_outputs[output]

        levels["running"] = scan is not None
        levels["line"] = bool(rig.scan) and not rig.world.plant.has("cut-line")
        levels["arrival"] = self._has_train_arrived(before, levels)
        was_undisturbed = is_reset or (not is_restart and before["undisturbed"])
        levels["undisturbed"] = was_undisturbed and self._is_at_rest(levels)
        levels["unrung"] = _is_alarm_unrung(before, levels)
        self._derive_alone_levels(before, levels, is_restart)
        return levels

    def _has_train_arrived(self, before: Levels, levels: Levels) -> bool:
        """Return whether a release pedal or cb2 has just been worked."""
        for name, worked_level in self._worked_at_road.items():
            if levels[name] == worked_level and before[name] != worked_level:
                return True
        return False

    def _is_at_rest(self, levels: Levels) -> bool:
        """Return whether no detector is worked and no signal is asked for."""
        return all(levels[name] for name in self._true_at_rest)

    def _derive_alone_levels(self, before: Levels, levels: Levels, is_restart: bool) -> None:
        """Set `levels["CONTACT.alone"]` true when only one of a detector's two contacts trips.

        It goes false again once the other contact trips, or at a restart. A tripped contact reads
        false.
        """
        now_ms = self._rig.world.now_ms
        for name, twin, agree_within_ms, alone_level in self._timed_rules.paired_contacts:
            if not levels[twin] or not before[twin]:
                self._last_worked_ms[twin] = now_ms
            if is_restart or not levels[twin]:
                levels[alone_level] = False
            elif before[name] and not levels[name]:
                twin_idle_ms = now_ms - self._last_worked_ms.get(twin, 0)
                if twin_idle_ms > agree_within_ms + ROUNDING_MS:
                    levels[alone_level] = True


def _is_alarm_unrung(before: Levels, levels: Levels) -> bool:
    """Return whether All_a has dropped, and a post that can hear of it has yet to show it."""
    has_just_dropped = before["All_a"] and not levels["All_a"]
    is_pending = has_just_dropped or before.get("unrung", False)
    is_shown = levels["post.bell"] or levels["post.Pr"]
    return is_pending and levels["line"] and not is_shown
