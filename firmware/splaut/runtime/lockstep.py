"""The lockstep protocol of docs/reference/programs.md: each JSON line is one scan.

Another program supplies the time and the inputs, so the logic runs with no pins and no clock.
"""

import json
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from splaut.files.mistakes import unknown_name_advice
from splaut.logic.scan import Logic
from splaut.logic.snapshot import Snapshot

MAX_LINE_BYTES = 64 * 1024
MAX_TIME_MS = 2**53
MAX_QUOTED_NAME_LENGTH = 80
REPLY_KEYS = ("t", "state", "out", "faults")


class _Request(NamedTuple):
    """The time of one scan, and the inputs that have changed since the last."""

    now_ms: int
    changed_inputs: dict[str, bool]


def serve_lockstep(
    logic: Logic, requests: BinaryIO, with_contacts: bool = False
) -> Iterator[dict[str, Any]]:
    """Yield the logic's signal names, and then one reply or one error for each request line."""
    yield {"inputs": logic.inputs, "outputs": logic.outputs}
    reply_keys = (*REPLY_KEYS, "contacts") if with_contacts else REPLY_KEYS
    for line in _read_capped_lines(requests):
        try:
            now_ms, changed_inputs = _parse_request(line, logic.inputs)
            scan = logic.scan(now_ms, changed_inputs)
        except ValueError as error:
            yield {"error": str(error)}
        else:
            snapshot = Snapshot.from_scan(now_ms, changed_inputs, scan, None).as_data()
            reply = {key: snapshot[key] for key in reply_keys}
            reply["next_ms"] = min(scan.next_ms, MAX_TIME_MS)
            yield reply


def _read_capped_lines(stream: BinaryIO) -> Iterator[bytes]:
    """Yield each line. One that is too long is cut off just past `MAX_LINE_BYTES`."""
    while line := stream.readline(MAX_LINE_BYTES + 1):
        if len(line) > MAX_LINE_BYTES:
            discarded = line
            while discarded and not discarded.endswith(b"\n"):
                discarded = stream.readline(MAX_LINE_BYTES)
        yield line


def _parse_request(line: bytes, input_names: tuple[str, ...]) -> _Request:
    """Parse one request line. Raises `ValueError`, with a message for the user, if it is bad."""
    if len(line) > MAX_LINE_BYTES:
        raise ValueError(f"the line is too long; allowed: {MAX_LINE_BYTES} bytes")
    try:
        request = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not JSON: {error}") from None
    if not isinstance(request, dict) or set(request) not in ({"t"}, {"t", "in"}):
        raise ValueError('allowed: an object with "t" and, if anything changed, "in"')
    now_ms = _parse_time_ms(request["t"])
    changed_inputs = _parse_levels(request.get("in", {}), input_names)
    return _Request(now_ms, changed_inputs)


def _parse_time_ms(value: Any) -> int:
    is_number = type(value) in (int, float)  # not isinstance, which would accept true and false
    if not is_number or not 0 <= value <= MAX_TIME_MS or value != int(value):
        raise ValueError(f'"t" must be a whole number of milliseconds from 0 to {MAX_TIME_MS}')
    return int(value)


def _parse_levels(levels: object, input_names: tuple[str, ...]) -> dict[str, bool]:
    if not isinstance(levels, dict):
        raise ValueError('"in" must be an object')
    for name, level in levels.items():
        if name not in input_names:
            quoted_name = repr(name[:MAX_QUOTED_NAME_LENGTH])
            raise ValueError(
                f"no input {quoted_name} at this site; {unknown_name_advice(name, input_names)}"
            )
        if not isinstance(level, bool):
            raise ValueError(f"{name} must be true or false")
    return levels
