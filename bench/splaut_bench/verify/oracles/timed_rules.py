"""The timed rules, which hold in every run, whatever the trains, the faults and the people do.

A rule joins a cause to an effect. Each is a pattern of the levels that the logic sees, such as
"V !MA", in which "!" means that a level is false. There are two kinds of rule:

- `within`: once the cause has lasted for the time given, the effect must be there.
- `only_after`: the effect may not begin until the cause has lasted for the time given.

`rule_watch` checks a run against them. It also explains the few levels that are not the logic's
own, such as `arrival` and `line`.
"""

from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from splaut.crossing.controller import Crossing
from splaut.design.design import Design, design_of
from splaut.logic.alarms import split_alarm_code
from splaut.models.names import BARRIERS, contacts_of, detector_of
from splaut.models.site import Site
from splaut_bench.verify.oracles import reference_formulas as reference

POST_WITHIN_MS = 700
"""How soon the post must show a change: a poll that was lost, the next one, and its answer."""
CUT_AFTER_MS = 1500
"""How long the post may hear nothing before it must treat the line as cut."""
ROUNDING_MS = 2
"""The slack that every rule allows, since times are rounded to whole milliseconds."""
LATCHED_FAULTS = (
    "start_lock",
    "unannounced",
    "release_check",
    "pedal_check",
    "relay_check",
    "train_vanished",
    "relay_stuck",
)


class LevelPattern:
    """Some named levels, each wanted up or down, parsed from text such as "V !MA".

    The pattern matches when `read(levels) == values`. That is not a method, for speed.
    """

    def __init__(self, text: str) -> None:
        self.wanted = {word.removeprefix("!"): not word.startswith("!") for word in text.split()}
        self.read = itemgetter(*self.wanted)
        self.values = self.read(self.wanted)

    def __str__(self) -> str:
        return " and ".join(f"{name} {'up' if up else 'down'}" for name, up in self.wanted.items())


class Rule(NamedTuple):
    """A least or greatest delay between a cause and its effect. `str()` words a violation of it."""

    name: str
    """The rule's name in the manual, such as SEQ-2."""
    cause: LevelPattern
    delay_ms: int
    effect: LevelPattern
    unless: LevelPattern | None = None
    """The levels that excuse an early effect."""
    is_minimum_delay: bool = False
    """Whether the delay is a minimum (`only_after`), and not a maximum (`within`)."""
    needs_running_logic: bool = True
    """False for the post's rules, which hold even while the crossing's logic is stopped."""

    def __str__(self) -> str:
        duration = f" for {self.delay_ms / 1000:.2f} s" if self.delay_ms > ROUNDING_MS else ""
        if self.is_minimum_delay:
            return f"{self.effect} came without {self.cause}{duration}"
        return f"{self.cause}{duration} did not give {self.effect}"


def within(name: str, cause: str, delay_ms: float, effect: str) -> Rule:
    """Build a rule that the effect must be there once the cause has lasted for the delay."""
    return Rule(name, LevelPattern(cause), round(delay_ms) + ROUNDING_MS, LevelPattern(effect))


def only_after(name: str, cause: str, delay_ms: float, effect: str, unless: str = "") -> Rule:
    """Build a rule that the effect may not begin until the cause has lasted for the delay."""
    return Rule(
        name=name,
        cause=LevelPattern(cause),
        delay_ms=max(0, round(delay_ms) - ROUNDING_MS),
        effect=LevelPattern(effect),
        unless=LevelPattern(unless) if unless else None,
        is_minimum_delay=True,
    )


class PairedContact(NamedTuple):
    """One of a detector's two contacts, which must agree with the other (PED-7 and TRK-1)."""

    name: str
    twin: str
    agree_within_ms: int
    alone_level: str
    """The name of the level that is up once this contact has been worked without its twin."""


class TimedRules:
    """A site's rules on the delay from a cause to its effect, indexed by the signals they test."""

    def __init__(self, design: Design) -> None:
        self.paired_contacts = _paired_contacts(design)
        self.rules = tuple(_all_rules(design))
        self.indexes_by_level: dict[str, list[int]] = {}
        """The positions in `rules` of the rules whose cause or effect has each level."""
        for index, rule in enumerate(self.rules):
            for name in (*rule.cause.wanted, *rule.effect.wanted):
                self.indexes_by_level.setdefault(name, []).append(index)


@lru_cache(maxsize=4)
def timed_rules(site: Site) -> TimedRules:
    """Build a site's rules on the delay from each cause to its effect.

    Cached, because `verify` makes thousands of runs on one site.
    """
    return TimedRules(design_of(site))


def _paired_contacts(design: Design) -> list[PairedContact]:
    """Return both contacts of each detector that has two, each with the name of the other."""
    settings = design.site.settings
    agree_within_s = settings.pedal_check_s if design.site.has_pedals else settings.relay_check_s
    agree_within_ms = round(1000 * agree_within_s)
    pairs = []
    for name in design.detectors:
        for twin in contacts_of(detector_of(name), design.detectors):
            if twin != name:
                pairs.append(PairedContact(name, twin, agree_within_ms, f"{name}.alone"))
    return pairs


