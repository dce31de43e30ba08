"""The tables of a scenario file: trains, events and expectations.

The themes that scenarios are grouped by, in the order in which they are listed.

HAN-1: the J/P and A/M handles, with the mechanical lock between them.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.design.design import Design
from splaut.files.mistakes import choose
from splaut.files.model import Model
from splaut.logic.alarms import Cause
from splaut.models.station import Station
from splaut_bench.scenarios import names

Theme = Literal["trains", "detection", "equipment", "attendant", "station", "limits"]
TITLES: dict[Theme | None, str] = {
    "trains": "Trains",
    "detection": "Detection faults",
    "equipment": "Equipment faults",
    "attendant": "The attendant",
    "station": "The station",
    "limits": "Known limits",
    None: "Others",
}


@dataclass
class HandleLock:
    jp: str = "jp.unattended"
    am: str = "am.auto"

    @property
    def key_is_free(self) -> bool:
        return self.jp == "jp.unattended"

    def turn(self, position: str) -> str | None:
        """Turn a handle, or say why it will not go."""
        jp, am = (position, self.am) if position.startswith("jp.") else (self.jp, position)
        if am != "am.auto" and jp != "jp.attended":
            return "HAN-1: A/M can be away from automatic only while J/P is at attended"
        self.jp, self.am = jp, am
        return None


MAX_DURATION_S = 31 * 24 * 3600
MAX_REPEATS = 20_000
MAX_DISTANCE_M = 100_000

Action = Literal[
    "stick-true", "stick-false", "false-feed", "lose-shunt", "jam", "lift", "lamp-out",
    "run-through", "crank", "mains-off", "power-off", "kill", "freeze", "cut-line", "turn",
    "press", "ask-signal",
    "hold", "occupy", "pass", "take-key", "throw", "unlock", "trail", "slip-bolt",
]  # fmt: skip
FAULTS: tuple[str, ...] = get_args(Action)[: get_args(Action).index("turn")]
"""The crossing's faults. The actions after them are people's, or the station's."""
STOP_THE_FIRMWARE = ("power-off", "kill", "freeze")
TAKE_NO_TARGET = ("run-through", "crank", "mains-off", "cut-line", *STOP_THE_FIRMWARE)


def design_in(info: ValidationInfo) -> Design | None:
    return info.context.design if info.context else None


def station_in(info: ValidationInfo) -> Station | None:
    return info.context.station if info.context else None


def _observable(name: str, info: ValidationInfo) -> str:
    if not (design := design_in(info)):
        return name
    return names.resolve(name, names.observables(design, station_in(info)), design.site)


Observable = Annotated[str, AfterValidator(_observable)]


class Repeated(Model):
    at_s: float = Field(0, ge=0, le=MAX_DURATION_S, description="When it first happens")
    count: int = Field(1, ge=1, le=MAX_REPEATS, description="How many times it happens")
    every_s: float | None = Field(
        None, ge=0.01, le=MAX_DURATION_S, description="The time between its repeats"
    )

    @model_validator(mode="after")
    def _repeats_need_both(self) -> Self:
        if (self.count > 1 and self.every_s is None) or (
            self.every_s is not None and "count" not in self.model_fields_set
        ):
            raise ValueError("give both count and every_s, or neither")
        return self

    def time_s(self, repeat: int) -> float:
        return self.at_s + repeat * (self.every_s or 0)


class Move(Model):
    at_m: float = Field(
        ge=-MAX_DISTANCE_M,
        le=MAX_DISTANCE_M,
        description="Where the front of the train is, in metres from the middle of the road. "
        "It is negative before the road, and the front stays the front after a "
        "reversal",
    )
    wait_s: float = Field(0, ge=0, le=MAX_DURATION_S, description="How long the train stands there")
    speed_kmh: float | None = Field(
        None, ge=0.5, le=400, description="The train's speed from there on"
    )
    reverse: bool = Field(False, description="Whether the train sets off the other way")


