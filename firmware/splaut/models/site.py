"""The site file: one crossing, as its designer describes it."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.files.mistakes import choose
from splaut.files.model import Model, Text

Key = Literal["A", "B", "C", "D", "E", "F", "G", "H"]
KEYS: tuple[str, ...] = get_args(Key)
SIDES = (1, 2)
DAY_MARK = "day"
TRACKS = ("odd", "even", "odd2", "even2")
PROVABLE_RELAYS = ("V", "MS", "MA", "MC", "MCh", "Ch", "Sn")

Relay = Annotated[str, AfterValidator(lambda name: choose(name, PROVABLE_RELAYS))]


def is_even(track: str) -> bool:
    """Its legal trains run the other way, so its side 1 is side 2 of the others."""
    return track.startswith("even")


class Settings(Model):
    """The numbers that the circular does not give."""

    input_drop_ms: int = Field(10, ge=1, le=400, description="INP-2: a change to false counts")
    input_pick_ms: int = Field(50, ge=1, le=200, description="INP-2: a change to true counts")
    train_gap_s: float = Field(20, ge=1, le=120, description="PED-2: rest between two trains")
    release_rest_min_s: float = Field(
        0, ge=0, le=60, description="PED-3: shortest rest. 14 removes known limit 6"
    )
    release_rest_max_s: float = Field(60, ge=1, le=300, description="PED-3: longest rest")
    pedal_check_s: float = Field(1, ge=0.1, le=10, description="PED-7: contacts must agree")
    relay_check_s: float = Field(1, ge=0.1, le=10, description="TRK-1 and ALM-9: relays must agree")
    circuit_clear_s: float = Field(2, ge=0.1, le=30, description="TRK-2: a circuit is clear")
    handle_grace_s: float = Field(1, ge=0.1, le=10, description="HAN-3: a handle may be in transit")
    drive_gap_ms: int = Field(100, ge=20, le=2000, description="SEQ-3: between MA and MC")
    lowering_limit_s: float = Field(15, ge=1, le=120, description="ALM-2: barriers must be down")
    raising_limit_s: float = Field(15, ge=1, le=120, description="ALM-2: barriers must be up")
    lamp_missed_flashes: int = Field(2, ge=1, le=10, description="ALM-3: a lamp is dead")
    lamp_dark_s: float = Field(1, ge=0.2, le=10, description="ALM-3: current while dark is a fault")
    release_spacing_m: float = Field(
        30, ge=20, le=100, description="Between the release pedals; also the length of cb2"
    )
    road_width_m: float = Field(8, ge=2, le=18, description="The road, measured along the track")


class Scale(Model):
    """For a desk or a model railway. The rest of the file stays at full size."""

    time: float = Field(1, ge=1, le=20, description="Times that depend on trains are divided by it")
    distance: float = Field(1, ge=1, le=10_000, description="Distances are divided by it")


class NearbyStation(Model):
    """The station from which an opposing train would start (DES-6)."""

    points_distance_m: float | None = Field(
        None, ge=0, le=100_000, description="Z: from the end of the command circuit to the points"
    )
    start_distance_m: float | None = Field(
        None, ge=0, le=100_000, description="W: from the opposing train's start to that end"
    )
    start_speed_kmh: float | None = Field(
        None, ge=5, le=300, description="V′: the opposing train's mean speed over W"
    )
    route_time_s: float | None = Field(
        None, ge=0, le=3600, description="K: from the points being free to the signal clearing"
    )
    departure_cut: bool = Field(
        False, description="TRK-6: clearing the departure signal drops the direction relay"
    )

    @model_validator(mode="after")
    def _all_figures_or_none(self) -> Self:
        figures = self.model_dump(exclude={"departure_cut"})
        missing = [key for key, value in figures.items() if value is None]
        if 0 < len(missing) < len(figures):
            raise ValueError(f"DES-6 needs all four figures or none; add {', '.join(missing)}")
        return self


class Site(Model):
    name: Text = Field(min_length=1, max_length=80, description="Shown in logs and reports")
    tracks: int = Field(ge=1, le=4, description="Named main; or odd, even, odd2 and even2")
    command: Literal["pedals", "track-circuits"] = Field(description="What detects the trains")
    line_speed_kmh: float = Field(ge=10, le=300, description="V: the line's top speed")
    train_length_m: float = Field(ge=10, le=3000, description="L: the longest train")

    key: Key = Field("A", description="DES-12: the J/P key type, and the address on the link")
    crossing_length_m: float = Field(
        12, ge=3, le=100, description="DES-2: from the barrier to 1.70 m past the far rail"
    )
    heavy_traffic: bool = Field(False, description="DES-1: road vehicles over 11 m are common")
    approach: bool = Field(False, description="DES-4: fit the approach device")
    approach_signal: bool = Field(
        False, description="PED-6: the approach device acts only while a signal is clear"
    )
    main_line: bool = Field(False, description="DES-4: the line belongs to the main network")
    state_road: bool = Field(False, description="DES-4: the road is a state road")
    main_line_or_state_road: bool = Field(
        False, description="An older key, which does not say that both hold. Use the two above"
    )
    station_within_3km: bool = Field(
        False, description="DES-9: within 3 km of the home signal of a station where most stop"
    )
    bells: Literal["until-down", "whole-closure"] = Field(
        "until-down", description="SEQ-7: how long the bells ring"
    )
    road_signals: Literal["tell-tale", "rear-signals"] = Field(
        "tell-tale", description="ALM-3: separate rear signals have their own current sensing"
    )
    pedal_check: bool | None = Field(
        None, description="PED-7: fit the pedal check. Left out: as DES-9 requires"
    )
    signal_distance_m: float | None = Field(
        None, ge=1, le=100_000, description="D: to a main signal on side 2 of odd or main"
    )
    signal_before_m: float | None = Field(
        None,
        ge=1,
        le=100_000,
        description="S: from the road back to a main signal on side 1 of odd or main, "
        "on which the command does not depend",
    )
    protecting_signal_m: float | None = Field(
        None,
        ge=60,
        le=10_000,
        description="JOI-2: from the road back to a signal on side 1 that the command depends on",
    )
    startup_hold_s: float | None = Field(
        None, ge=0, le=3600, description="SEQ-9, for demonstrations: reset itself after this rest"
    )
    pens: tuple[Text, ...] | None = Field(
        None,
        strict=False,  # a list in the file
        max_length=10,
        description='The pens of the recorder\'s chart: inputs, outputs or "day"',
    )
    proved_relays: tuple[Relay, ...] | None = Field(
        None,
        strict=False,
        max_length=len(PROVABLE_RELAYS),
        description='ALM-9: relays whose spare back contact is read, such as ["MS", "MA"]',
    )
    station_1: NearbyStation = Field(
        NearbyStation(), description="The station on side 1 of odd or main"
    )
    station_2: NearbyStation = Field(
        NearbyStation(), description="The station on side 2 of odd or main"
    )
    scale: Scale = Field(Scale(), description="For a desk or a model railway")
    settings: Settings = Field(Settings(), description="The numbers that we reconstructed")

    @field_validator("approach")
    @classmethod
    def _approach_needs_two_tracks(cls, approach: bool, info: ValidationInfo) -> bool:
        if approach and info.data.get("tracks") == 1:
            raise ValueError(
                "DES-4: an approach device needs two or more tracks; set approach = false"
            )
        return approach

    @field_validator("approach_signal")
    @classmethod
    def _signal_needs_approach(cls, wanted: bool, info: ValidationInfo) -> bool:
        if wanted and info.data.get("approach") is False:
            raise ValueError("allowed only with approach = true")
        return wanted

    @field_validator("protecting_signal_m")
    @classmethod
    def _signal_replaces_approach(cls, at_m: float | None, info: ValidationInfo) -> float | None:
        if at_m is not None and info.data.get("signal_before_m") is not None:
            raise ValueError(
                "not allowed with signal_before_m, on which the command does not depend"
            )
        if at_m is not None and info.data.get("approach"):
            raise ValueError(
                "not allowed with approach = true: a waiting train would hold the road"
            )
        return at_m

    @field_validator("pedal_check")
    @classmethod
    def _check_needs_pedals(cls, wanted: bool | None, info: ValidationInfo) -> bool | None:
        if wanted and info.data.get("command") == "track-circuits":
            raise ValueError('allowed only with command = "pedals"')
        return wanted

    @field_validator("station_1", "station_2")
    @classmethod
    def _station_needs_circuits(cls, station: NearbyStation, info: ValidationInfo) -> NearbyStation:
        if station != NearbyStation() and info.data.get("command") == "pedals":
            raise ValueError('allowed only with command = "track-circuits"')
        return station

    @property
    def has_pedals(self) -> bool:
        return self.command == "pedals"

    @property
    def track_names(self) -> tuple[str, ...]:
        return ("main",) if self.tracks == 1 else TRACKS[: self.tracks]

    def station(self, side: int, track: str = "main") -> NearbyStation:
        """The station on that side of a track. Side 1 of `even` is side 2 of `odd`."""
        return self.station_1 if (side == 1) != is_even(track) else self.station_2

    def scaled_ms(self, full_size_s: float) -> int:
        return round(full_size_s * 1000 / self.scale.time)
