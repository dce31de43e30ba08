"""Showing the control post's lamps: as lines of JSON, as lines of text, or as a live screen."""

import json
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum

from splaut.logic.scan import Scan
from splaut.models.names import POST_LAMPS
from splaut.nodes import PostNode
from splaut.post.lamps import Lamps
from splaut.runtime.non_blocking import NonBlockingWriter, with_timestamp

LOG_LINES = 6
COLUMN_WIDTH = 9

# ANSI escape codes.
ENTER_ALTERNATE_SCREEN = "\x1b[?1049h"
LEAVE_ALTERNATE_SCREEN = "\x1b[?1049l"
HIDE_CURSOR = "\x1b[?25l"
SHOW_CURSOR = "\x1b[?25h"
CURSOR_TO_TOP = "\x1b[H"
CLEAR_REST_OF_LINE = "\x1b[K"
CLEAR_REST_OF_SCREEN = "\x1b[J"
RESET_COLOUR = "\x1b[0m"
BEEP = "\a"


class Colour(StrEnum):
    """The ANSI escape code that starts a colour."""

    GREEN = "\x1b[32m"
    RED = "\x1b[1;31m"
    YELLOW = "\x1b[1;33m"
    DIM = "\x1b[2m"


def lamps_as_json(key: str, lamps: dict[str, bool]) -> str:
    """Return a line of JSON with a crossing's identifying letter and its post lamps and bell."""
    return json.dumps({"key": key, **lamps})


def lamps_as_text(key: str, lamps: dict[str, bool]) -> str:
    """Return one crossing's lamps and bell as a line of text."""
    link = "line good" if lamps["link"] else "no line"
    lit = [name for name in ("All_a", "All_b", "All_c", "Pr") if lamps[name]]
    lit_names = " ".join(lit) if lit else "none"
    bell = ", bell ringing" if lamps["bell"] else ""
    return f"{key}: {link}, lit: {lit_names}{bell}"


class LampChangeWriter:
    """A per-scan callback that writes a line whenever a crossing's lamps change at the post."""

    def __init__(
        self,
        keys: Sequence[str],
        format_lamps: Callable[[str, dict[str, bool]], str],
        write_line: Callable[[str], None],
    ) -> None:
        self._format_lamps = format_lamps
        self._write_line = write_line
        self._last_lamps: dict[str, dict[str, bool]] = {key: {} for key in keys}

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        for key, last_lamps in self._last_lamps.items():
            lamps = {lamp: scan.outputs[f"{key}.{lamp}"] for lamp in POST_LAMPS}
            if lamps != last_lamps:
                self._last_lamps[key] = lamps
                self._write_line(self._format_lamps(key, lamps))


class PostScreen:
    """A per-scan callback that draws the control post's lamps and latest log lines full-screen.

    It redraws only on a change, and from plain escape codes, so that it costs the loop nothing.
    """

    def __init__(self, node: PostNode, output: NonBlockingWriter) -> None:
        self._lamps_by_key = node.logic.lamps
        self._output = output
        self._log_lines: deque[str] = deque(maxlen=LOG_LINES)
        self._last_drawn_content: object = None

    @contextmanager
    def taking_over_terminal(self) -> Iterator[None]:
        """Switch to the terminal's alternate screen, and switch back afterwards."""
        self._output.write(ENTER_ALTERNATE_SCREEN + HIDE_CURSOR)
        try:
            yield
        finally:
            self._output.write(SHOW_CURSOR + LEAVE_ALTERNATE_SCREEN)

    def log(self, line: str) -> None:
        """Add a line to the log at the foot of the screen."""
        self._log_lines.append(with_timestamp(line))

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        log_lines = tuple(self._log_lines)
        # While the bell rings, each new second counts as a change, and so beeps once.
        ringing_second = now_ms // 1000 if scan.outputs["bell"] else 0
        content = (scan.outputs, scan.alarms, log_lines, ringing_second)
        if content != self._last_drawn_content:
            self._last_drawn_content = content
            self._draw(log_lines, with_beep=ringing_second > 0)

    def _draw(self, log_lines: Sequence[str], with_beep: bool) -> None:
        lines = [
            "splaut control post    a acknowledge   r reset   q quit",
            "",
            "Key  Line     Alarm a  Alarm b  Alarm c  Pr       Bell",
        ]
        for key, lamps in self._lamps_by_key.items():
            lines.append(f" {key}   {_lamp_row(lamps)}")
            lines += [f"       {cause.words}" for cause in lamps.causes]
        lines.append("")
        lines += [_coloured(line, Colour.DIM) for line in log_lines]

        text = f"{CLEAR_REST_OF_LINE}\n".join(lines)
        beep = BEEP if with_beep else ""
        self._output.write(CURSOR_TO_TOP + text + CLEAR_REST_OF_SCREEN + beep)


def _lamp_row(lamps: Lamps) -> str:
    """Return one crossing's row of the screen: link health, alarm lamps, Pr lamp and bell."""
    levels = lamps.lamp_levels
    has_line_c = lamps.status is not None and lamps.status.line_c is not None
    cells = [
        _link_cell(lamps),
        _alarm_cell("All_a", levels),
        _alarm_cell("All_b", levels),
        _alarm_cell("All_c", levels) if has_line_c else _cell("-", Colour.DIM),
        _cell("● LIT", Colour.YELLOW) if levels["Pr"] else _cell("○ out", Colour.DIM),
        _cell("RINGING", Colour.RED) if levels["bell"] else _cell("silent", Colour.DIM),
    ]
    return "".join(cells)


def _link_cell(lamps: Lamps) -> str:
    """Return the cell that says whether the line to a crossing is good, or what is wrong."""
    if lamps.lamp_levels["link"]:
        return _cell("good", Colour.GREEN)
    if lamps.key_shared.up:
        return _cell("SHARED", Colour.RED)
    if lamps.is_line_cut:
        return _cell("CUT", Colour.RED)
    return _cell("waiting", Colour.RED)


def _alarm_cell(lamp: str, levels: Mapping[str, bool]) -> str:
    """Return the cell of an alarm lamp, which is lit while all is well."""
    if levels[lamp]:
        return _cell("● lit", Colour.GREEN)
    if levels["Pr"]:
        return _cell("○ out", Colour.DIM)
    return _cell("○ OUT", Colour.RED)


def _cell(text: str, colour: Colour) -> str:
    """Return text in a colour, padded to the width of one column of the screen."""
    return _coloured(text.ljust(COLUMN_WIDTH), colour)


def _coloured(text: str, colour: Colour) -> str:
    return f"{colour}{text}{RESET_COLOUR}"
