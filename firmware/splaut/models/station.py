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
    end: Literal["left", "right"] = Field(description="The end of the station that it leaves")
    tracks: int = Field(1, ge=1, le=2, description="Single or double track")
    electrified: bool = Field(True, description="If not, the panel draws it with no catenary")
    block: Literal["usual", "short-section", "proved-pedal"] | None = Field(
        None, description="BLK-2 to BLK-4: the form of condition K. Left out: no block instrument"
    )


class Track(Model):
    through: bool = Field(False, description="KEY-5: trains run through it without stopping")
    circuits: int = Field(1, ge=1, le=2, description="KEY-9: its track circuits")


class Points(Model):
    scheme: Literal["S.96", "S.97", "S.97A", "S.97B", "none"] = Field(
        description="S.97 is for one position, and its forms A and B for two"
    )
    positions: int = Field(2, ge=1, le=2, description="Locked in normal only, or in both")
    facing: bool = Field(True, description="PNT-7: trains meet the blades' tips")
    goods_only: bool = Field(False, description="PNT-7: only for goods sidings entered at 30 km/h")

    @model_validator(mode="after")
    def _form_suits_the_positions(self) -> Self:
        if self.scheme.startswith("S.97") and (self.scheme == "S.97") != (self.positions == 1):
            raise ValueError('PNT-6: write "S.97" for one position, "S.97A" or "S.97B" for two')
        return self


class Route(Model):
    line: Text = Field(description="The line that the train comes from or leaves by")
    move: Literal["arrival", "departure"] = Field(description="Which signal the lever works")
    track: Text = Field(description="The platform track")
    points: dict[Text, Position] = Field({}, description='Each as "normal" or "reverse"')
    zones: list[Text] = _ZONES
    cabin_consent: bool = Field(
        False, description="KEY-10: the route also needs the consent of the other cabin"
    )


class Shunt(Model):
    track: Text = Field(description="The platform track that it uses")
    direction: Literal["left", "right"] = Field(description="CAT-4: which relay Te it needs")
    zones: list[Text] = _ZONES
    area: Name = Field("yard", description="CAT-4: each area has one F/Te lever")


class Joint(Model):
    site: str = Field(description="Its site, for the bench: bundled, or a path from this file")
    line: Text = Field(description="The line that it lies on")
    side: int = Field(1, ge=1, le=2, description="The side of odd or main that the station is on")
    waits: bool = Field(False, description="JOI-2: the departure signal waits for the crossing")


class Station(Model):
    name: Text = Field(min_length=1, max_length=80, description="Shown in logs and reports")
    cabins: Literal["one", "separate"] = Field(
        "one", description="With separate cabins, the dispatcher gives consents"
    )
    central_interlocking: bool = Field(False, description="PNT-3 or PNT-4: when St rings")
    route_release_s: float = Field(
        60, ge=1, le=600, description="FRA-2: how long a route with no train outlasts its lever"
    )
    zones: list[Name] = Field([], max_length=MAX_OF_A_KIND, description="The catenary zones")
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
        mistakes += ["levers: there is none"] * (not self.levers)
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
                mistakes += [f"{place}: one is given twice"] * (len(update[key]) < len(value))
        resolved[name] = table.model_copy(update=update)
    if mistakes:
        raise ValueError(Lines.of(*mistakes))
    return resolved
