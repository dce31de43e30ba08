"""One moment of the demo: the firmware's snapshots, with the trains and equipment around them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import inf
from typing import Any, NamedTuple, Self, get_args

from splaut.design.envelope import KMH_PER_M_S
from splaut.logic.snapshot import AlarmData, Snapshot
from splaut.models.names import BARRIERS, LAMP_OUTPUTS, POST_LAMPS
from splaut_bench.demo.visitor_actions import is_held, journey_time_s
from splaut_bench.panel.view_models import moment_view
from splaut_bench.plant.plant import Plant
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.parts import Action, HandleLock

ACTIONS = get_args(Action)
NEAR_S = 8
"""A sound crossing has been down for longer than this when the fastest train arrives."""
ACROSS_THE_ROAD_DEG = 20
DEAD_CROSSING = Snapshot(0, "dead")


class TrainView(NamedTuple):
    """Where a train is. Distances are from the road, and are negative on side 1."""

    number: int
    track: str
    nose_m: float
    tail_m: float
    velocity_kmh: float
    held: bool
    """Whether a visitor has stopped it."""

    @property
    def is_coming(self) -> bool:
        """Whether its nose is moving towards the road."""
        return self.nose_m * self.velocity_kmh < 0

    @property
    def is_on_road(self) -> bool:
        return self.nose_m * self.tail_m <= 0


class ActiveAction(NamedTuple):
    """A fault or an action that is in force, such as `jam` on barrier `a`."""

    do: str
    on: str


@dataclass(frozen=True)
class Scene:
    """Everything that the demo shows at one moment."""

    now_ms: int
    """The world's time. The firmware has its own, which begins again at each restart."""
    snapshots: Mapping[str, Snapshot]
    """The snapshots of the post, and of the crossing and the station while they run."""
    inputs: Mapping[str, bool]
    outputs: Mapping[str, bool]
    """The outputs as the equipment gets them, faults included."""
    angles_deg: Mapping[str, float]
    trains: Sequence[TrainView]
    is_dangerous: bool
    handles: HandleLock
    actions: Sequence[ActiveAction]
    post_lamps: Mapping[str, bool]

    @classmethod
    def capture(cls, world: World, snapshots: Mapping[str, Snapshot]) -> Self:
        """Copy the simulation's present state, and the firmware's snapshots, into a `Scene`."""
        plant = world.plant
        key = world.play.site.key
        return cls(
            now_ms=world.now_ms,
            snapshots=snapshots,
            inputs=dict(plant.inputs),
            outputs=dict(plant.outputs),
            angles_deg={name: round(boom.angle_deg, 1) for name, boom in plant.barriers.items()},
            trains=[_view_train(world, run) for run in plant.runs],
            is_dangerous=is_train_in_danger(world),
            handles=replace(plant.handles),
            actions=[ActiveAction(do, on) for do, on in plant.active if do in ACTIONS],
            post_lamps={lamp: snapshots["post"].outputs[f"{key}.{lamp}"] for lamp in POST_LAMPS},
        )

    @property
    def crossing(self) -> Snapshot:
        """The crossing firmware's state, or a placeholder while the firmware is not running."""
        return self.snapshots.get("crossing", DEAD_CROSSING)

    @property
    def state(self) -> str:
        """The state of the road, or "dead" while the firmware is not running."""
        return self.crossing.state

    @property
    def post_alarms(self) -> Sequence[AlarmData]:
        return self.snapshots["post"].alarms

    def as_data(self) -> dict[str, Any]:
        """Return the scene as the JSON that the page and the terminal draw."""
        return moment_view(self.crossing, self.snapshots) | {
            "now_ms": self.now_ms,
            "inputs": self.inputs,
            "outputs": self.outputs,
            "angles_deg": self.angles_deg,
            "trains": [train._asdict() for train in self.trains],
            "danger": self.is_dangerous,
            "handles": {**asdict(self.handles), "key_is_free": self.handles.key_is_free},
            "active": [action._asdict() for action in self.actions],
            "post": self.post_lamps,
            "post_alarms": self.post_alarms,
        }


def is_train_in_danger(world: World) -> bool:
    """Return whether a train is about to meet an unprotected road, as a bystander would see it."""
    is_near = any(seconds_from_the_road(world, run) <= NEAR_S for run in world.plant.runs)
    return is_near and not _is_road_protected(world.plant)


def seconds_from_the_road(world: World, run: TrainRun) -> float:
    """Return the time until a train reaches the road: 0 while it is there, and infinity after."""
    now_s = journey_time_s(world, run)
    spans_s = run.journey.spans_over(*run.journey.layout.road_m)
    waits_s = [max(0, first_s - now_s) for first_s, last_s in spans_s if now_s <= last_s]
    return min(waits_s, default=inf)


def _is_road_protected(plant: Plant) -> bool:
    """Return whether both barriers are down and whole, and both road signals show a red."""
    are_down = all(boom.angle_deg <= ACROSS_THE_ROAD_DEG for boom in plant.barriers.values())
    are_lamps_fed = any(plant.outputs[name] for name in LAMP_OUTPUTS)
    # One dead lamp leaves its partner flashing.
    is_a_signal_dark = any(
        plant.has("lamp-out", f"{name}.left") and plant.has("lamp-out", f"{name}.right")
        for name in BARRIERS
    )
    return are_down and are_lamps_fed and not is_a_signal_dark and not plant.has("run-through")


def _view_train(world: World, run: TrainRun) -> TrainView:
    journey = run.journey
    now_s = journey_time_s(world, run)
    leg = journey.leg_at(now_s)
    nose_m = journey.nose_m(now_s)
    return TrainView(
        number=run.number,
        track=journey.train.track,
        nose_m=round(journey.sign * nose_m, 2),
        tail_m=round(journey.sign * (nose_m - journey.train.length_m), 2),
        velocity_kmh=round(journey.sign * leg.heading * leg.speed_m_s * KMH_PER_M_S, 1),
        held=is_held(run),
    )
