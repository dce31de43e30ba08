"""The cases of the single-fault campaign: every fault, at every phase of a passage."""

from collections.abc import Iterator
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.design.envelope import SLOWEST_KMH
from splaut.models.site import SIDES, Site
from splaut_bench.rigs.trace import Trace
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios import names
from splaut_bench.scenarios.journey import RUN_IN_M
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.trial import Keys, plant_for

BRIEF_MS, RESTART_MS, HEADWAY_S = 200, 2000, 31

CRAWLING = "crawling over the road"


class Case(NamedTuple):
    fault: str
    traffic: str
    phases: list[str]
    """More than one where the runs would be the same, since the signal does not move between."""
    trains: list[Keys]
    event: Keys
    requests: list[Keys]
    site: Site


def _lead_s(site: Site) -> float:
    """Before the first train: time enough to ask for a protecting signal."""
    return 2 + (design_of(site).figures.command_time.value if site.protecting_signal_m else 0)


def _requests(site: Site, trains: list[Keys]) -> list[Keys]:
    """Each train that has such a signal gets it in good time, and passes it whatever it shows."""
    ask = {"do": "ask-signal", "for_s": _lead_s(site) + RUN_IN_M / (site.line_speed_kmh / 3.6)}
    return [
        ask | {"at_s": train["at_s"] - _lead_s(site) + 1, "on": train["track"]}
        for train in trains
        if train["from_side"] == 1 and design_of(site).layouts[train["track"]].protecting_signal_m
    ]


def _traffic(site: Site, track: str, side: int, opposing: bool) -> list[Keys]:
    speed_kmh, length_m = site.line_speed_kmh, min(200, site.train_length_m)
    first = {
        "at_s": _lead_s(site),
        "track": track,
        "from_side": side,
        "speed_kmh": speed_kmh,
        "length_m": length_m,
    }
    journey = play_of({"train": [first]}, site).journeys[0]
    behind_s = journey.end_s if opposing else length_m / (speed_kmh / 3.6)
    return [
        first,
        first
        | {
            "at_s": round(_lead_s(site) + behind_s + HEADWAY_S, 3),
            "from_side": 3 - side if opposing else side,
        },
    ]


def _phases_ms(site: Site, trains: list[Keys], trace: Trace) -> dict[str, int]:
    journey = play_of({"train": trains[:1]}, site).journeys[0]
    train = journey.train
    on_road_s, off_road_s = journey.over(*journey.layout.road_m)[0]
    on_road_ms, off_road_ms = (site.scaled_ms(train.at_s + s) for s in (on_road_s, off_road_s))
    lit_ms, lowering_ms, closed_ms = (trace.edges[name][0][0] for name in ("lights", "MC", "Ch"))
    return {
        "before the train": 0,
        "warning": (lit_ms + lowering_ms) // 2,
        "lowering": (lowering_ms + closed_ms) // 2,
        "closed": (closed_ms + on_road_ms) // 2,
        "train on the road": (on_road_ms + off_road_ms) // 2,
        "release": off_road_ms + site.scaled_ms(1),
        "raising": trace.edges["V"][1][0] + site.scaled_ms(5),
    }


def _level_at(trace: Trace, name: str, at_ms: int) -> bool:
    later = [level for when_ms, level in trace.edges[name] if when_ms > at_ms]
    return not later[0] if later else trace.levels[name]


def _faults(site: Site, track: str, at_ms: int, trace: Trace) -> Iterator[tuple[str, Keys, int]]:
    """Each fault's name, its event, and the first moment at which it can make a difference."""
    inputs, outputs = design_of(site).inputs, design_of(site).outputs
    brief_s = BRIEF_MS / 1000 * site.scale.time
    for name in (*inputs, *outputs):
        owner = name.partition(".")[0]
        if (owner if owner in site.track_names else site.track_names[0]) != track:
            continue
        level = _level_at(trace, name, at_ms)
        moves_ms = next((when_ms for when_ms, _ in trace.edges[name] if when_ms > at_ms), -1)
        words = ("stuck true", "stuck false") if name in inputs else ("welded", "dead")
        for stuck, word in zip((True, False), words, strict=True):
            event = {"do": f"stick-{str(stuck).lower()}", "on": name}
            yield f"{name} {word}", event, moves_ms if stuck == level else at_ms
            if stuck != level and name in inputs:
                yield f"{name} briefly wrong", event | {"for_s": brief_s}, at_ms
    if track == site.track_names[0]:
        for do, word in (("jam", "jammed"), ("lamp-out", "lamp dead")):
            for on in names.targets(design_of(site), None, do):
                yield f"{on} {word}", {"do": do, "on": on}, at_ms
        yield "link cut", {"do": "cut-line"}, at_ms
        yield "frozen", {"do": "freeze"}, at_ms
        yield "heartbeat dead", {"do": "stick-false", "on": "heartbeat"}, at_ms
        yield "restart", {"do": "kill", "for_s": RESTART_MS / 1000 * site.scale.time}, at_ms


def _crawler(site: Site, track: str, side: int) -> tuple[list[Keys], dict[str, int]]:
    """The slowest train that is owed the properties, with the phases that differ for it."""
    half_m, fast_kmh = site.settings.release_spacing_m / 2, site.line_speed_kmh
    moves = [
        {"at_m": -half_m - 5, "speed_kmh": SLOWEST_KMH},
        {"at_m": half_m + 65, "speed_kmh": fast_kmh},
    ]
    train = {
        "at_s": _lead_s(site),
        "track": track,
        "from_side": side,
        "speed_kmh": fast_kmh,
        "length_m": 60,
        "moves": moves,
    }
    journey = play_of({"train": [train]}, site).journeys[0]
    places_m = {
        "head past the near pedal": 2 - half_m,
        "train on the road": 0,
        "head past the far pedal": half_m + 2,
    }
    times_s = {phase: journey.over(journey.sign * at_m)[0][0] for phase, at_m in places_m.items()}
    return [train], {phase: site.scaled_ms(_lead_s(site) + at_s) for phase, at_s in times_s.items()}


def _sound_run(site: Site, trains: list[Keys]) -> Trace:
    keys = {"plant": plant_for(site), "train": trains, "event": _requests(site, trains)}
    VirtualRig(play_of(keys, site), trace=(trace := Trace())).run()
    return trace


def _passages(site: Site, track: str) -> Iterator[tuple[str, list[Keys], dict[str, int], Trace]]:
    for side in SIDES:
        for second in ("following", "opposing"):
            trains = _traffic(site, track, side, second == "opposing")
            trace = _sound_run(site, trains)
            yield (
                f"from side {side}, then one {second}",
                trains,
                _phases_ms(site, trains, trace),
                trace,
            )
        trains, phases_ms = _crawler(site, track, side)
        yield f"from side {side}, {CRAWLING}", trains, phases_ms, _sound_run(site, trains)


def cases(site: Site) -> list[Case]:
    found: dict[tuple[str, str, int], Case] = {}
    for track in site.track_names:
        for traffic, trains, phases_ms, trace in _passages(site, track):
            for phase, at_ms in phases_ms.items():
                for fault, event, bites_ms in _faults(site, track, at_ms, trace):
                    # Only to the detectors at the road does a crawling train look different.
                    if CRAWLING not in traffic or fault.startswith((f"{track}.pl", f"{track}.cb")):
                        timed = event | {"at_s": at_ms / 1000 * site.scale.time}
                        case = Case(
                            fault, traffic, [], trains, timed, _requests(site, trains), site
                        )
                        found.setdefault((fault, traffic, bites_ms), case).phases.append(phase)
    return list(found.values())
