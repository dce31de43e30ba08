"""The six lessons, and the scenario that each plays on a given site."""

from collections.abc import Iterator
from typing import Any

from splaut.design.design import design_of
from splaut.design.envelope import KMH_PER_M_S
from splaut.models.site import Site
from splaut.words import LANGUAGES
from splaut_bench.demo.captions import Caption
from splaut_bench.demo.lessons import scripts
from splaut_bench.demo.lessons.guide import Lesson
from splaut_bench.panel.words import caption_words
from splaut_bench.scenarios.scenario import resolve_scenario

OPENING_S = 7
"""The time for the first caption, before anything happens."""


def lessons_for(site: Site) -> Iterator[Lesson]:
    """Yield the lessons that this site can give."""
    # The captions tell of trains that close the road themselves, so none meets a protecting signal.
    design = design_of(site)
    tracks = [track for track in site.track_names if track != design.signal_track]
    side = 1
    if not tracks:
        tracks = list(site.track_names)
        side = 2

    first_train = _train(site, tracks[0], side, commands_at_s=OPENING_S, lead_s=OPENING_S)
    yield _lesson(site, "train", scripts.TRAIN, train=[first_train], closures=1)

    if len(tracks) > 1:
        trains = [first_train, _train(site, tracks[1], side, commands_at_s=30)]
        yield _lesson(site, "two-trains", scripts.TWO_TRAINS, train=trains, closures=1)

    events = [
        {"at_s": 0, "do": "lamp-out", "on": "a.left", "for_s": 27},
        {"at_s": 70, "do": "press", "on": "post.reset"},
    ]
    yield _lesson(site, "lamp", scripts.LAMP, train=[first_train], event=events)

    events = [
        {"at_s": 7, "do": "turn", "on": "jp.attended"},
        {"at_s": 14, "do": "turn", "on": "am.closed"},
        {"at_s": 34, "do": "turn", "on": "am.auto"},
        {"at_s": 51, "do": "turn", "on": "jp.unattended"},
    ]
    yield _lesson(site, "attendant", scripts.ATTENDANT, event=events, duration_s=60)

    if side in design.checked_sides:
        trains = [_train(site, tracks[0], side, commands_at_s=14)]
        events = [{"at_s": OPENING_S, "do": "stick-true", "on": f"{tracks[0]}.pc{side}"}]
        yield _lesson(site, "pedal", scripts.PEDAL_CHECK, train=trains, event=events)

    events = [
        {"at_s": OPENING_S, "do": "mains-off", "for_s": 32},
        {"at_s": 22, "do": "power-off", "for_s": 17},
        {"at_s": 46, "do": "turn", "on": "jp.attended"},
        {"at_s": 52, "do": "press", "on": "reset"},
        {"at_s": 66, "do": "turn", "on": "jp.unattended"},
    ]
    yield _lesson(site, "power", scripts.POWER, event=events)


def _lesson(site: Site, name: str, captions: list[Caption], **scenario_keys: Any) -> Lesson:
    """Build one lesson, from its captions and the keys of its scenario."""
    title = {lang: caption_words(lang)["lesson_title"][name] for lang in LANGUAGES}
    play = resolve_scenario({"description": title["en"], **scenario_keys}, site)
    return Lesson(play._replace(name=f"lesson-{name}"), title, captions)


def _train(
    site: Site, track: str, side: int, commands_at_s: float, lead_s: float = 2
) -> dict[str, Any]:
    """Return a [[train]] table for a train that appears `lead_s` before it closes the road."""
    command_m = design_of(site).layouts[track].command_m(side)
    return {
        "at_s": commands_at_s - lead_s,
        "track": track,
        "from_side": side,
        "speed_kmh": site.line_speed_kmh,
        "length_m": min(200, site.train_length_m),
        "start_m": command_m + lead_s * (site.line_speed_kmh / KMH_PER_M_S),
    }
