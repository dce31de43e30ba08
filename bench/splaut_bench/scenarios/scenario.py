"""The scenario file as a whole, and loading it together with its site.

What a scenario may say depends on its site: the tracks, the signals and where the detectors lie.
pydantic validates the keys in the order of `Scenario`'s fields, so `station` and `site` come early.
Their validators load those files into a shared `LoadContext`, and the later validators check
names and trains against it. Each mistake is then reported with its own key. What the context has
gathered is returned with the scenario, as a `ResolvedScenario`.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.design.design import Design, design_of
from splaut.files.loader import load
from splaut.files.mistakes import InputError, match_option
from splaut.files.model import Model, Text
from splaut.files.visible import escape_unprintable
from splaut.loading import load_site_beside, load_station_with_site, load_wiring
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut.models.wiring import Wiring
from splaut_bench.scenarios import checks, names
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import (
    MAX_DURATION_S,
    THEME_TITLES,
    Event,
    Expect,
    Theme,
    Train,
    context_design,
)

BUNDLED_SCENARIOS = Path(__file__).parent / "bundled"
MAX_TABLES = 200
PROPERTY_NAMES = ("P1", "P2", "P3", "P4", "P5")
PEDALS = ("pa", "pc1", "pc2", "pl1", "pl2")

PropertyName = Annotated[str, AfterValidator(lambda name: match_option(name, PROPERTY_NAMES))]


@dataclass
class LoadContext:
    """The site, station and wiring that a scenario's validators load and share."""

    folder: Path
    """The folder from which the scenario's paths start."""
    other_site: Site | None = None
    """The site that the caller wants in place of the scenario's own."""
    design: Design | None = None
    """The site's design. It is None until `site` has been read, and if the site does not suit."""
    station: Station | None = None
    joined_site: Site | None = None
    """The crossing that the station is joined to."""
    wiring: Wiring | None = None
    unmet_needs: tuple[str, ...] = ()
    """What the scenario needs and `other_site` lacks."""
    journeys: list[Journey] = field(default_factory=list)


def _resolve_feature(name: str, info: ValidationInfo) -> str:
    """Return the feature of a site that an entry in `needs` names."""
    design = context_design(info)
    return match_option(name, names.site_features(design)) if design else name


def _plan_journey(train: Train, info: ValidationInfo) -> Train:
    """Add a train's journey to the context, which refuses a train with impossible moves."""
    design = context_design(info)
    if design and info.context:
        info.context.journeys.append(Journey(train, design))
    return train


PedalName = Annotated[str, AfterValidator(lambda name: match_option(name, PEDALS))]
DamperSeconds = Annotated[float, Field(ge=0.05, le=15)]


