"""Rules that hold in every run, whatever the trains, the faults and the people do.

Each is written over the levels that the logic sees. "!" means that a level is false.
"""

from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from splaut.crossing.controller import Crossing
from splaut.design.design import Design, design_of
from splaut.models.names import BARRIERS, contacts_of, detector_of
from splaut.models.site import Site
from splaut_bench.verify.oracles import reference_formulas as reference

POST_WITHIN_MS = 700
"""A poll that was lost, the next one, and its answer."""
CUT_AFTER_MS = 1500
ROUNDING_MS = 2
LATCHED = (
    *("start_lock", "unannounced", "release_check", "pedal_check", "relay_check"),
    *("train_vanished", "relay_stuck"),
)


class Levels:
    """Such as "V !MA"."""

    def __init__(self, text: str) -> None:
        self.wanted = {word.lstrip("!"): word[0] != "!" for word in text.split()}
        self.read = itemgetter(*self.wanted)
        self.values = self.read(self.wanted)

    def __str__(self) -> str:
        return " and ".join(f"{name} {'up' if up else 'down'}" for name, up in self.wanted.items())


class Rule(NamedTuple):
    name: str
    cause: Levels
    for_ms: int
    effect: Levels
    unless: Levels | None = None
    is_a_least_time: bool = False

    def __str__(self) -> str:
        time = f" for {self.for_ms / 1000:.2f} s" if self.for_ms > ROUNDING_MS else ""
        if self.is_a_least_time:
            return f"{self.effect} came without {self.cause}{time}"
        return f"{self.cause}{time} did not give {self.effect}"


def after(name: str, cause: str, for_ms: float, effect: str) -> Rule:
    """Once the cause has lasted that long, the effect must be there."""
    return Rule(name, Levels(cause), round(for_ms) + ROUNDING_MS, Levels(effect))


def only_after(name: str, cause: str, for_ms: float, effect: str, unless: str = "") -> Rule:
    """The effect may not begin until the cause has lasted that long."""
    least_ms, excuse = max(0, round(for_ms) - ROUNDING_MS), Levels(unless) if unless else None
    return Rule(name, Levels(cause), least_ms, Levels(effect), excuse, is_a_least_time=True)


class TimedRules:
    def __init__(self, design: Design) -> None:
        tracks = (rule for track in design.layouts for rule in _of_a_track(design, track))
        self.all = (
            *_of_the_road(design),
            *tracks,
            *_of_latched_faults(design),
            *_of_the_post(design),
        )
        self.reading: dict[str, list[int]] = {}
        """The numbers of the rules that read each level."""
        for number, rule in enumerate(self.all):
            for name in (*rule.cause.wanted, *rule.effect.wanted):
                self.reading.setdefault(name, []).append(number)
        self.pairs = _paired_contacts(design)


@lru_cache(4)
def timed_rules(site: Site) -> TimedRules:
    return TimedRules(design_of(site))


def _paired_contacts(design: Design) -> list[tuple[str, str, int]]:
    """Each with its partner, and the time within which that must agree (PED-7 and TRK-1)."""
    settings, detectors = design.site.settings, design.detectors
    within_s = settings.pedal_check_s if design.site.has_pedals else settings.relay_check_s
    return [
        (name, partner, round(1000 * within_s))
        for name in detectors
        for partner in contacts_of(detector_of(name), detectors)
        if partner != name
    ]


def _of_latched_faults(design: Design) -> Iterator[Rule]:
    for name, _, within_ms in _paired_contacts(design):
        yield after("PED-7 and TRK-1", f"{name}.alone", within_ms, "!All_a")
    for code in Crossing(design.site).scan(0, {}).contacts:
        if code.partition(":")[0] in LATCHED:
            yield after("ALM-1", code, 0, "!All_a")
            yield only_after("HAN-6", "reset JP", 0, f"!{code}")


def _of_the_road(design: Design) -> Iterator[Rule]:
    site, settings, ms = design.site, design.site.settings, design.site.scaled_ms
    warning_ms, gap_ms = ms(reference.prewarning_s(site)), settings.drive_gap_ms
    yield after("SEQ-2", "!V", warning_ms, "!MA")
    yield only_after("SEQ-2", "!V", warning_ms, "!MA", unless="!cranks_out")
    yield after("SEQ-2", "!V !out_of_service", 0, "boom_lamps")
    yield after("SEQ-3", "!V !MA cranks_out", gap_ms, "MC")
    yield after("SEQ-3", "V cranks_out", gap_ms, "MA")
    for relay, other in (("MA", "MC"), ("MC", "MA")):
        yield only_after("SEQ-3", f"!{other}", gap_ms, relay)
    yield only_after("SEQ-4", "!V !MA a.down b.down", 0, "Ch")
    yield after("SEQ-7", "!V !Ch !out_of_service", 0, "bell")
    yield after("HAN-5", "cranks_out", 0, "!out_of_service")
    yield after("HAN-6", "undisturbed !at_closed handles_valid", ms(settings.circuit_clear_s), "V")

    lowering_ms, raising_ms = ms(settings.lowering_limit_s), ms(settings.raising_limit_s)
    yield only_after("ALM-2", "!V !MA", lowering_ms, "lowering_limit")
    yield only_after("ALM-2", "MA", raising_ms, "raising_limit")
    for name in BARRIERS:
        yield after("ALM-2", f"!V !MA !Ch cranks_out !{name}.down", lowering_ms, "!All_a")
        yield after("ALM-2", f"MA V !{name}.up", raising_ms, "!All_a")
        yield after("ALM-10", f"Ch {name}.up", 0, "!All_a")
    for sensor in design.lamp_sensors:
        yield after("ALM-3", f"!boom_lamps {sensor}", 1000 * settings.lamp_dark_s, "!All_a")
        for lamp in ("left", "right"):
            yield only_after("ALM-3", "boom_lamps", 0, f"!lamp_dead:{sensor}.{lamp}")

    waiting, relay = ("!V", "All_c") if design.near_signal else ("!V !arrival", "All_a")
    yield after("ALM-4", waiting, ms(reference.TEM_A_S), f"TemA !{relay}")
    yield only_after("ALM-4", waiting, ms(reference.TEM_A_S), "TemA")
    yield after("ALM-8", "!V", ms(3 * reference.TEM_A_S), f"!{relay}")
    least_ms = ms(reference.warning_at_release_s(site)) - 100
    yield only_after("ALM-7", "!V !out_of_service", least_ms, "arrival", unless="!All_a")


