"""The six lessons: what happens in each on a given site, and its captions."""

from collections.abc import Iterator
from typing import Any

from splaut.design.design import design_of
from splaut.models.site import Site
from splaut_bench.demo.lessons import captions
from splaut_bench.demo.lessons.guide import Lesson, Step
from splaut_bench.scenarios.scenario import play_of

OPENING_S = 7
"""The time for the first caption, before anything happens."""


def lessons_for(site: Site) -> Iterator[Lesson]:
    """Leaves out those that the site cannot give."""
    design, speed_m_s = design_of(site), site.line_speed_kmh / 3.6
    # The captions tell of trains that close the road themselves, so none meets a protecting signal.
    tracks = [track for track in site.track_names if track != design.signal_track]
    tracks, side = (tracks, 1) if tracks else ([*site.track_names], 2)

    def train(commands_s: float, track: str = tracks[0], lead_s: float = 2) -> Any:
        return {
            "at_s": commands_s - lead_s,
            "track": track,
            "from_side": side,
            "speed_kmh": site.line_speed_kmh,
            "length_m": min(200, site.train_length_m),
            "start_m": design.layouts[track].command_m(side) + lead_s * speed_m_s,
        }

    def event(at_s: float, do: str, on: str | None = None, for_s: float | None = None) -> Any:
        keys = {"at_s": at_s, "do": do, "on": on, "for_s": for_s}
        return {key: value for key, value in keys.items() if value is not None}

    def lesson(name: str, en: str, it: str, steps: list[Step], **keys: Any) -> Lesson:
        play = play_of({"description": en, **keys}, site)._replace(name=f"lesson-{name}")
        return Lesson(play, {"en": en, "it": it}, steps)

    first = train(OPENING_S, lead_s=OPENING_S)
    yield lesson(
        "train", "A train passes", "Passa un treno", captions.TRAIN, train=[first], closures=1
    )
    if len(tracks) > 1:
        trains = [first, train(30, tracks[1])]
        yield lesson(
            "two-trains", "Two trains", "Due treni", captions.TWO_TRAINS, train=trains, closures=1
        )
    events = [event(0, "lamp-out", "a.left", for_s=27), event(70, "press", "post.reset")]
    yield lesson(
        "lamp", "A lamp fails", "Lampada guasta", captions.LAMP, train=[first], event=events
    )
    turns = {7: "jp.attended", 14: "am.closed", 34: "am.auto", 51: "jp.unattended"}
    events = [event(at_s, "turn", position) for at_s, position in turns.items()]
    yield lesson(
        "attendant", "The attendant", "L'agente", captions.ATTENDANT, event=events, duration_s=60
    )
    if side in design.checked_sides:
        bridged = event(OPENING_S, "stick-true", f"{tracks[0]}.pc{side}")
        keys = {"train": [train(14)], "event": [bridged]}
        yield lesson(
            "pedal", "The pedal check", "Controllo del pedale", captions.PEDAL_CHECK, **keys
        )
    events = [
        event(OPENING_S, "mains-off", for_s=32),
        event(22, "power-off", for_s=17),
        event(46, "turn", "jp.attended"),
        event(52, "press", "reset"),
        event(66, "turn", "jp.unattended"),
    ]
    yield lesson("power", "The power fails", "Manca la corrente", captions.POWER, event=events)
