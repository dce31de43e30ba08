"""Whether a train is meeting an unprotected road, as a bystander would see it."""

from math import inf

from splaut.models.names import BARRIERS
from splaut_bench.demo.visitor_actions import elapsed_s
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.rigs.world import World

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
