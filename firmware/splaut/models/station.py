"""The model of a station file: its lines, tracks, points, catenary zones and levers."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.files.mistakes import match_option
from splaut.files.model import Model, Text
from splaut.files.visible import EscapedLines

MAX_OF_A_KIND = 64
MAX_NAME_CHARS = 16
RESERVED_NAMES = ("crossing", "left", "right")


def _validate_name(name: str) -> str:
    """Reject a name that cannot be made part of signal names."""
    if bad_char := re.search(r"[^A-Za-z0-9-]", name):
        raise ValueError(
            f'bad name: "{bad_char[0]}" cannot be part of the signal names that are made from it; '
            "allowed: the letters A to Z with no accents, digits and -"
        )
    if not 1 <= len(name) <= MAX_NAME_CHARS:
        raise ValueError(f"bad name: it has {len(name)} characters; allowed: 1 to {MAX_NAME_CHARS}")
    if name.lower() in RESERVED_NAMES:
        raise ValueError(f"bad name: {', '.join(RESERVED_NAMES)} are reserved; choose another")
    return name


Name = Annotated[str, AfterValidator(_validate_name)]
Position = Annotated[str, AfterValidator(lambda word: match_option(word, ("normal", "reverse")))]
_ZONES_FIELD: Any = Field(
    [], max_length=MAX_OF_A_KIND, description="The catenary zones that the train runs through"
)


class Line(Model):
    """A `[lines.NAME]` table: a railway line that leaves the station."""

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
    """A `[tracks.NAME]` table: a platform track."""

    through: bool = Field(
        False, description="Whether trains run through this track without stopping (KEY-5)"
    )
    circuits: int = Field(
        1, ge=1, le=2, description="The number of track circuits along the platform (KEY-9)"
    )


class Points(Model):
    """A `[points.NAME]` table: a set of points, and how their position is detected."""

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
        description="Whether the points lead only to goods sidings, entered at 30 km/h (PNT-7)",
    )

    @model_validator(mode="after")
    def _scheme_must_suit_positions(self) -> Self:
        """Reject a detection scheme that is made for another number of positions (PNT-6)."""
        needed_positions = {"S.97": 1, "S.97A": 2, "S.97B": 2}
        if self.scheme in needed_positions and self.positions != needed_positions[self.scheme]:
            raise ValueError('PNT-6: write "S.97" for one position, "S.97A" or "S.97B" for two')
        return self


class Route(Model):
    """A `[levers.NAME]` table: the route of the train that one signal lever lets in or out."""

    line: Text = Field(description="The line that the train comes from or leaves by")
    move: Literal["arrival", "departure"] = Field(
        description="An arrival works the home signal, and a departure works the departure signal"
    )
    track: Text = Field(description="The platform track that the route begins or ends on")
    points: dict[Text, Position] = Field(
        {}, description='The points in the route, each with its position, "normal" or "reverse"'
    )
    zones: list[Text] = _ZONES_FIELD
    cabin_consent: bool = Field(
        False, description="Whether the route also needs the consent of the other cabin (KEY-10)"
    )


class Shunt(Model):
    """A `[shunts.NAME]` table: a shunting move."""

    track: Text = Field(description="The platform track that the move uses")
    direction: Literal["left", "right"] = Field(
        description="The direction of the move, which decides the relay Te that it needs (CAT-4)"
    )
    zones: list[Text] = _ZONES_FIELD
    area: Name = Field(
        "yard", description="The move's shunting area. Each area has one F/Te lever (CAT-4)"
    )


class JoinedCrossing(Model):
    """The `[crossing]` table: the level crossing on one of the station's lines."""

    site: str = Field(
        description="The crossing's site, for simulations. Give a bundled name, or a path "
        "from this file"
    )
    line: Text = Field(description="The line that the crossing lies on")
    side: int = Field(
        1, ge=1, le=2, description="The side of track odd or main that the station is on"
    )
    waits: bool = Field(
        False, description="Whether the departure signal waits until the road is closed (JOI-2)"
    )