def _of_a_track(design: Design, track: str) -> Iterator[Rule]:
    site, settings = design.site, design.site.settings
    own = [name for name in design.detectors if name.startswith(f"{track}.")]
    commands = {"pc1": "", "pc2": ""} if site.has_pedals else {"cb1": "s", "cb3": "d"}
    for detector, mask in commands.items():
        for name in contacts_of(f"{track}.{detector}", own):
            unmasked = f"!{track}.{mask}" if mask else ""
            yield after("SEQ-1", f"!{name} {unmasked} !at_open", 0, "!V")
    if (cb2 := f"{track}.cb2") in own:
        clear_ms = site.scaled_ms(settings.circuit_clear_s)
        yield after("TRK-2", f"{cb2}_occupied !at_open", 0, "!V")
        yield after("TRK-2", cb2, clear_ms, f"!{cb2}_occupied")
        yield only_after("TRK-2", cb2, clear_ms, f"!{cb2}_occupied")
    for relay, way_out in () if site.has_pedals else (("d", "cb3"), ("s", "cb1")):
        up, leaving = f"{track}.{relay}", f"{track}.{way_out}_occupied"
        longest_s = max(reference.tem_l_s(site), reference.tem_ld_s(site) or 0)
        yield only_after("TRK-3", f"{cb2}_occupied", 0, f"!{track}.{way_out}_held")
        yield only_after("TRK-4", f"{cb2}_occupied", 0, up)
        beyond = f"{track}.cba" if site.approach and relay == "s" else ""
        clear = f"!{cb2}_occupied !{leaving} {beyond}"
        yield after("TRK-4", clear, site.scaled_ms(settings.circuit_clear_s), f"!{up}")
        yield after("TRK-5", f"!{cb2}_occupied {leaving}", site.scaled_ms(longest_s), f"!{up}")
    if not site.has_pedals:
        yield after("TRK-10", f"train_vanished:{track} !at_open", 0, "!V")
    if track == design.signal_track:
        yield only_after("JOI-2", f"{track}.train_expected", 0, f"{track}.signal_consent")
        delay_ms = site.scaled_ms(reference.signal_delay_s(site))
        yield only_after("JOI-2", "!V", delay_ms, f"{track}.signal_consent")
        yield after("JOI-2", f"{track}.train_expected !at_open", 0, "!V")
    if site.approach:
        yield after(
            "HAN-6", "undisturbed", site.scaled_ms(settings.circuit_clear_s), f"!{track}.approach"
        )
        at = f"!{track}.pa" if site.has_pedals else f"!{track}.cba !{track}.s"
        signal = f"!{track}.approach_at_danger" if site.approach_signal else ""
        yield after("PED-6 and TRK-7", f"{at} {signal}", 0, f"{track}.approach")
        rested, masked = (f"{track}.pa", "") if site.has_pedals else (f"{track}.cba", f"{track}.s")
        yield only_after("PED-6 and TRK-7", rested, 0, f"!{track}.approach", unless=masked)
        yield only_after("PED-6 and TRK-7", f"!{track}.approach", 0, "V", unless="at_open")


def _of_the_post(design: Design) -> Iterator[Rule]:
    lines = ["All_b", *(["All_c"] if design.near_signal else [])]
    yield after("PST-2", "line JP", POST_WITHIN_MS, "post.Pr !post.bell !post.All_a")
    yield after("PST-2", "line !JP", POST_WITHIN_MS, "!post.Pr post.link")
    yield after("PST-3", "!All_a", CUT_AFTER_MS + POST_WITHIN_MS, "!post.All_a")
    yield after("PST-4", "line unrung", POST_WITHIN_MS, "post.bell")
    dark = "!post.link !post.Pr !post.All_a !post.All_b"
    yield after("PST-5", "!line", CUT_AFTER_MS + POST_WITHIN_MS, dark)
    for lamp in lines:
        yield after("PST-1", f"line !JP {lamp}", POST_WITHIN_MS, f"post.{lamp}")
        yield after("PST-1", f"line !{lamp}", POST_WITHIN_MS, f"!post.{lamp}")
    for lamp in ("link", "All_a", *lines):
        yield only_after("PST-1", "post.bell", 0, f"!post.{lamp}", unless="post.Pr")
