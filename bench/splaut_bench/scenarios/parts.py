"""The parts of a scenario file: its [[train]], [[event]] and [[expect]] tables, and its theme.

The validators check names against the scenario's site, which they find in pydantic's validation
context. With no site there, as when the site itself was refused, they let a name through.

`HandleLock` is here because both a scenario's checks and the plant turn the handles.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.design.design import Design
from splaut.files.mistakes import match_option
from splaut.files.model import Model
from splaut.logic.alarms import Cause
from splaut.models.names import JP_CONTACTS
from splaut.models.station import Station
from splaut_bench.scenarios import names

Theme = Literal["trains", "detection", "equipment", "attendant", "station", "limits"]
THEME_TITLES: dict[Theme | None, str] = {
    "trains": "Trains",
    "detection": "Detection faults",
    "equipment": "Equipment faults",
    "attendant": "The attendant",
    "station": "The station",
    "limits": "Known limits",
    None: "Others",
}
"""The heading of each theme, in the order in which scenarios are listed."""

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
FAULTS_STOPPING_CONTROLLER = ("power-off", "kill", "freeze")
"""The faults during which the controller does not run."""
ACTIONS_WITHOUT_TARGET = (
    "run-through",
    "crank",
    "mains-off",
    "cut-line",
    *FAULTS_STOPPING_CONTROLLER,
)
"""The actions that affect the whole crossing, and so take no `on`."""


@dataclass
class HandleLock:
    """The positions of the J/P and A/M handles, with the mechanical lock between them (HAN-1)."""

    jp: str = "jp.unattended"
    am: str = "am.auto"

    @property
    def key_is_free(self) -> bool:
        """Whether the attendant's key can be taken out."""
        return self.jp == "jp.unattended"

    def turn(self, position: str) -> str | None:
        """Turn a handle to this position. If the lock prevents it, return the reason."""
        jp = self.jp
        am = self.am
        if position in JP_CONTACTS:
            jp = position
        else:
            am = position
        if am != "am.auto" and jp != "jp.attended":
            return "HAN-1: A/M can be away from automatic only while J/P is at attended"
        self.jp = jp
        self.am = am
        return None


def context_design(info: ValidationInfo) -> Design | None:
    """Return the design of the site that a scenario is being validated against, if known."""
    return info.context.design if info.context else None


def _context_station(info: ValidationInfo) -> Station | None:
    """Return the station that a scenario is being validated against, if it has one."""
    return info.context.station if info.context else None


def _resolve_observable(name: str, info: ValidationInfo) -> str:
    """Return the output or lamp that a name in an [[expect]] table stands for."""
    design = context_design(info)
    if design is None:
        return name
    return names.resolve(name, names.observable_names(design, _context_station(info)), design.site)


Observable = Annotated[str, AfterValidator(_resolve_observable)]


class Repeated(Model):
    """The timing of a table that can happen several times."""

    at_s: float = Field(0, ge=0, le=MAX_DURATION_S, description="When it first happens")
    count: int = Field(1, ge=1, le=MAX_REPEATS, description="How many times it happens")
    every_s: float | None = Field(
        None, ge=0.01, le=MAX_DURATION_S, description="The time between its repeats"
    )

    @model_validator(mode="after")
    def _check_count_and_every_s_go_together(self) -> Self:
        lacks_every_s = self.count > 1 and self.every_s is None
        lacks_count = self.every_s is not None and "count" not in self.model_fields_set
        if lacks_every_s or lacks_count:
            raise ValueError("give both count and every_s, or neither")
        return self

    def time_s(self, repeat: int) -> float:
        """Return when a repeat happens. The first is number 0."""
        if self.every_s is None:
            return self.at_s
        return self.at_s + repeat * self.every_s


class Move(Model):
    """A place at which a train stops, changes speed or reverses."""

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
    """A [[train]] table: one train, or a series of like trains."""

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
    def _resolve_track(cls, track: str, info: ValidationInfo) -> str:
        """Return the site's track of this name, or its first if no name was given."""
        design = context_design(info)
        if design is None:
            return track
        if not track:
            return design.site.track_names[0]
        return match_option(track, design.layouts)

    @field_validator("start_m")
    @classmethod
    def _check_starts_before_command(cls, start_m: float, info: ValidationInfo) -> float:
        """Refuse a train that would appear already past the detector that commands a closure."""
        design = context_design(info)
        if design and {"track", "from_side"} <= info.data.keys():
            command_m = design.layouts[info.data["track"]].command_m(info.data["from_side"])
            if start_m <= command_m:
                raise ValueError(f"allowed: more than {command_m:g}, where the command begins")
        return start_m


class Event(Repeated):
    """An [[event]] table: a fault, or something that a person does."""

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
    def _resolve_target(cls, on: str, info: ValidationInfo) -> str:
        """Return the signal, barrier or lamp that `on` names, if the action can affect it."""
        design = context_design(info)
        action = info.data.get("do")
        if action in ACTIONS_WITHOUT_TARGET and on:
            raise ValueError(f"{action} acts on the whole crossing; leave this key out")
        if design is None or action is None or action in ACTIONS_WITHOUT_TARGET:
            return on
        targets = names.action_targets(design, _context_station(info), action)
        return names.resolve(on, targets, design.site)

    @field_validator("for_s")
    @classmethod
    def _refuse_duration_for_turn(cls, for_s: float, info: ValidationInfo) -> float:
        if info.data.get("do") == "turn":
            raise ValueError("a handle stays where it is put; turn it back with another event")
        return for_s


class Expect(Model):
    """An [[expect]] table: what must be seen at a time, or throughout a period."""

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
    def _resolve_cause(cls, cause: str) -> str:
        return match_option(cause, (known.name.lower() for known in Cause))

    @model_validator(mode="after")
    def _check_it_can_fail(self) -> Self:
        """Refuse a table that expects nothing, or that ends before it begins."""
        if not (self.barriers or self.on or self.off or self.cause):
            raise ValueError("this table expects nothing; add barriers, on, off or cause")
        if self.last_s < self.at_s:
            raise ValueError(f"until_s ({self.last_s:g}) is before at_s ({self.at_s:g})")
        return self

    @property
    def last_s(self) -> float:
        """The last moment at which the expectation must hold."""
        return self.at_s if self.until_s is None else self.until_s
