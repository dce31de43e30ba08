"""The commands that the page can send as JSON, and the refusals that it can get.

`Command` is what the demo takes, from the page or from the demo box's own controls.
`FirmwareCommand` is what the panel of a running firmware takes.
"""

from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

Name = Annotated[str, Field(max_length=80)]


class CommandModel(BaseModel):
    """The base of every command. It refuses unknown keys, wrong types and infinite numbers."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class SendTrain(CommandModel):
    """Send a train along a track, from side 1 or side 2."""

    command: Literal["train"]
    track: Name
    from_side: int = Field(ge=1, le=2)
    speed_kmh: float = Field(ge=5, le=400)
    length_m: float = Field(ge=10, le=3000)


class VisitorsTrain(SendTrain):
    """Send a train for a visitor's phone. The server converts the phone's `SendTrain` to this."""

    command: Literal["visitors-train"]  # type: ignore[assignment]


class HoldTrains(CommandModel):
    """Stop or restart the trains on a track: all of them, so that none runs into another."""

    command: Literal["stop", "go"]
    track: Name


class ApplyAction(CommandModel):
    """Begin or end a scenario's action now, such as `jam` on barrier `a`."""

    command: Literal["act"]
    do: Name
    on: Name = ""
    active: bool = True


class StartRun(CommandModel):
    """Start a new run, with another scenario (`play`) or another site or station (`site`)."""

    command: Literal["play", "site"]
    name: Name


class SetSpeed(CommandModel):
    """Set how many times faster than real time the demo runs. A rate of 0 pauses it."""

    command: Literal["speed"]
    rate: int = Field(ge=0, le=10)


class SetTour(CommandModel):
    """Turn the automatic tour on or off."""

    command: Literal["tour"]
    on: bool


class KioskCommand(CommandModel):
    """Reset the demo (`start-again`), or just report that somebody is at its screen (`touch`)."""

    command: Literal["start-again", "touch"]


class PublicViewCommand(CommandModel):
    """Carry out a button of the public view: send a train, mend faults, or set a challenge."""

    command: Literal["visit"]
    do: Literal["train", "put-right", "challenge"]
    from_a_phone: bool = False


Command = (
    SendTrain
    | VisitorsTrain
    | PublicViewCommand
    | KioskCommand
    | HoldTrains
    | ApplyAction
    | StartRun
    | SetSpeed
    | SetTour
)
COMMAND_PARSER: TypeAdapter[Command] = TypeAdapter(
    Annotated[Command, Field(discriminator="command")]
)


class SetInput(CommandModel):
    """Hold a running firmware's input at a level, or let it go if the level is None."""

    command: Literal["set"]
    signal: Name
    level: bool | None


class PressInput(CommandModel):
    """Work a running firmware's input briefly, as a button or a pedal is worked."""

    command: Literal["press"]
    signal: Name


class Reset(CommandModel):
    """Reset a running firmware's crossing, as an attendant would."""

    command: Literal["reset"]


class PlayTrain(CommandModel):
    """Play one train over a running firmware's detectors, and judge its passage."""

    command: Literal["train"]


FirmwareCommand = SetInput | PressInput | Reset | PlayTrain
FIRMWARE_COMMAND_PARSER: TypeAdapter[FirmwareCommand] = TypeAdapter(
    Annotated[FirmwareCommand, Field(discriminator="command")]
)


class Refusal(NamedTuple):
    """The reason why a request was not carried out."""

    code: str
    """The key of the page's own text for it, in each language."""
    message: str
    """The reason in English, for a code that the page has no text for."""


class RefusedError(Exception):
    """A command or query cannot be carried out. The arguments are a `Refusal`'s two fields."""
