"""Random trains, anywhere in the envelope, with the requests for their signals."""

from dataclasses import dataclass, field
from math import exp, log
from operator import itemgetter
from random import Random
from typing import cast

from splaut.design import envelope
from splaut.design.design import Design
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import Train
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.trial import Keys

MOST_TRAINS = 4


def spread(rng: Random, least: float, most: float) -> float:
    """Each factor of ten is as likely as any other, and one in five is an end of the range."""
    if rng.random() < 0.2:
        return rng.choice((least, most))
    return min(most, max(least, round(exp(rng.uniform(log(least), log(most))), 2)))


@dataclass
class Traffic:
    least_headway_s: float
    trains: list[Keys] = field(default_factory=list)
    requests: list[Keys] = field(default_factory=list)
    busy_s: list[tuple[float, float]] = field(default_factory=list)
    """When each train is on the site, or its signal is asked for."""
    moments_s: list[list[float]] = field(default_factory=list)
    """When each one's head or tail passes a detector, a joint or an edge of the road."""


def random_traffic(rng: Random, design: Design) -> Traffic:
    # P5 is judged only if every train is steady and keeps the longer headway.
    traffic = Traffic(rng.choice((envelope.HEADWAY_S, envelope.REOPENING_HEADWAY_S)))
    free_s: dict[str, dict[float, float]] = {track: {} for track in design.layouts}
    gone_s = dict.fromkeys(design.layouts, 0.0)
    some_brake = rng.random() < 0.35
    for _ in range(rng.randint(1, MOST_TRAINS)):
        train = _train(rng, design, brakes=some_brake and rng.random() < 0.7)
        track, journey = train["track"], Journey(Train.model_validate(train), design)
        spans = journey.at_marks(journey.layout.road_m)
        headway_s = traffic.least_headway_s + spread(rng, 0.01, 400)
        at_s = max((s + headway_s - spans[m][0] for m, s in free_s[track].items()), default=0)
        if not free_s[track] or rng.random() < 0.2:  # in step with a train on the other track
            at_s = max(
                at_s, rng.choice(rng.choice(traffic.moments_s or [[0.0]])) - rng.uniform(-20, 60)
            )
        from_s = at_s = round(max(at_s, spread(rng, 1, 20)), 2)
        if train["from_side"] == 1 and (signal_m := journey.layout.protecting_signal_m):
            # The station asks once the line is clear, and the train passes a while after.
            from_s, lead_s = round(max(at_s, gone_s[track] + 1), 2), _lead_s(rng, design)
            at_s = round(max(from_s, from_s + lead_s - spans[signal_m][0]), 2)
            for_s = (
                at_s + spans[signal_m][0] - from_s + spread(rng, 0.2, 5) * design.site.scale.time
            )
            ask = {"at_s": from_s, "for_s": round(for_s, 2), "do": "ask-signal", "on": track}
            traffic.requests.append(ask)
            gone_s[track] = from_s + for_s + design.site.scale.time  # so that requests never merge
        traffic.trains.append({"at_s": at_s, **train})
        free_s[track] = {mark_m: at_s + last_s for mark_m, (_, last_s) in spans.items()}
        gone_s[track] = max(gone_s[track], at_s + journey.end_s)
        traffic.busy_s.append((from_s, at_s + journey.end_s))
        traffic.moments_s.append([from_s, *(at_s + s for span in spans.values() for s in span)])
    return traffic


def _train(rng: Random, design: Design, brakes: bool) -> Keys:
    site = design.site
    top_kmh = round(envelope.FASTEST * site.line_speed_kmh, 6)
    slowest_kmh = envelope.SLOWEST_KMH if rng.random() < 0.4 else top_kmh / 2
    train = {
        "track": rng.choice(site.track_names),
        "from_side": rng.choice((1, 1, 2)),
        "speed_kmh": (speed_kmh := spread(rng, slowest_kmh, top_kmh)),
        "length_m": (length_m := spread(rng, envelope.SHORTEST_TRAIN_M, site.train_length_m)),
        "axle_gap_m": rng.choice((envelope.LONGEST_AXLE_GAP_M, spread(rng, 4, 19))),
    }
    if not brakes:
        return train
    release_m, moves = site.settings.release_spacing_m / 2, []
    at_road_m = -release_m - envelope.STEADY_BEFORE_M, release_m + length_m

    def halt(first_m: float, last_m: float) -> Keys:
        """At a platform, a signal or a speed restriction."""
        stop = {"wait_s": spread(rng, 1, 200)} if rng.random() < 0.6 else {}
        at_m = round(rng.choice((first_m, last_m, *3 * [rng.uniform(first_m, last_m)])), 2)
        return {"at_m": at_m, **stop, "speed_kmh": spread(rng, slowest_kmh, top_kmh)}

    command_m = design.layouts[str(train["track"])].command_m(cast(int, train["from_side"]))
    first_m = 1 - command_m
    if train["from_side"] == 1 and train["track"] == design.signal_track:
        first_m += length_m  # one that stands over the signal's pedal is counted again, and alarms
    if rng.random() < 0.6 and first_m < at_road_m[0] - 1:
        moves += [halt(first_m, at_road_m[0] - 0.02) for _ in range(rng.randint(1, 2))]
        moves = sorted({each["at_m"]: each for each in moves}.values(), key=itemgetter("at_m"))
        speed_kmh = moves[-1]["speed_kmh"]
    if rng.random() < 0.5:
        least_kmh = max(envelope.SLOWEST_KMH, envelope.LEAST_SPEED_KEPT * speed_kmh + 0.001)
        at_m = round(rng.uniform(at_road_m[0] + 0.1, at_road_m[1] - 0.1), 1)
        moves.append({"at_m": at_m, "speed_kmh": spread(rng, least_kmh, top_kmh)})
    if rng.random() < 0.3:
        moves.append(halt(at_road_m[1] + 0.02, command_m + length_m))
    return train | {"moves": moves}


def _lead_s(rng: Random, design: Design) -> float:
    site = design.site
    closed_s = reference_formulas.prewarning_s(site) + envelope.BARRIER_S[1]
    return max(closed_s, reference_formulas.signal_delay_s(site)) + spread(rng, 0.05, 30)