class Train(Repeated):
    track: str = Field(
        "",
        validate_default=True,
        description="The track that it runs on. The default is odd, or main on a single track",
    )
    from_side: int = Field(
        1,
        ge=1,
        le=2,
        description="The side that it comes from. On double track, a train from side 2 runs "
        "the wrong way",
    )
    speed_kmh: float = Field(ge=0.5, le=400, description="Its speed at the start")
    length_m: float = Field(
        200, ge=5, le=3000, description="The distance from its first axle to its last"
    )
    axle_gap_m: float = Field(
        19, ge=2, le=19, description="The gap between the two bogies of each vehicle"
    )
    start_m: float | None = Field(
        None,
        ge=0,
        le=MAX_DISTANCE_M,
        description="How far from the road it appears. The default is just before the first "
        "detector",
    )
    moves: list[Move] = Field(
        [], max_length=20, description="Its stops and changes of speed, in order"
    )

    @field_validator("track")
    @classmethod
    def _known_track(cls, track: str, info: ValidationInfo) -> str:
        design = design_in(info)
        return choose(track or design.site.track_names[0], design.layouts) if design else track

    @field_validator("start_m")
    @classmethod
    def _outside_the_command(cls, start_m: float, info: ValidationInfo) -> float:
        design = design_in(info)
        if design and {"track", "from_side"} <= info.data.keys():
            least_m = design.layouts[info.data["track"]].command_m(info.data["from_side"])
            if start_m <= least_m:
                raise ValueError(f"allowed: more than {least_m:g}, where the command begins")
        return start_m


class Event(Repeated):
    do: Action = Field(description="What happens")
    on: str = Field(
        "", validate_default=True, description="The signal, barrier or lamp that it happens to"
    )
    for_s: float | None = Field(
        None,
        ge=0.001,
        le=MAX_DURATION_S,
        description="How long it lasts. The default is until the end, or 0.3 s for a press",
    )

    @field_validator("on")
    @classmethod
    def _known_target(cls, on: str, info: ValidationInfo) -> str:
        design, action = design_in(info), info.data.get("do")
        if action in TAKE_NO_TARGET and on:
            raise ValueError(f"{action} acts on the whole crossing; leave this key out")
        if design is None or action is None or action in TAKE_NO_TARGET:
            return on
        return names.resolve(on, names.targets(design, station_in(info), action), design.site)

    @field_validator("for_s")
    @classmethod
    def _handles_stay(cls, for_s: float, info: ValidationInfo) -> float:
        if info.data.get("do") == "turn":
            raise ValueError("a handle stays where it is put; turn it back with another event")
        return for_s


class Expect(Model):
    at_s: float = Field(ge=0, le=MAX_DURATION_S, description="When to look")
    until_s: float | None = Field(
        None,
        ge=0,
        le=MAX_DURATION_S,
        description="When to stop looking, if it must stay so for a while",
    )
    barriers: Literal["up", "down"] | None = Field(None, description="Where both barriers must be")
    on: list[Observable] = Field(
        [],
        max_length=30,
        description="What must be on. Name outputs, `lights`, or the post's lamps, such as "
        "`post.All_a`",
    )
    off: list[Observable] = Field(
        [], max_length=30, description="What must be off, with the same names"
    )
    cause: str | None = Field(
        None, description="A cause of alarm that the post must have been told"
    )

    @field_validator("cause")
    @classmethod
    def _known_cause(cls, cause: str) -> str:
        return choose(cause, (each.name.lower() for each in Cause))

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if not (self.barriers or self.on or self.off or self.cause):
            raise ValueError("it expects nothing; add barriers, on, off or cause")
        if self.last_s < self.at_s:
            raise ValueError(f"until_s ({self.last_s:g}) is before at_s ({self.at_s:g})")
        return self

    @property
    def last_s(self) -> float:
        return self.at_s if self.until_s is None else self.until_s
