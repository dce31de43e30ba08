"""The scenario file as a whole, and loading it together with its site."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.design.design import Design, design_of
from splaut.files.loader import load
from splaut.files.mistakes import InputError, choose
from splaut.files.model import Model, Text
from splaut.files.visible import Lines, visible
from splaut.loading import load_joined, load_site_beside, load_wiring
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut_bench.scenarios import names
from splaut_bench.scenarios.journey import Journey, closest_trains
from splaut_bench.scenarios.parts import (
    MAX_DURATION_S,
    MAX_REPEATS,
    TITLES,
    Event,
    Expect,
    HandleLock,
    Theme,
    Train,
    design_in,
)

BUNDLED = Path(__file__).parent / "bundled"
MAX_TABLES = 200
PROPERTIES = ("P1", "P2", "P3", "P4", "P5")
PEDALS = ("pa", "pc1", "pc2", "pl1", "pl2")

Property = Annotated[str, AfterValidator(lambda name: choose(name, PROPERTIES))]


@dataclass
class Context:
    """Shared by the validators of one file. The site is known once its key has been read."""

    folder: Path
    other_site: Site | None = None
    design: Design | None = None
    station: Station | None = None
    joined_site: Site | None = None
    wiring: Wiring | None = None
    unmet: tuple[str, ...] = ()
    journeys: list[Journey] = field(default_factory=list)


def _known_feature(name: str, info: ValidationInfo) -> str:
    design = design_in(info)
    return choose(name, names.features(design)) if design else name


def _can_be_run(train: Train, info: ValidationInfo) -> Train:
    if (design := design_in(info)) and info.context:
        info.context.journeys.append(Journey(train, design))
    return train


Pedal = Annotated[str, AfterValidator(lambda name: choose(name, PEDALS))]
DamperSeconds = Annotated[float, Field(ge=0.05, le=15)]


class PlantSettings(Model):
    damper_s: DamperSeconds = Field(6, description="How long a pedal stays down after each wheel")
    dampers_s: dict[Pedal, DamperSeconds] = Field(
        {},
        description="The same for single pedals on every track, as in `{ pc1 = 8, pl2 = 4 }`. "
        "The pedals are pa, pc1, pc2, pl1 and pl2",
    )
    barrier_rise_s: float = Field(10, ge=1, le=60, description="How long a barrier takes to rise")
    barrier_fall_s: float = Field(10, ge=1, le=60, description="How long a barrier takes to fall")
    sensors: Literal["pedals", "wheels", "body", "magnet"] = Field(
        "pedals",
        description="What detects the trains. In place of pedals, ordinary sensors can see "
        "each wheel over 0.3 m, the whole body, or one magnet on the engine over "
        "1 m",
    )
    wiring: str | None = Field(
        None,
        description="The wiring that reads the ordinary sensors. Give a bundled name, or a "
        "path from this file. Its active and pull are taken to be right",
    )
    inner_m: float = Field(
        10, ge=1, le=100, description="How much nearer to the road the inner sensor of a pair lies"
    )

    @model_validator(mode="after")
    def _pedals_or_plain_sensors(self) -> Self:
        if self.sensors == "pedals" and self.model_fields_set & {"wiring", "inner_m"}:
            raise ValueError('wiring and inner_m need sensors = "wheels", "body" or "magnet"')
        if self.sensors != "pedals" and self.model_fields_set & {"damper_s", "dampers_s"}:
            raise ValueError("plain sensors have no damper; give them hold_s in a wiring")
        return self

    def damper_of_s(self, pedal: str) -> float:
        return self.dampers_s.get(pedal, self.damper_s)

    @property
    def longest_damper_s(self) -> float:
        return max(map(self.damper_of_s, PEDALS))


class Scenario(Model):
    description: Text = Field(
        "", max_length=300, description="The words that are shown above the timeline"
    )
    theme: Theme | None = Field(None, description="The group that it is listed in")
    station: str | None = Field(
        None,
        description="A station to run beside its crossing. Give a bundled name, or a path "
        "from this file",
    )
    site: str = Field(
        "double-pedal",
        validate_default=True,
        description="The crossing's site. Give a bundled name, or a path from this file. "
        "Leave it out if there is a station, which names its own",
    )
    needs: list[Annotated[str, AfterValidator(_known_feature)]] = Field(
        [],
        max_length=10,
        description="What another site must have for `--site` to use it, from pedals, "
        "track-circuits, one-track, two-tracks, approach, near-signal, "
        "far-from-signal, signal-beyond, cb2 and pedal-check",
    )
    start: Literal["reset", "locked"] = Field(
        "reset", description="Whether an attendant has already reset the crossing"
    )
    duration_s: float | None = Field(
        None,
        ge=1,
        le=MAX_DURATION_S,
        description="How long it runs. The default is until everything has happened",
    )
    closures: int | None = Field(
        None, ge=0, le=1_000_000, description="How many times the barriers must come down"
    )
    must_hold: list[Property] = Field(
        [],
        max_length=5,
        description="The properties, from P1 to P5, that must hold in spite of the faults",
    )
    known_limit: int | None = Field(
        None,
        ge=1,
        le=11,
        description="The number of a known limit. The scenario fails unless that limit occurs",
    )
    plant: PlantSettings = Field(
        PlantSettings(), description="How the simulated pedals and barriers behave"
    )
    train: list[Annotated[Train, AfterValidator(_can_be_run)]] = Field(
        [], max_length=MAX_TABLES, description="One table for each train, or series of trains"
    )
    event: list[Event] = Field(
        [], max_length=MAX_TABLES, description="One table for each fault or action"
    )
    expect: list[Expect] = Field(
        [], max_length=MAX_TABLES, description="One table for each thing that must be seen"
    )

    @field_validator("station")
    @classmethod
    def _load_station(cls, name: str, info: ValidationInfo) -> str:
        if context := info.context:
            try:
                context.station, context.joined_site = load_joined(name, context.folder)
            except InputError as error:
                raise ValueError(str(error)) from None
        return name

    @field_validator("site")
    @classmethod
    def _load_site(cls, name: str, info: ValidationInfo) -> str:
        if (context := info.context) and "station" in info.data:
            if context.joined_site and context.other_site not in (None, context.joined_site):
                context.unmet = ("the site that its station is joined to",)
                return name
            try:
                site = context.other_site or context.joined_site
                context.design = design_of(site or load_site_beside(name, context.folder))
            except InputError as error:
                raise ValueError(str(error)) from None
        return name

    @field_validator("needs")
    @classmethod
    def _site_suits(cls, needs: list[str], info: ValidationInfo) -> list[str]:
        design, context = design_in(info), info.context
        if design and context and (unmet := [n for n in needs if not names.features(design)[n]]):
            if not context.other_site:
                raise ValueError(f"its own site lacks {', '.join(unmet)}")
            context.design, context.unmet = None, tuple(unmet)
        return needs

    @field_validator("plant")
    @classmethod
    def _load_wiring(cls, plant: PlantSettings, info: ValidationInfo) -> PlantSettings:
        design, context = design_in(info), info.context
        if plant.wiring is None or not (design and context):
            return plant
        try:
            path = bundled.find(plant.wiring, bundled.WIRINGS, context.folder)
            context.wiring = wiring = load_wiring(path, design.detectors)
        except InputError as error:
            raise ValueError(str(error)) from None
        # The judge gives the road a damper's time to reopen, and here a hold does that job.
        holds_s = [wiring.sensors[name].hold_s for name in wiring.sensors_for(design.detectors)]
        damper_s = max(holds_s, default=0) * design.site.scale.time
        return plant.model_copy(update={"damper_s": damper_s})

    @field_validator("train")
    @classmethod
    def _trains_never_meet(cls, trains: list[Train], info: ValidationInfo) -> list[Train]:
        _limit_repeats(trains, "trains")
        if info.context:
            gap_s, ahead, behind = closest_trains(info.context.journeys)
            if gap_s <= 0 and ahead == behind:
                raise ValueError(
                    f"the trains of train[{ahead}] would run into each other, "
                    f"because every_s = {trains[ahead - 1].every_s:g} is too short"
                )
            if gap_s <= 0:
                which = f"train[{ahead}] and train[{behind}]"
                raise ValueError(f"{which} would collide; start one later, or on another track")
        return trains

    @field_validator("event")
    @classmethod
    def _handles_can_turn(cls, events: list[Event], info: ValidationInfo) -> list[Event]:
        _limit_repeats(events, "events")
        turns = [(e.time_s(n), e.on) for e in events if e.do == "turn" for n in range(e.count)]
        lock = HandleLock()
        for at_s, position in sorted(turns, key=lambda turn: turn[0]) if design_in(info) else ():
            if refusal := lock.turn(position):
                raise ValueError(f"at {at_s:g} s, {position}: {refusal}")
        return events

    @model_validator(mode="after")
    def _all_in_time(self, info: ValidationInfo) -> Self:
        if not (self.train or self.event or self.expect or (info.context and info.context.unmet)):
            raise ValueError("nothing happens; add a [[train]], an [[event]] or an [[expect]]")
        if info.context and info.context.joined_site and "site" in self.model_fields_set:
            raise ValueError("site: its station names its own crossing; leave this key out")
        journeys = info.context.journeys if info.context and design_in(info) else None
        # What lies past the end would never be run or judged.
        limit_s = self.duration_s or MAX_DURATION_S
        limit = "duration_s" if self.duration_s else "the longest scenario"
        if late := [
            f"{name}: goes on until {end_s:.0f} s; allowed: {limit_s:.0f} s, {limit}"
            for name, end_s in (() if journeys is None else self.ends_s(journeys).items())
            if end_s > limit_s
        ]:
            raise ValueError(Lines.of(*late))
        return self

    def ends_s(self, journeys: list[Journey]) -> dict[str, float]:
        """When the last of each table is over."""
        ends_s = {}
        for n, journey in enumerate(journeys, start=1):
            ends_s[f"train[{n}]"] = journey.train.time_s(journey.train.count - 1) + journey.end_s
        for n, event in enumerate(self.event, start=1):
            ends_s[f"event[{n}]"] = event.time_s(event.count - 1) + (event.for_s or 0)
        return ends_s | {f"expect[{n}]": e.last_s for n, e in enumerate(self.expect, start=1)}


def _limit_repeats(tables: list[Train] | list[Event], what: str) -> None:
    if (count := sum(table.count for table in tables)) > MAX_REPEATS:
        raise ValueError(f"found {count} {what}; allowed: {MAX_REPEATS}")


class Play(NamedTuple):
    """A scenario and the site that it is played on."""

    name: str
    scenario: Scenario
    design: Design
    station: Station | None
    journeys: list[Journey]
    """One for each of the scenario's train tables."""
    wiring: Wiring | None = None
    """What reads the plant's plain sensors."""

    @property
    def site(self) -> Site:
        return self.design.site


class UnsuitedError(InputError):
    """The site lacks something that the scenario needs."""


def load_play(name: str | Path, other_site: Site | None = None) -> Play:
    path = bundled.find(str(name), BUNDLED)
    context = Context(path.parent, other_site)
    return _play(visible(path.stem), load(path, Scenario, context), context)


def by_theme(plays: Collection[Play]) -> dict[Theme | None, list[Play]]:
    groups = {theme: [play for play in plays if play.scenario.theme == theme] for theme in TITLES}
    return {theme: group for theme, group in groups.items() if group}


def play_of(keys: dict[str, Any], site: Site | None) -> Play:
    """A scenario that a program gives, in place of a file."""
    context = Context(Path(), site)
    return _play("scenario", Scenario.model_validate(keys, context=context), context)


def _play(name: str, scenario: Scenario, context: Context) -> Play:
    if context.design is None:
        raise UnsuitedError(f"it needs {', '.join(context.unmet)}")
    return Play(name, scenario, context.design, context.station, context.journeys, context.wiring)
