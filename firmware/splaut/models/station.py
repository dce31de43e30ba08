"""The station file: its lines, tracks, points, zones and levers."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.files.mistakes import choose
from splaut.files.model import Model, Text
from splaut.files.visible import Lines

MAX_OF_A_KIND = 64
MAX_NAME_CHARS = 16
RESERVED = ("crossing", "left", "right")


def _name(name: str) -> str:
    if other := re.search(r"[^A-Za-z0-9-]", name):
        raise ValueError(
            f'bad name: "{other[0]}" cannot be part of the signal names that are made from it; '
            "allowed: the letters A to Z with no accents, digits and -"
        )
    if not 1 <= len(name) <= MAX_NAME_CHARS:
        raise ValueError(f"bad name: it has {len(name)} characters; allowed: 1 to {MAX_NAME_CHARS}")
    if name.lower() in RESERVED:
        raise ValueError(f"bad name: {', '.join(RESERVED)} are reserved; choose another")
    return name


Name = Annotated[str, AfterValidator(_name)]
Position = Annotated[str, AfterValidator(lambda word: choose(word, ("normal", "reverse")))]
_ZONES: Any = Field(
    [], max_length=MAX_OF_A_KIND, description="The catenary zones that it runs through"
)


class Line(Model):
    end: Literal["left", "right"] = Field(
        description="The end of the station at which the line leaves"
    )
    tracks: int = Field(1, ge=1, le=2, description="The number of tracks on the line")
    electrified: bool = Field(
        True, description="Whether the panel draws the line with an overhead wire"
    )
    block: Literal["usual", "short-section", "proved-pedal"] | None = Field(
        None,
        description="The form of the line's block instrument (BLK-2 to BLK-4). If this is "
        "left out, the line has none",
    )


class Track(Model):
    through: bool = Field(
        False, description="Whether trains run through it without stopping (KEY-5)"
    )
    circuits: int = Field(
        1, ge=1, le=2, description="The number of track circuits along the platform (KEY-9)"
    )


class Points(Model):
    scheme: Literal["S.96", "S.97", "S.97A", "S.97B", "none"] = Field(
        description="How the points are detected. S.97 is for one locked position, and S.97A "
        "and S.97B are for two (PNT-3 to PNT-6)"
    )
    positions: int = Field(
        2,
        ge=1,
        le=2,
        description="With 1 the points are locked only at normal, and with 2 at reverse as well",
    )
    facing: bool = Field(
        True, description="Whether trains run towards the tips of the blades (PNT-7)"
    )
    goods_only: bool = Field(
        False,
        description="Whether they lead only to goods sidings that are entered at 30 km/h (PNT-7)",
    )

    @model_validator(mode="after")
    def _form_suits_the_positions(self) -> Self:
        if self.scheme.startswith("S.97") and (self.scheme == "S.97") != (self.positions == 1):
            raise ValueError('PNT-6: write "S.97" for one position, "S.97A" or "S.97B" for two')
        return self


class Route(Model):
    line: Text = Field(description="The line that the train comes from or leaves by")
    move: Literal["arrival", "departure"] = Field(
        description="An arrival works the home signal, and a departure works the departure signal"
    )
    track: Text = Field(description="The platform track that the route begins or ends on")
    points: dict[Text, Position] = Field(
        {}, description='The points in the route, each with its position, "normal" or "reverse"'
    )
    zones: list[Text] = _ZONES
    cabin_consent: bool = Field(
        False, description="Whether the route also needs the consent of the other cabin (KEY-10)"
    )


class Shunt(Model):
    track: Text = Field(description="The platform track that it uses")
    direction: Literal["left", "right"] = Field(
        description="The direction of the move, which decides the relay Te that it needs (CAT-4)"
    )
    zones: list[Text] = _ZONES
    area: Name = Field(
        "yard", description="The shunting area that it is in. Each area has one F/Te lever (CAT-4)"
    )


class Joint(Model):
    site: str = Field(
        description="The crossing's site, for simulations. Give a bundled name, or a path "
        "from this file"
    )
    line: Text = Field(description="The line that it lies on")
    side: int = Field(
        1, ge=1, le=2, description="The side of track odd or main that the station is on"
    )
    waits: bool = Field(
        False, description="Whether the departure signal waits until the road is closed (JOI-2)"
    )


class Station(Model):
    name: Text = Field(
        min_length=1, max_length=80, description="The name that is shown in logs and reports"
    )
    cabins: Literal["one", "separate"] = Field(
        "one",
        description="Whether the signalmen have separate cabins, and so need the dispatcher's "
        "consents",
    )
    central_interlocking: bool = Field(
        False,
        description="Whether the station has a central interlocking, which decides when bell "
        "St rings (PNT-3 and PNT-4)",
    )
    route_release_s: float = Field(
        60,
        ge=1,
        le=600,
        description="How long a route stays locked after its lever is put back, if no train "
        "comes (FRA-2)",
    )
    zones: list[Name] = Field(
        [],
        max_length=MAX_OF_A_KIND,
        description="The names of the catenary zones, which are the sections of overhead wire "
        "that can be switched off",
    )
    lines: dict[Name, Line] = Field(description="One table for each line that leaves the station")
    tracks: dict[Name, Track] = Field(description="One table for each platform track")
    points: dict[Name, Points] = Field({}, description="One table for each set of points")
    levers: dict[Name, Route] = Field(description="One table for each signal lever and its route")
    shunts: dict[Name, Shunt] = Field({}, description="One table for each shunting move")
    crossing: Joint | None = Field(None, description="The level crossing that it is joined to")

    @field_validator("lines", "tracks", "points", "levers", "shunts", mode="before")
    @classmethod
    def _not_too_many(cls, tables: Any) -> Any:
        if isinstance(tables, dict) and len(tables) > MAX_OF_A_KIND:
            raise ValueError(f"found {len(tables)}; allowed: {MAX_OF_A_KIND}")
        return tables

    @field_validator("levers", "shunts")
    @classmethod
    def _moves_name_what_exists(cls, moves: dict[str, Model], info: ValidationInfo) -> Any:
        return _resolved(moves, info.data)

    @field_validator("crossing")
    @classmethod
    def _crossing_is_on_a_line(cls, joint: Joint | None, info: ValidationInfo) -> Any:
        return joint and _resolved({"": joint}, info.data)[""]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        kinds = (self.zones, self.lines, self.tracks, self.points, self.levers, self.shunts)
        times = Counter(name.casefold() for names in kinds for name in names)
        mistakes = [f'the name "{name}" is used twice' for name, n in times.items() if n > 1]
        if not self.levers:
            mistakes.append("levers: there is none")
        mistakes += [
            f"levers.{lever}.points.{name}: these points are locked in normal only"
            for lever, route in self.levers.items()
            for name, position in route.points.items()
            if position == "reverse" and self.points[name].positions == 1
        ]
        mistakes += [
            f'levers.{lever}.cabin_consent: allowed only with cabins = "separate"'
            for lever, route in self.levers.items()
            if route.cabin_consent and self.cabins == "one"
        ]
        if mistakes:
            raise ValueError(Lines.of(*mistakes))
        return self


def _resolved(tables: Mapping[str, Model], station: dict[str, Any]) -> dict[str, Model]:
    """The tables, with each name that they use spelt as it is defined."""
    mistakes = []

    def resolve(word: str, options: Iterable[str] | None, place: str) -> str:
        try:
            return word if options is None else choose(word, options)  # None: already reported
        except ValueError as error:
            mistakes.append(f'{place}: found "{word[:80]}"; {error}')
            return word

    resolved = {}
    for name, table in tables.items():
        update: dict[str, Any] = {}
        for key, value in table:
            options, place = station.get(f"{key.removesuffix('s')}s"), f"{name}.{key}".lstrip(".")
            if key in ("line", "track"):
                update[key] = resolve(value, options, place)
            elif key == "zones":
                update[key] = list(dict.fromkeys(resolve(zone, options, place) for zone in value))
            elif key == "points":
                update[key] = {resolve(each, options, place): at for each, at in value.items()}
                if len(update[key]) < len(value):
                    mistakes.append(f"{place}: one is given twice")
        resolved[name] = table.model_copy(update=update)
    if mistakes:
        raise ValueError(Lines.of(*mistakes))
    return resolved
