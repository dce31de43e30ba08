"""Describes trains, faults and times in plain words, for a reader who has never seen our rules."""

from splaut.models.names import DETECTOR_KINDS, EVERY_INPUT, is_of_kind
from splaut_bench.plant.schedule import TrainRun
from splaut_bench.scenarios.parts import Event
from splaut_bench.scenarios.scenario import ResolvedScenario

FAULT_DESCRIPTIONS = {
    "lose-shunt": "the train is not seen by {}",
    "false-feed": "{} is stuck at no train",
    "jam": "barrier {} is jammed",
    "lift": "barrier {} is lifted by hand",
    "lamp-out": "the lamp {} is dead",
    "run-through": "a car has broken a barrier",
    "crank": "a hand crank is in",
    "mains-off": "the mains fail",
    "power-off": "the power fails",
    "kill": "the controller stops, and may restart",
    "freeze": "the controller freezes",
    "cut-line": "the line to the post is cut",
}


def format_seconds(ms: float) -> str:
    """Return a time such as `2.5 s`, or `3 s` if it is whole."""
    return f"{ms / 1000:.1f}".removesuffix(".0") + " s"


def describe_train(run: TrainRun, play: ResolvedScenario) -> str:
    """Return a phrase such as `a 60 km/h train, 200 m long, from side 1`."""
    train = run.journey.train
    whole_kmh = str(int(train.speed_kmh))
    article = "an" if whole_kmh.startswith("8") or whole_kmh in ("11", "18") else "a"
    text = f"{article} {train.speed_kmh:.4g} km/h train, {train.length_m:.4g} m long"
    if play.site.tracks == 1:
        text += f", from side {train.from_side}"
    elif train.from_side == 1:
        text += f", on {train.track}"
    else:
        text += f", on {train.track} the wrong way"
    if any(move.wait_s for move in train.moves):
        text += ", that stops"
    elif train.moves:
        text += ", that changes speed"
    if len(play.journeys) > 1:
        text += f" (train {run.number} of {len(play.journeys)})"
    return text


def describe_fault(events: list[Event]) -> str:
    """Return a clause such as `barrier a is jammed`. One fault has an event for each contact."""
    first = events[0]
    targets = " and ".join(event.on for event in events)
    if first.do in FAULT_DESCRIPTIONS:
        return FAULT_DESCRIPTIONS[first.do].format(targets)
    is_stuck_true = first.do == "stick-true"
    if is_of_kind(first.on, *DETECTOR_KINDS):
        verb = "are" if len(events) > 1 else "is"
        return f"{targets} {verb} stuck at {'no train' if is_stuck_true else 'a train'}"
    if first.on in EVERY_INPUT:
        return f"the input {targets} is stuck at {'true' if is_stuck_true else 'false'}"
    return f"the output {targets} is stuck {'on' if is_stuck_true else 'off'}"
