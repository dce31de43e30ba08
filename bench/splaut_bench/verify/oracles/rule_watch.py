"""Holds one run to the timed rules."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.logic.scan import Scan
from splaut.logic.timing import NEVER_MS
from splaut.models.names import POST_LAMPS
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.verify.oracles.timed_rules import ROUNDING_MS, Rule, timed_rules

Now = dict[str, bool]


class Broken(NamedTuple):
    at_ms: int
    rule: Rule


class RuleWatch:
    """It adds some levels of its own to those of the crossing and the post.

    - `arrival` is up for the instant at which a detector at the road is worked.
    - `running` is up while the logic runs and has read its inputs.
    - `line` is up while a poll can be answered.
    - `undisturbed` is up from a reset until a detector is worked or a signal is asked for.
    - `unrung` is up from a drop of All_a until the post has shown it.
    - `CONTACT.alone` is up once that contact has been worked without its partner.
    """

    def __init__(self, rig: VirtualRig) -> None:
        design = rig.world.play.design
        self._rig, self._site, self._rules = rig, design.site, timed_rules(design.site)
        self._at_rest = [*design.detectors, *(n for n in design.inputs if n.endswith("not_asked"))]
        self._worked_at_the_road = {
            **{name: False for name in design.detectors if ".pl" in name},
            **{f"{name}_occupied": True for name in design.detectors if name.endswith("cb2")},
        }
        self._lamps = {f"post.{lamp}": f"{design.site.key}.{lamp}" for lamp in POST_LAMPS}
        self._scan: Scan | None = None
        self._seen: object = None
        self._levels: Now = {}
        self._since_ms = [NEVER_MS] * len(self._rules.all)
        """When each rule's cause began."""
        self._owed: dict[int, int] = {}
        """When each rule whose effect is missing falls due, by its number."""
        self._worked_ms: dict[str, int] = {}

    def look(self) -> Iterator[Broken]:
        rig, before, now_ms = self._rig, self._levels, self._rig.world.now_ms
        for number, due_ms in self._owed.items():
            if due_ms < now_ms:
                yield Broken(due_ms, self._rules.all[number])
        scan = rig.scan if rig.scan and rig.scan.contacts.get("started") else None
        link = bool(rig.scan), rig.world.plant.has("cut-line"), rig.line.scan.outputs
        seen, self._seen = self._seen, (scan and (scan.contacts, scan.events), link)
        if not (scan or before) or seen == self._seen:
            return
        # A start or a reset may change any level, and begins some of the timers again.
        is_reset, self._scan = bool(scan and scan.events and scan is not self._scan), scan
        afresh = is_reset or bool(scan and not before.get("running"))
        levels = self._levels = self._levels_now(before, afresh, is_reset)
        stopped = before.get("running") and not scan
        yield from self._follow(levels if afresh or stopped else before, levels, afresh)
        if levels["arrival"]:
            self._levels = levels | {"arrival": False}
            yield from self._follow(levels, self._levels, afresh=False)

    def _levels_now(self, before: Now, afresh: bool, is_reset: bool) -> Now:
        rig, scan, now_ms = self._rig, self._scan, self._rig.world.now_ms
        levels = {**before, **scan.contacts} if scan else before.copy()
        before = levels if afresh else before
        for name, lamp in self._lamps.items():
            levels[name] = rig.line.scan.outputs[lamp]
        levels["running"] = bool(scan)
        levels["line"] = bool(rig.scan) and not rig.world.plant.has("cut-line")
        levels["arrival"] = any(
            levels[name] == worked != before[name]
            for name, worked in self._worked_at_the_road.items()
        )
        was_reset = is_reset or (not afresh and before["undisturbed"])
        levels["undisturbed"] = was_reset and all(map(levels.__getitem__, self._at_rest))
        dropped = (before["All_a"] and not levels["All_a"]) or before.get("unrung", False)
        shown = levels["post.bell"] or levels["post.Pr"]
        levels["unrung"] = dropped and levels["line"] and not shown
        for name, partner, within_ms in self._rules.pairs:
            if not (levels[partner] and before[partner]):
                self._worked_ms[partner] = now_ms
            unseen = now_ms - self._worked_ms.get(partner, 0) > within_ms + ROUNDING_MS
            alone = (before[name] and not levels[name] and unseen) or levels.get(f"{name}.alone")
            levels[f"{name}.alone"] = bool(alone) and levels[partner] and not afresh
        return levels

    def _follow(self, before: Now, levels: Now, afresh: bool) -> Iterator[Broken]:
        now_ms, since_ms, rules = self._rig.world.now_ms, self._since_ms, self._rules
        changed = (
            numbers for name, numbers in rules.reading.items() if levels[name] != before[name]
        )
        for n in range(len(since_ms)) if before is levels else sorted(set().union(*changed)):
            name, cause, for_ms, effect, unless, is_a_least_time = rule = rules.all[n]
            is_live = levels["running"] or name.startswith("PST")
            if cause.read(levels) != cause.values or not is_live:
                since_ms[n] = NEVER_MS
            elif since_ms[n] == NEVER_MS or (afresh and not is_a_least_time):
                # At a start, the outputs' timers run while the inputs are first being read.
                early_ms = self._site.settings.input_pick_ms if afresh and is_a_least_time else 0
                since_ms[n] = now_ms - early_ms
            if not is_a_least_time:
                if since_ms[n] != NEVER_MS and effect.read(levels) != effect.values:
                    self._owed[n] = max(now_ms, since_ms[n] + for_ms)
                else:
                    self._owed.pop(n, None)
            elif effect.read(levels) == effect.values != effect.read(before):
                excused = unless and unless.read(levels) == unless.values
                if now_ms < since_ms[n] + for_ms and not excused:
                    yield Broken(now_ms, rule)
