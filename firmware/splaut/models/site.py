"""The model of a site file, which describes one crossing: its line, road and equipment."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from splaut.files.mistakes import match_option
from splaut.files.model import Model, Text

Key = Literal["A", "B", "C", "D", "E", "F", "G", "H"]
KEYS: tuple[str, ...] = get_args(Key)
"""The key types of the J/P handle, which also tell the crossings of one post apart."""
SIDES = (1, 2)
DAY_MARK = "day"
"""The one name in `pens` that is not a signal."""
TRACKS = ("odd", "even", "odd2", "even2")
PROVABLE_RELAYS = ("V", "MS", "MA", "MC", "MCh", "Ch", "Sn")

ProvableRelay = Annotated[str, AfterValidator(lambda name: match_option(name, PROVABLE_RELAYS))]


def is_even_track(track: str) -> bool:
    """Return whether a track is `even` or `even2`.

    Legal trains run the other way on these, so their side 1 is side 2 of the other tracks.
    """
    return track.startswith("even")


class Settings(Model):
    """The `[settings]` table: the times and sizes that the circular does not give."""

    input_drop_ms: int = Field(
        10,
        ge=1,
        le=400,
        description="How long an input must stay false before the firmware accepts the change "
        "(INP-2)",
    )
    input_pick_ms: int = Field(
        50,
        ge=1,
        le=200,
        description="How long an input must stay true before the firmware accepts the change "
        "(INP-2)",
    )
    train_gap_s: float = Field(
        20,
        ge=1,
        le=120,
        description="How long a pedal must rest before the next wheel counts as a new train "
        "(PED-2)",
    )
    release_rest_min_s: float = Field(
        0,
        ge=0,
        le=60,
        description="The shortest time for which the release pedals must rest before the road "
        "reopens (PED-3). A value of 14 removes known limit 6",
    )
    release_rest_max_s: float = Field(
        60,
        ge=1,
        le=300,
        description="The longest time for which the release pedals must rest (PED-3)",
    )
    pedal_check_s: float = Field(
        1, ge=0.1, le=10, description="How long a command pedal's two contacts may disagree (PED-7)"
    )
    relay_check_s: float = Field(
        1,
        ge=0.1,
        le=10,
        description="How long a circuit's two relays, or a relay and its coil, may disagree "
        "(TRK-1 and ALM-9)",
    )
    circuit_clear_s: float = Field(
        2,
        ge=0.1,
        le=30,
        description="How long a track circuit must read clear before it counts as clear (TRK-2)",
    )
    handle_grace_s: float = Field(
        1,
        ge=0.1,
        le=10,
        description="How long a handle may take to go from one position to the next (HAN-3)",
    )
    drive_gap_ms: int = Field(
        100,
        ge=20,
        le=2000,
        description="The pause between driving the barriers one way and the other (SEQ-3)",
    )
    lowering_limit_s: float = Field(
        15,
        ge=1,
        le=120,
        description="How long the barriers may take to come down before an alarm is raised (ALM-2)",
    )
    raising_limit_s: float = Field(
        15,
        ge=1,
        le=120,
        description="How long the barriers may take to go up before an alarm is raised (ALM-2)",
    )
    lamp_missed_flashes: int = Field(
        2,
        ge=1,
        le=10,
        description="How many consecutive flashes a red lamp may miss before it counts as "
        "dead (ALM-3)",
    )
    lamp_dark_s: float = Field(
        1,
        ge=0.2,
        le=10,
        description="How long a dark road signal may draw current before an alarm is raised "
        "(ALM-3)",
    )
    release_spacing_m: float = Field(
        30,
        ge=20,
        le=100,
        description="The distance between the release pedals, which is also the length of "
        "circuit cb2",
    )
    road_width_m: float = Field(
        8, ge=2, le=18, description="The width of the road, measured along the track"
    )


class Scale(Model):
    """The `[scale]` table: how much to shrink a site for a desk or a model railway.

    The rest of the file stays at full size.
    """

    time: float = Field(
        1, ge=1, le=20, description="Every time that depends on the trains is divided by this"
    )
    distance: float = Field(1, ge=1, le=10_000, description="Every distance is divided by this")


class NearbyStation(Model):
    """A `[station_N]` table: the station from which an opposing train would start (DES-6)."""

    points_distance_m: float | None = Field(
        None,
        ge=0,
        le=100_000,
        description="The distance Z, from the end of the command circuit to the station's points",
    )
    start_distance_m: float | None = Field(
        None,
        ge=0,
        le=100_000,
        description="The distance W, from where an opposing train starts to the end of the "
        "command circuit",
    )
    start_speed_kmh: float | None = Field(
        None, ge=5, le=300, description="The opposing train's mean speed V′ over the distance W"
    )
    route_time_s: float | None = Field(
        None,
        ge=0,
        le=3600,
        description="The time K, from the points being free until the departure signal clears",
    )
    departure_cut: bool = Field(
        False, description="Whether clearing the departure signal drops the direction relay (TRK-6)"
    )

    @model_validator(mode="after")
    def _require_all_figures_or_none(self) -> Self:
        """Reject a table that gives only some of the four figures that DES-6 needs."""
        figures = self.model_dump(exclude={"departure_cut"})
        missing = [key for key, value in figures.items() if value is None]
        if 0 < len(missing) < len(figures):
            raise ValueError(f"DES-6 needs all four figures or none; add {', '.join(missing)}")
        return self


class Site(Model):
    """A site file: one level crossing, as its designer describes it."""

    name: Text = Field(
        min_length=1, max_length=80, description="The name that is shown in logs and reports"
    )
    tracks: int = Field(
        ge=1,
        le=4,
        description="The number of tracks. One is called main, and more are odd, even, odd2 "
        "and even2",
    )
    command: Literal["pedals", "track-circuits"] = Field(description="What detects the trains")
    line_speed_kmh: float = Field(
        ge=10, le=300, description="The line's top speed, which the formulas call V"
    )
    train_length_m: float = Field(
        ge=10, le=3000, description="The length of the longest train, which the formulas call L"
    )

    key: Key = Field(
        "A",
        description="The key type of the J/P handle, which is also the crossing's address on "
        "the line to the post (DES-12)",
    )
    crossing_length_m: float = Field(
        12,
        ge=3,
        le=100,
        description="The distance along the road, from the barrier to 1.70 m past the far "
        "rail (DES-2)",
    )
    heavy_traffic: bool = Field(
        False, description="Whether road vehicles over 11 m long are common (DES-1)"
    )
    approach: bool = Field(
        False,
        description="Whether to fit the approach device, which keeps the road closed for a "
        "second train (DES-4)",
    )
    approach_signal: bool = Field(
        False,
        description="Whether the approach device acts only while a railway signal is clear (PED-6)",
    )
    main_line: bool = Field(
        False, description="Whether the line belongs to the main network (DES-4)"
    )
    state_road: bool = Field(False, description="Whether the road is a state road (DES-4)")
    main_line_or_state_road: bool = Field(
        False,
        description="An older key, which does not say whether both are true. Use main_line "
        "and state_road instead",
    )
    station_within_3km: bool = Field(
        False,
        description="Whether a station where most trains stop has its home signal within 3 km "
        "(DES-9)",
    )
    bells: Literal["until-down", "whole-closure"] = Field(
        "until-down", description="Whether the bells stop once the barriers are down (SEQ-7)"
    )
    road_signals: Literal["tell-tale", "rear-signals"] = Field(
        "tell-tale",
        description="The kind of rear lights. Separate rear signals have their own current "
        "sensors (ALM-3)",
    )
    pedal_check: bool | None = Field(
        None,
        description="Whether the command pedals have a second contact that checks the first "
        "(PED-7). If this is left out, DES-9 decides",
    )
    signal_distance_m: float | None = Field(
        None,
        ge=1,
        le=100_000,
        description="The distance D, from the road to a main signal on side 2 of track odd or "
        "main (DES-8)",
    )
    signal_before_m: float | None = Field(
        None,
        ge=1,
        le=100_000,
        description="The distance S, from the road back to a main signal on side 1 of track "
        "odd or main, where the closure does not depend on that signal (DES-8)",
    )
    protecting_signal_m: float | None = Field(
        None,
        ge=60,
        le=10_000,
        description="The distance from the road back to a signal on side 1 that may clear "
        "only once the road is closed (JOI-2)",
    )
    startup_hold_s: float | None = Field(
        None,
        ge=0,
        le=3600,
        description="For demonstrations only. After a start, the crossing resets itself once "
        "every detector has rested this long (SEQ-9)",
    )
    pens: tuple[Text, ...] | None = Field(
        None,
        strict=False,  # a list in the file
        max_length=10,
        description="The signals that the recorder's chart draws. Each is an input, an output "
        'or "day"',
    )
    proved_relays: tuple[ProvableRelay, ...] | None = Field(
        None,
        strict=False,
        max_length=len(PROVABLE_RELAYS),
        description='The relays whose spare back contact is wired to an input, such as ["MS", '
        '"MA"] (ALM-9)',
    )
    station_1: NearbyStation = Field(
        NearbyStation(),
        description="The station on side 1 of track odd or main, for sites with track "
        "circuits (DES-6)",
    )
    station_2: NearbyStation = Field(
        NearbyStation(),
        description="The station on side 2 of track odd or main, for sites with track "
        "circuits (DES-6)",
    )
    scale: Scale = Field(
        Scale(), description="How much to shrink the site for a desk or a model railway"
    )
    settings: Settings = Field(
        Settings(), description="The numbers that the circular does not give, and that we chose"
    )

    @field_validator("approach")
    @classmethod
    def _approach_needs_two_tracks(cls, approach: bool, info: ValidationInfo) -> bool:
        """Reject an approach device on a site with a single track (DES-4)."""
        if approach and info.data.get("tracks") == 1:
            raise ValueError(
                "DES-4: an approach device needs two or more tracks; set approach = false"
            )
        return approach

    @field_validator("approach_signal")
    @classmethod
    def _approach_signal_needs_approach(cls, wanted: bool, info: ValidationInfo) -> bool:
        """Reject `approach_signal` on a site that has no approach device."""
        if wanted and info.data.get("approach") is False:
            raise ValueError("allowed only with approach = true")
        return wanted

    @field_validator("protecting_signal_m")
    @classmethod
    def _protecting_signal_excludes_others(
        cls, distance_m: float | None, info: ValidationInfo
    ) -> float | None:
        """Reject a protecting signal together with `signal_before_m` or an approach device."""
        if distance_m is not None and info.data.get("signal_before_m") is not None:
            raise ValueError(
                "not allowed with signal_before_m, which is for a signal that does not wait "
                "for the road to close"
            )
        if distance_m is not None and info.data.get("approach"):
            raise ValueError(
                "not allowed with approach = true: a waiting train would hold the road"
            )
        return distance_m

    @field_validator("pedal_check")
    @classmethod
    def _pedal_check_needs_pedals(cls, wanted: bool | None, info: ValidationInfo) -> bool | None:
        """Reject `pedal_check` on a site that is commanded by track circuits."""
        if wanted and info.data.get("command") == "track-circuits":
            raise ValueError('allowed only with command = "pedals"')
        return wanted

    @field_validator("station_1", "station_2")
    @classmethod
    def _nearby_station_needs_track_circuits(
        cls, station: NearbyStation, info: ValidationInfo
    ) -> NearbyStation:
        """Reject a `[station_N]` table on a site that is commanded by pedals."""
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
        """Return the nearby station on one side of a track. Side 1 of `even` is side 2 of `odd`."""
        if is_even_track(track):
            return self.station_2 if side == 1 else self.station_1
        return self.station_1 if side == 1 else self.station_2

    def scaled_ms(self, full_size_s: float) -> int:
        """Convert a full-size time in seconds to milliseconds on the site's time scale."""
        return round(full_size_s * 1000 / self.scale.time)
