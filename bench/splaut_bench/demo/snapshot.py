"""A running rig as plain data for the views: what is fixed, and one moment."""

from dataclasses import asdict
from typing import Any, get_args

from splaut.models.names import POST_LAMPS
from splaut.runtime.status import alarm_as_data, why_as_data
from splaut.runtime.timers import contact_timers_s
from splaut_bench.demo.danger import in_danger
from splaut_bench.demo.hands import elapsed_s, is_held
from splaut_bench.demo.programme import Programme
from splaut_bench.panel.pictures import site_setup, station_setup
from splaut_bench.plant.schedule import Run
from splaut_bench.rigs.mock import MockRig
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


def snapshot(rig: MockRig, firmware_ms: int) -> dict[str, Any]:
    """The firmware has a time of its own, which begins again at each restart."""
    world, plant, controllers = rig.world, rig.world.plant, rig.controllers
    scan, station = map((controllers.scans if controllers else {}).get, ("crossing", "station"))
    post, key = rig.tester.post_scan, world.play.site.key
    timers = controllers.crossing.crossing.contact_timers() if controllers else {}
    post_timers = rig.tester.post.post.contact_timers()
    trains = [_train(world, run) for run in plant.runs]
    return {
        "now_ms": world.now_ms,
        "state": scan.state if scan else "dead",
        "why": why_as_data(scan),
        "station_why": why_as_data(station),
        "reasons": scan.reasons if scan else (),
        "alarms": [alarm_as_data(alarm) for alarm in (scan.alarms if scan else ())],
        "inputs": plant.inputs,
        "outputs": plant.outputs,
        "angles_deg": {name: round(each.angle_deg, 1) for name, each in plant.barriers.items()},
        "trains": trains,
        "danger": in_danger(world, trains),
        "handles": {**asdict(plant.handles), "key_is_free": plant.handles.key_is_free},
        "active": [{"do": do, "on": on} for do, on in plant.active if do in ACTIONS],
        "post": {lamp: post.outputs[f"{key}.{lamp}"] for lamp in POST_LAMPS},
        "post_alarms": [alarm_as_data(alarm) for alarm in post.alarms],
        "contacts": {"crossing": scan.contacts if scan else {}, "post": post.contacts},
        "contact_timers_s": {
            "crossing": contact_timers_s(timers, firmware_ms),
            "post": contact_timers_s(post_timers, world.now_ms - plant.start_ms),
        },
    }


def _train(world: World, run: Run) -> dict[str, Any]:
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