def _all_rules(design: Design) -> Iterator[Rule]:
    """Yield every rule of a site. If several break at once, the first is the one reported."""
    site = design.site
    yield from _sequence_rules(site)
    yield from _barrier_and_lamp_alarm_rules(design)
    yield from _closure_time_rules(design)
    for track in design.layouts:
        yield from _command_rules(design, track)
        if not site.has_pedals:
            yield from _track_circuit_rules(site, track)
        if track == design.signal_track:
            yield from _protecting_signal_rules(site, track)
        if site.approach:
            yield from _approach_rules(site, track)
    yield from _latched_fault_rules(design)
    for rule in _post_rules(design):
        yield rule._replace(needs_running_logic=False)


def _sequence_rules(site: Site) -> Iterator[Rule]:
    """Yield the rules for closing and opening the road, and for the attendant's handles."""
    prewarning_ms = site.scaled_ms(reference.prewarning_s(site))
    gap_ms = site.settings.drive_gap_ms
    clear_ms = site.scaled_ms(site.settings.circuit_clear_s)
    yield within("SEQ-2", "!V", prewarning_ms, "!MA")
    yield only_after("SEQ-2", "!V", prewarning_ms, "!MA", unless="!cranks_out")
    yield within("SEQ-2", "!V !out_of_service", 0, "boom_lamps")
    yield within("SEQ-3", "!V !MA cranks_out", gap_ms, "MC")
    yield within("SEQ-3", "V cranks_out", gap_ms, "MA")
    yield only_after("SEQ-3", "!MC", gap_ms, "MA")
    yield only_after("SEQ-3", "!MA", gap_ms, "MC")
    yield only_after("SEQ-4", "!V !MA a.down b.down", 0, "Ch")
    yield within("SEQ-7", "!V !Ch !out_of_service", 0, "bell")
    yield within("HAN-5", "cranks_out", 0, "!out_of_service")
    yield within("HAN-6", "undisturbed !at_closed handles_valid", clear_ms, "V")


def _barrier_and_lamp_alarm_rules(design: Design) -> Iterator[Rule]:
    """Yield the rules for the alarms about a slow or displaced barrier, and a faulty lamp."""
    site = design.site
    lowering_ms = site.scaled_ms(site.settings.lowering_limit_s)
    raising_ms = site.scaled_ms(site.settings.raising_limit_s)
    yield only_after("ALM-2", "!V !MA", lowering_ms, "lowering_limit")
    yield only_after("ALM-2", "MA", raising_ms, "raising_limit")
    for barrier in BARRIERS:
        yield within("ALM-2", f"!V !MA !Ch cranks_out !{barrier}.down", lowering_ms, "!All_a")
        yield within("ALM-2", f"MA V !{barrier}.up", raising_ms, "!All_a")
        yield within("ALM-10", f"Ch {barrier}.up", 0, "!All_a")
    for sensor in design.lamp_sensors:
        yield within("ALM-3", f"!boom_lamps {sensor}", 1000 * site.settings.lamp_dark_s, "!All_a")
        for lamp in ("left", "right"):
            yield only_after("ALM-3", "boom_lamps", 0, f"!lamp_dead:{sensor}.{lamp}")


def _closure_time_rules(design: Design) -> Iterator[Rule]:
    """Yield the rules for the alarms about a long closure, and a warning that was too short."""
    site = design.site
    if design.near_signal:
        tem_a_runs = "!V"
        alarm_relay = "All_c"
    else:
        tem_a_runs = "!V !arrival"
        alarm_relay = "All_a"
    tem_a_ms = site.scaled_ms(reference.TEM_A_S)
    yield within("ALM-4", tem_a_runs, tem_a_ms, f"TemA !{alarm_relay}")
    yield only_after("ALM-4", tem_a_runs, tem_a_ms, "TemA")
    yield within("ALM-8", "!V", site.scaled_ms(3 * reference.TEM_A_S), f"!{alarm_relay}")
    min_warning_ms = site.scaled_ms(reference.warning_at_release_s(site)) - 100
    yield only_after("ALM-7", "!V !out_of_service", min_warning_ms, "arrival", unless="!All_a")


def _command_rules(design: Design, track: str) -> Iterator[Rule]:
    """Yield the rules by which a track's command detectors and its cb2 drop relay V."""
    site = design.site
    if site.has_pedals:
        unmasked_by_detector = {"pc1": "", "pc2": ""}
    else:
        unmasked_by_detector = {"cb1": f"!{track}.s", "cb3": f"!{track}.d"}
    for detector, unmasked in unmasked_by_detector.items():
        for contact in contacts_of(f"{track}.{detector}", design.detectors):
            yield within("SEQ-1", f"!{contact} {unmasked} !at_open", 0, "!V")

    cb2 = f"{track}.cb2"
    if cb2 in design.detectors:
        clear_ms = site.scaled_ms(site.settings.circuit_clear_s)
        yield within("TRK-2", f"{cb2}_occupied !at_open", 0, "!V")
        yield within("TRK-2", cb2, clear_ms, f"!{cb2}_occupied")
        yield only_after("TRK-2", cb2, clear_ms, f"!{cb2}_occupied")


