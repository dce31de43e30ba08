"""A running rig as plain data for the views: what is fixed, and one moment.

Whether a train is meeting an unprotected road, as a bystander would see it.
"""

from collections.abc import Mapping
from dataclasses import asdict
from math import inf
from typing import Any, get_args

from splaut.logic.snapshot import Snapshot
from splaut.models.names import BARRIERS, POST_LAMPS
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.visitor_actions import elapsed_s, is_held
from splaut_bench.panel.view_models import moment_view, site_setup, station_setup
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.rigs.world import World
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import TAKE_NO_TARGET, Action
from splaut_bench.scenarios.scenario import by_theme

NEAR_S = 8
"""A sound crossing has been down for longer than this when the fastest train arrives."""
ACROSS_THE_ROAD_DEG = 20


def in_danger(world: World) -> bool:
    is_near = any(seconds_from_the_road(world, run) <= NEAR_S for run in world.plant.runs)
    return is_near and not _protected(world)


def seconds_from_the_road(world: World, run: TrainRun) -> float:
    """It is 0 while the train is there, and infinite once it has passed."""
    at_s = elapsed_s(world, run)
    spans_s = run.journey.over(*run.journey.layout.road_m)
    return min(
        (max(0, first_s - at_s) for first_s, last_s in spans_s if at_s <= last_s), default=inf
    )


def _protected(world: World) -> bool:
    plant = world.plant
    down = all(each.angle_deg <= ACROSS_THE_ROAD_DEG for each in plant.barriers.values())
    # One dead lamp leaves its partner flashing.
    fed = any(plant.outputs[name] for name in ("lamp_left", "lamp_right", "boom_lamps"))
    blind = any(
        all(plant.has("lamp-out", f"{name}.{side}") for side in ("left", "right"))
        for name in BARRIERS
    )
    return down and fed and not blind and not plant.has("run-through")


ACTIONS = get_args(Action)


def setup(world: World, programme: Programme) -> dict[str, Any]:
    play = world.play
    site, design = play.site, play.design
    targets = {
        do: [""] if do in TAKE_NO_TARGET else names.targets(design, play.station, do)
        for do in ACTIONS
    }
    return {
        "scenario": play.name,
        "description": play.scenario.description,
        **site_setup(site),
        **station_setup(play.station),
        "simple_controller": world.profile.simple_post_lines is not None,
        "post_keys": [site.key],
        "site_id": next((name for name, each in programme.sites.items() if each == site), None),
        "actions": {do: on for do, on in targets.items() if on},
        "sites": {name: each.name for name, each in programme.sites.items()},
        "stations": {
            name: play.station.name for name, play in programme.stations.items() if play.station
        },
        "lessons": {name: lesson.title for name, lesson in programme.lessons.items()},
        "themes": {
            theme or "others": [each.name for each in group]
            for theme, group in by_theme(programme.scenarios.values()).items()
        },
        "station_scenarios": [name for name, each in programme.scenarios.items() if each.station],
        "scenarios": {name: p.scenario.description for name, p in programme.scenarios.items()},
    }


def world_view(world: World, snapshots: Mapping[str, Snapshot]) -> dict[str, Any]:
    plant, post, key = world.plant, snapshots["post"], world.play.site.key
    return moment_view(snapshots.get("crossing", Snapshot(0, "dead")), snapshots) | {
        "now_ms": world.now_ms,  # the firmware has its own, which begins again at each restart
        "inputs": plant.inputs,
        "outputs": plant.outputs,
        "angles_deg": {name: round(each.angle_deg, 1) for name, each in plant.barriers.items()},
        "trains": [_train(world, run) for run in plant.runs],
        "danger": in_danger(world),
        "handles": {**asdict(plant.handles), "key_is_free": plant.handles.key_is_free},
        "active": [{"do": do, "on": on} for do, on in plant.active if do in ACTIONS],
        "post": {lamp: post.outputs[f"{key}.{lamp}"] for lamp in POST_LAMPS},
        "post_alarms": post.alarms,
    }


def _train(world: World, run: TrainRun) -> dict[str, Any]:
    journey, at_s = run.journey, elapsed_s(world, run)
    leg, nose_m = journey.leg_at(at_s), journey.nose_m(at_s)
    return {
        "number": run.number,
        "track": journey.train.track,
        "nose_m": round(journey.sign * nose_m, 2),
        "tail_m": round(journey.sign * (nose_m - journey.train.length_m), 2),
        "velocity_kmh": round(journey.sign * leg.heading * leg.speed_m_s * 3.6, 1),
        "held": is_held(run),
    }
