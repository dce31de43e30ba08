"""Making a failing scenario as short and as plain as it can be while it still fails."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from splaut_bench.verify.trial import Failure, Keys

OPTIONAL = ("moves", "axle_gap_m", "for_s")


def shrunk(failure: Failure, failure_of: Callable[[Keys], Failure | None]) -> Failure:
    for keys in _simpler({k: v for k, v in failure.scenario.items() if k != "expect"}):
        with suppress(ValueError):  # no scenario at all, such as one whose trains would collide
            if (again := failure_of(keys)) and again.check == failure.check:
                return shrunk(again, failure_of)
    return failure


def _simpler(keys: Keys) -> Iterator[Keys]:
    """Each stays in the envelope, so that what fails is still owed its properties."""
    trains, events = keys["train"], keys["event"]
    handles = [event for event in events if event["do"] == "turn"]
    for n in range(len(trains)):
        yield keys | {"train": trains[:n] + trains[n + 1 :], "event": _without_request(keys, n)}
    if handles:
        yield keys | {"event": [event for event in events if event not in handles]}
    for event in events:
        if event["do"] not in ("turn", "ask-signal"):
            yield keys | {"event": [other for other in events if other is not event]}
    for key in sorted(keys["plant"].keys() & {"damper_s", "dampers_s"}):
        yield keys | {"plant": _without(keys["plant"], key)}
    for kind in ("train", "event"):
        for n, table in enumerate(keys[kind]):
            for key in OPTIONAL if table.get("do") != "ask-signal" else ():
                if key in table:
                    yield keys | {
                        kind: [*keys[kind][:n], _without(table, key), *keys[kind][n + 1 :]]
                    }
    if (idle_s := int(min((each["at_s"] for each in trains + events), default=0)) - 1) > 0:
        yield keys | {
            kind: [each | {"at_s": round(each["at_s"] - idle_s, 2)} for each in keys[kind]]
            for kind in ("train", "event")
        }


def _without(table: Keys, key: str) -> Keys:
    return {other: value for other, value in table.items() if other != key}


def _without_request(keys: Keys, train_number: int) -> list[Keys]:
    train = keys["train"][train_number]
    return [
        event
        for event in keys["event"]
        if (event["do"], event.get("on")) != ("ask-signal", train["track"])
        or not event["at_s"] <= train["at_s"] <= event["at_s"] + event["for_s"]
    ]
