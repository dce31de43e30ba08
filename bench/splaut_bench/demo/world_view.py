"""A running rig as plain data for the views: what is fixed, and one moment."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, get_args

from splaut.logic.snapshot import Snapshot
from splaut.models.names import POST_LAMPS
from splaut_bench.demo.danger import in_danger
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.visitor_actions import elapsed_s, is_held
from splaut_bench.panel.view_models import moment_view, site_setup, station_setup
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.rigs.world import World
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import TAKE_NO_TARGET, Action
from splaut_bench.scenarios.scenario import Play, by_theme

ACTIONS = get_args(Action)


def setup(play: Play, programme: Programme) -> dict[str, Any]:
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
        "simple_controller": play.has_simple_controller,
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