def _track_circuit_rules(site: Site, track: str) -> Iterator[Rule]:
    """Yield the rules for a track's direction relays, and for a train that vanishes."""
    on_cb2 = f"{track}.cb2_occupied"
    clear_ms = site.scaled_ms(site.settings.circuit_clear_s)
    longest_timer_s = max(reference.tem_l_s(site), reference.tem_ld_s(site) or 0)
    for direction, exit_circuit in (("d", "cb3"), ("s", "cb1")):
        relay = f"{track}.{direction}"
        on_exit = f"{track}.{exit_circuit}_occupied"
        has_left = f"!{on_cb2} !{on_exit}"
        if site.approach and direction == "s":  # cba lies beyond cb1
            has_left += f" {track}.cba"
        yield only_after("TRK-3", on_cb2, 0, f"!{track}.{exit_circuit}_held")
        yield only_after("TRK-4", on_cb2, 0, relay)
        yield within("TRK-4", has_left, clear_ms, f"!{relay}")
        yield within("TRK-5", f"!{on_cb2} {on_exit}", site.scaled_ms(longest_timer_s), f"!{relay}")
    yield within("TRK-10", f"train_vanished:{track} !at_open", 0, "!V")


def _protecting_signal_rules(site: Site, track: str) -> Iterator[Rule]:
    """Yield the rules for the consent to the railway signal that protects the crossing."""
    consent = f"{track}.signal_consent"
    yield only_after("JOI-2", f"{track}.train_expected", 0, consent)
    yield only_after("JOI-2", "!V", site.scaled_ms(reference.signal_delay_s(site)), consent)
    yield within("JOI-2", f"{track}.train_expected !at_open", 0, "!V")


def _approach_rules(site: Site, track: str) -> Iterator[Rule]:
    """Yield the rules by which an approaching train keeps a closed road closed."""
    approach = f"{track}.approach"
    if site.has_pedals:
        detector = f"{track}.pa"
        masked = ""
        train_approaches = f"!{detector}"
    else:
        detector = f"{track}.cba"
        masked = f"{track}.s"
        train_approaches = f"!{detector} !{masked}"
    if site.approach_signal:
        train_approaches += f" !{track}.approach_at_danger"

    clear_ms = site.scaled_ms(site.settings.circuit_clear_s)
    yield within("HAN-6", "undisturbed", clear_ms, f"!{approach}")
    yield within("PED-6 and TRK-7", train_approaches, 0, approach)
    yield only_after("PED-6 and TRK-7", detector, 0, f"!{approach}", unless=masked)
    yield only_after("PED-6 and TRK-7", f"!{approach}", 0, "V", unless="at_open")


def _latched_fault_rules(design: Design) -> Iterator[Rule]:
    """Yield the rules that a latched fault drops All_a, and that only a reset clears it."""
    for contact in _paired_contacts(design):
        yield within("PED-7 and TRK-1", contact.alone_level, contact.agree_within_ms, "!All_a")
    # One scan of a crossing lists all its contacts, among which are its faults' codes.
    for code in Crossing(design.site).scan(0, {}).contacts:
        cause_code, _ = split_alarm_code(code)
        if cause_code in LATCHED_FAULTS:
            yield within("ALM-1", code, 0, "!All_a")
            yield only_after("HAN-6", "reset JP", 0, f"!{code}")


def _post_rules(design: Design) -> Iterator[Rule]:
    """Yield the rules for the control post's lamps and bell."""
    unlatched_lamps = ["All_b", "All_c"] if design.near_signal else ["All_b"]
    cut_shown_within_ms = CUT_AFTER_MS + POST_WITHIN_MS
    all_dark = "!post.link !post.Pr !post.All_a !post.All_b"
    yield within("PST-2", "line JP", POST_WITHIN_MS, "post.Pr !post.bell !post.All_a")
    yield within("PST-2", "line !JP", POST_WITHIN_MS, "!post.Pr post.link")
    yield within("PST-3", "!All_a", cut_shown_within_ms, "!post.All_a")
    yield within("PST-4", "line unrung", POST_WITHIN_MS, "post.bell")
    yield within("PST-5", "!line", cut_shown_within_ms, all_dark)
    for lamp in unlatched_lamps:
        yield within("PST-1", f"line !JP {lamp}", POST_WITHIN_MS, f"post.{lamp}")
        yield within("PST-1", f"line !{lamp}", POST_WITHIN_MS, f"!post.{lamp}")
    for lamp in ("link", "All_a", *unlatched_lamps):
        yield only_after("PST-1", "post.bell", 0, f"!post.{lamp}", unless="post.Pr")