class PlantSettings(Model):
    """The [plant] table: how the simulated detectors and barriers behave."""

    damper_s: DamperSeconds = Field(6, description="How long a pedal stays down after each wheel")
    dampers_s: dict[PedalName, DamperSeconds] = Field(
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
    def _check_keys_suit_the_sensors(self) -> Self:
        if self.sensors == "pedals" and self.model_fields_set & {"wiring", "inner_m"}:
            raise ValueError('wiring and inner_m need sensors = "wheels", "body" or "magnet"')
        if self.sensors != "pedals" and self.model_fields_set & {"damper_s", "dampers_s"}:
            raise ValueError("plain sensors have no damper; give them hold_s in a wiring")
        return self

    def pedal_damper_s(self, pedal: str) -> float:
        """Return how long this pedal stays down after each wheel."""
        return self.dampers_s.get(pedal, self.damper_s)

    @property
    def longest_damper_s(self) -> float:
        return max(self.pedal_damper_s(pedal) for pedal in PEDALS)


class Scenario(Model):
    """A scenario file: a site, the trains and events there, and what must be seen."""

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
    needs: list[Annotated[str, AfterValidator(_resolve_feature)]] = Field(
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
    must_hold: list[PropertyName] = Field(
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
    train: list[Annotated[Train, AfterValidator(_plan_journey)]] = Field(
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
        """Load the station, and the site that it is joined to, into the context."""
        if context := info.context:
            try:
                context.station, context.joined_site = load_station_with_site(name, context.folder)
            except InputError as error:
                raise ValueError(str(error)) from None
        return name

    @field_validator("site")
    @classmethod
    def _load_site(cls, name: str, info: ValidationInfo) -> str:
        """Put the design of the site on which the scenario will be played into the context."""
        context = info.context
        if not context or "station" not in info.data:  # the station was refused
            return name
        if context.joined_site and context.other_site not in (None, context.joined_site):
            context.unmet_needs = ("the site that its station is joined to",)
            return name
        try:
            if context.other_site:
                site = context.other_site
            elif context.joined_site:
                site = context.joined_site
            else:
                site = load_site_beside(name, context.folder)
            context.design = design_of(site)
        except InputError as error:
            raise ValueError(str(error)) from None
        return name

    @field_validator("needs")
    @classmethod
    def _check_site_meets_needs(cls, needs: list[str], info: ValidationInfo) -> list[str]:
        """Refuse needs that the scenario's own site lacks. Another site is only marked unsuited."""
        context = info.context
        design = context_design(info)
        if not (design and context):
            return needs
        has_feature = names.site_features(design)
        if unmet_needs := tuple(need for need in needs if not has_feature[need]):
            if not context.other_site:
                raise ValueError(f"the scenario's own site lacks {', '.join(unmet_needs)}")
            context.design = None
            context.unmet_needs = unmet_needs
        return needs

    @field_validator("plant")
    @classmethod
    def _load_wiring(cls, plant: PlantSettings, info: ValidationInfo) -> PlantSettings:
        """Load the wiring of the plain sensors into the context, if the scenario names one."""
        context = info.context
        design = context_design(info)
        if plant.wiring is None or not (design and context):
            return plant
        try:
            path = bundled.find(plant.wiring, bundled.WIRINGS, context.folder)
            wiring = load_wiring(path, design.detectors)
        except InputError as error:
            raise ValueError(str(error)) from None
        context.wiring = wiring
        # The judge gives the road a damper's time to reopen, and here a hold does that job.
        holds_s = [wiring.sensors[name].hold_s for name in wiring.sensors_for(design.detectors)]
        damper_s = max(holds_s, default=0) * design.site.scale.time
        return plant.model_copy(update={"damper_s": damper_s})

    @field_validator("train")
    @classmethod
    def _check_trains(cls, trains: list[Train], info: ValidationInfo) -> list[Train]:
        """Refuse too many trains, or trains that would collide."""
        checks.check_total_repeats(trains, "trains")
        if info.context:
            checks.check_no_collision(info.context.journeys)
        return trains

    @field_validator("event")
    @classmethod
    def _check_events(cls, events: list[Event], info: ValidationInfo) -> list[Event]:
        """Refuse too many events, or a turn of a handle that is locked."""
        checks.check_total_repeats(events, "events")
        if context_design(info):
            checks.check_handles_can_turn(events)
        return events

    @model_validator(mode="after")
    def _check_whole_scenario(self, info: ValidationInfo) -> Self:
        """Refuse a scenario that is empty, names two sites, or goes on past its own end."""
        context = info.context
        is_unsuited = context and context.unmet_needs
        if not (self.train or self.event or self.expect or is_unsuited):
            raise ValueError("nothing happens; add a [[train]], an [[event]] or an [[expect]]")
        if context and context.joined_site and "site" in self.model_fields_set:
            raise ValueError(
                "site: the station already names the crossing's site; leave this key out"
            )
        if context and context.design:
            checks.check_tables_end_in_time(self.end_s_by_table(context.journeys), self.duration_s)
        return self

    def end_s_by_table(self, journeys: list[Journey]) -> dict[str, float]:
        """Return when each table's last repeat is over, by a name such as `train[1]`."""
        ends_s = {}
        for number, journey in enumerate(journeys, start=1):
            last_start_s = journey.train.time_s(journey.train.count - 1)
            ends_s[f"train[{number}]"] = last_start_s + journey.end_s
        for number, event in enumerate(self.event, start=1):
            lasts_s = 0 if event.for_s is None else event.for_s
            ends_s[f"event[{number}]"] = event.time_s(event.count - 1) + lasts_s
        for number, expect in enumerate(self.expect, start=1):
            ends_s[f"expect[{number}]"] = expect.last_s
        return ends_s


class ResolvedScenario(NamedTuple):
    """A scenario that is ready to run, with its site, station, journeys and wiring resolved."""

    name: str
    scenario: Scenario
    design: Design
    station: Station | None
    journeys: list[Journey]
    """One journey for each of the scenario's [[train]] tables."""
    wiring: Wiring | None = None
    """The wiring that reads the plant's plain sensors."""

    @property
    def site(self) -> Site:
        return self.design.site


class UnsuitedError(InputError):
    """The site, rig or controller lacks something that the scenario needs."""


def load_scenario(name: str | Path, other_site: Site | None = None) -> ResolvedScenario:
    """Load a bundled scenario or a scenario file, for its own site or for `other_site`.

    Raise InputError for a mistake in the file, or UnsuitedError if `other_site` does not suit it.
    """
    path = bundled.find(str(name), BUNDLED_SCENARIOS)
    context = LoadContext(path.parent, other_site)
    scenario = load(path, Scenario, context)
    return _build_resolved_scenario(escape_unprintable(path.stem), scenario, context)


def resolve_scenario(keys: dict[str, Any], site: Site | None) -> ResolvedScenario:
    """Resolve a scenario that is given as a dict of a file's keys, for this site or its own."""
    context = LoadContext(Path(), site)
    scenario = Scenario.model_validate(keys, context=context)
    return _build_resolved_scenario("scenario", scenario, context)


def _build_resolved_scenario(
    name: str, scenario: Scenario, context: LoadContext
) -> ResolvedScenario:
    """Join a scenario to what its validators loaded. Raise UnsuitedError if it has no site."""
    if context.design is None:
        raise UnsuitedError(f"it needs {', '.join(context.unmet_needs)}")
    return ResolvedScenario(
        name, scenario, context.design, context.station, context.journeys, context.wiring
    )


def group_by_theme(
    plays: Collection[ResolvedScenario],
) -> dict[Theme | None, list[ResolvedScenario]]:
    """Group scenarios by their theme, in the themes' order. An empty group is left out."""
    groups = {}
    for theme in THEME_TITLES:
        if group := [play for play in plays if play.scenario.theme == theme]:
            groups[theme] = group
    return groups