class Station(Model):
    """A station file: the layout of one station, and the routes that its levers set."""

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
    crossing: JoinedCrossing | None = Field(
        None, description="The level crossing that the station is joined to"
    )

    @field_validator("lines", "tracks", "points", "levers", "shunts", mode="before")
    @classmethod
    def _limit_number_of_tables(cls, tables: Any) -> Any:
        if isinstance(tables, dict) and len(tables) > MAX_OF_A_KIND:
            raise ValueError(f"found {len(tables)} tables; allowed: {MAX_OF_A_KIND}")
        return tables

    @field_validator("levers", "shunts")
    @classmethod
    def _resolve_names_in_moves(cls, moves: dict[str, Model], info: ValidationInfo) -> Any:
        """Check that the lines, tracks, points and zones that each move names are defined."""
        resolver = _NameResolver(info.data)
        resolved = {name: resolver.resolve_table(move, f"{name}.") for name, move in moves.items()}
        resolver.raise_mistakes()
        return resolved

    @field_validator("crossing")
    @classmethod
    def _resolve_line_of_crossing(cls, crossing: Model | None, info: ValidationInfo) -> Any:
        """Check that the line that the crossing lies on is defined."""
        if crossing is None:
            return None
        resolver = _NameResolver(info.data)
        resolved = resolver.resolve_table(crossing)
        resolver.raise_mistakes()
        return resolved

    @model_validator(mode="after")
    def _check_tables_against_each_other(self) -> Self:
        """Reject duplicate names, a station with no lever, and levers that cannot work."""
        if mistakes := [*self._duplicate_name_mistakes(), *self._lever_mistakes()]:
            raise ValueError(EscapedLines.of(*mistakes))
        return self

    def _duplicate_name_mistakes(self) -> Iterator[str]:
        """Yield a message for each name that two parts of the station share, in any letter case."""
        names = [*self.zones, *self.lines, *self.tracks, *self.points, *self.levers, *self.shunts]
        for name, count in Counter(map(str.casefold, names)).items():
            if count > 1:
                yield f'the name "{name}" is used twice'

    def _lever_mistakes(self) -> Iterator[str]:
        """Yield a message if there is no lever, or a route needs what the station lacks."""
        if not self.levers:
            yield "levers: a station needs at least one lever"
        for lever, route in self.levers.items():
            for name, position in route.points.items():
                if position == "reverse" and self.points[name].positions == 1:
                    yield f"levers.{lever}.points.{name}: these points are locked in normal only"
        for lever, route in self.levers.items():
            if route.cabin_consent and self.cabins == "one":
                yield f'levers.{lever}.cabin_consent: allowed only with cabins = "separate"'


class _NameResolver:
    """Looks up the names that a station's tables refer to, and collects the unknown ones."""

    def __init__(self, station_fields: Mapping[str, Any]) -> None:
        """Look names up in `station_fields`, the station's fields that are validated so far."""
        self._station_fields = station_fields
        self._mistakes: list[str] = []

    def resolve_table(self, table: Model, key_prefix: str = "") -> Model:
        """Return a copy of a table, with each name that it uses spelt as it is defined."""
        resolved: dict[str, Any] = {}
        for key, value in table:
            key_path = key_prefix + key
            if key == "line":
                resolved[key] = self._resolve_name(value, "lines", key_path)
            elif key == "track":
                resolved[key] = self._resolve_name(value, "tracks", key_path)
            elif key == "zones":
                zones = [self._resolve_name(zone, "zones", key_path) for zone in value]
                resolved[key] = list(dict.fromkeys(zones))
            elif key == "points":
                resolved[key] = {
                    self._resolve_name(points, "points", key_path): position
                    for points, position in value.items()
                }
                if len(resolved[key]) < len(value):
                    self._mistakes.append(f"{key_path}: the same points are given twice")
        return table.model_copy(update=resolved)

    def raise_mistakes(self) -> None:
        """Raise ValueError with a line for each mistake, if any was found."""
        if self._mistakes:
            raise ValueError(EscapedLines.of(*self._mistakes))

    def _resolve_name(self, name: str, field: str, key_path: str) -> str:
        """Return a name as it is spelt where `field` defines it. Record a mistake if undefined."""
        if field not in self._station_fields:  # the field is invalid, and has been reported
            return name
        try:
            return match_option(name, self._station_fields[field])
        except ValueError as error:
            self._mistakes.append(f'{key_path}: found "{name[:80]}"; {error}')
            return name
