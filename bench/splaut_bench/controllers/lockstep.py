"""The bench's end of the lockstep protocol, which docs/reference/programs.md describes.

The program first prints a line that declares its inputs and outputs. After that, the bench sends a
line for each scan, with the time and the inputs that changed, and the program answers with one line
of outputs. The program keeps no clock of its own, so it can run in virtual time.
"""

import json
import math
from typing import Any, NamedTuple

from splaut.files.mistakes import unknown_name_advice
from splaut.logic.timing import NEVER_MS
from splaut_bench.controllers.process import Process

MAX_SHOWN_NAME_LENGTH = 80


class ScanReply(NamedTuple):
    """A program's answer to one scan."""

    at_ms: int
    """The time of the scan, on the program's clock."""
    outputs: dict[str, bool]
    """The level of every output, including those that the reply left out as unchanged."""
    next_ms: int | None
    """When the program asks to be scanned next, if it says."""
    state: object
    """Whatever the program gave as the name of its state. It has not been checked."""
    faults: list[str] | None
    """The program's alarms, each as `code` or `code:where`, or None if it does not report any."""


class LockstepClient:
    """Starts a controller program and scans it. A broken protocol raises `ControllerError`."""

    def __init__(self, command: str) -> None:
        self.process = Process(command)
        try:
            declaration = self._read_declaration()
        except BaseException:
            self.process.close()
            raise
        self.inputs: list[str] = declaration["inputs"]
        self.outputs: list[str] = declaration["outputs"]
        self._output_levels = dict.fromkeys(self.outputs, False)

    def close(self) -> None:
        """End the program."""
        self.process.close()

    def scan(self, at_ms: int, changed_inputs: dict[str, bool]) -> ScanReply:
        """Send the program one scan, and wait for its reply."""
        request = json.dumps({"t": at_ms, "in": changed_inputs}).encode() + b"\n"
        [line] = self.process.exchange(request, reply_count=1)
        return self._parse_reply(at_ms, line)

    def scan_batch(self, times_ms: range) -> list[ScanReply]:
        """Send many scans at once, in which no input changes.

        Return the first reply, and each one that differs from the reply before it.
        """
        requests = b"".join([b'{"t": %d, "in": {}}\n' % at_ms for at_ms in times_ms])
        lines = self.process.exchange(requests, reply_count=len(times_ms))
        replies = []
        previous_without_time = b""
        for at_ms, line in zip(times_ms, lines, strict=True):
            # Comparing the bytes saves parsing thousands of replies that say nothing new.
            without_time = line.replace(b"%d" % at_ms, b"\0", 1)
            if without_time != previous_without_time:
                replies.append(self._parse_reply(at_ms, line))
                previous_without_time = without_time
        return replies

    def _read_declaration(self) -> dict[str, Any]:
        """Return the program's first line, which lists its inputs and outputs."""
        [line] = self.process.exchange(b"", reply_count=1)
        declaration = _parse_json_object(line)
        if not all(_is_list_of_strings(declaration.get(key)) for key in ("inputs", "outputs")):
            expected = 'a JSON object with the lists "inputs" and "outputs"'
            raise self.process.abort(f"printed something else where {expected} should come", [line])
        return declaration

    def _parse_reply(self, at_ms: int, line: bytes) -> ScanReply:
        """Check the reply to the scan at this time, and merge it into the outputs' levels."""
        message = _parse_json_object(line)
        if mistake := self._find_mistake(message, at_ms):
            problem = f"printed something else in reply to the scan at {at_ms} ms: {mistake}"
            raise self.process.abort(problem, [line])

        new_levels = {name: bool(level) for name, level in message["out"].items()}
        self._output_levels = self._output_levels | new_levels  # earlier replies keep the old dict
        next_ms = message.get("next_ms")
        if next_ms is not None:
            next_ms = int(max(at_ms + 1, min(next_ms, NEVER_MS)))
        faults = message.get("faults")
        if not _is_list_of_strings(faults):
            faults = None
        return ScanReply(at_ms, self._output_levels, next_ms, message.get("state"), faults)

    def _find_mistake(self, message: dict[str, Any], at_ms: int) -> str | None:
        """Return what is wrong with the reply to the scan at this time, or None if it is valid."""
        levels = message.get("out")
        if not isinstance(levels, dict) or "t" not in message:
            return 'it must be a JSON object with "t" and "out"; send other text to standard error'
        if message["t"] != at_ms:
            return 'its "t" must repeat that time'
        for name, level in levels.items():
            if name not in self._output_levels:
                shown_name = name[:MAX_SHOWN_NAME_LENGTH]
                return (
                    f"it did not declare {shown_name!r}; {unknown_name_advice(name, self.outputs)}"
                )
            if level not in (True, False):
                return f"{name} must be true or false"
        next_ms = message.get("next_ms")
        if next_ms is not None and not _is_number(next_ms):
            return '"next_ms" must be a time'
        return None


def _parse_json_object(line: bytes) -> dict[str, Any]:
    """Return the JSON object on a line, or an empty one if the line holds anything else."""
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _is_list_of_strings(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _is_number(value: object) -> bool:
    """Return whether a JSON value is a number. True, false and NaN are not."""
    if type(value) is float:
        return not math.isnan(value)
    return type(value) is int
