"""A running firmware's status, laid out as text for a terminal.

The layout is done here and not by rich, because importing rich would by itself make `splaut status`
half as slow again.
"""

import math
import os
import re
import shutil
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from typing import NamedTuple

from splaut.files.visible import escape_unprintable
from splaut.runtime.client import Message

# The number of spaces between two columns.
TIMER_GAP = 3
LEVEL_GAP = 2

USUAL_WIDTH = 80
STANDARD_STREAM_FDS = (0, 1, 2)


class Style(StrEnum):
    """The parameters of the ANSI escape code for a style of text."""

    PLAIN = ""
    BOLD = "1"
    DIM = "2"
    GREEN = "32"
    BOLD_RED = "1;31"


_WITHOUT_COLOUR = {Style.GREEN: Style.PLAIN, Style.BOLD_RED: Style.BOLD}


class Cell(NamedTuple):
    """One entry of a list that is laid out in columns."""

    text: str
    style: Style = Style.PLAIN


def terminal_width() -> int:
    """Return the width of the user's terminal, even if the output is piped to `less` or `tee`."""
    width = USUAL_WIDTH
    for stream_fd in STANDARD_STREAM_FDS:
        with suppress(OSError):
            width = os.get_terminal_size(stream_fd).columns or USUAL_WIDTH
            break
    # `COLUMNS` has the last word.
    return shutil.get_terminal_size(fallback=(width, 0)).columns


def headline(status: Message) -> str:
    """Return the state and the reasons for it, as one line."""
    if not status["reasons"]:
        return escape_unprintable(status["state"])
    return escape_unprintable(f"{status['state']}: {'; '.join(status['reasons'])}")


def alarm_lines(status: Message) -> list[str]:
    return [
        escape_unprintable(f"alarm {alarm['line']}: {alarm['words']}") for alarm in status["alarms"]
    ]


def format_status(status: Message, width: int) -> str:
    """Return the whole status as text of at most this width, with ANSI escape codes for styles."""
    sections = [
        _summary_lines(status, width),
        _timer_lines(status, width),
        _input_lines(status, width),
        _output_lines(status, width),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections)


def without_styles(text: str) -> str:
    """Remove the escape codes for styles from a formatted status."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def _summary_lines(status: Message, width: int) -> list[str]:
    """Return the lines at the top of a status: the name and uptime, the state, and the alarms."""
    mock_note = ", on MOCK PINS" if status["mock"] else ""
    title = f"{status['name']}{mock_note}, running for {status['t'] // 1000} s"
    lines = _wrap(escape_unprintable(title), width)
    lines += _wrap(headline(status), width, Style.BOLD)
    for alarm in alarm_lines(status):
        lines += _wrap(alarm, width, Style.BOLD_RED)
    if not status["alarms"]:
        lines += _wrap("No alarm.", width)
    return lines


def _timer_lines(status: Message, width: int) -> list[str]:
    cells = [
        Cell(escape_unprintable(f"{name} {left_s:.1f} s"))
        for name, left_s in status["timers_s"].items()
    ]
    if not cells:
        return _wrap("No timer is running.", width)
    legend = "Timers, with the time left"
    return _wrap(legend, width) + _in_columns(cells, width, TIMER_GAP, downwards=False)


def _input_lines(status: Message, width: int) -> list[str]:
    cells = []
    for name, level in sorted(status["in"].items()):
        label = name
        if name in status["stand_ins"]:
            label += "*"
        if name in status["by_hand"]:
            label += "!"
        cells.append(_level_cell(label, level))
    legend = "Inputs: ● true, ○ false, * simulated by a stand-in, ! held by hand"
    return _wrap(legend, width) + _in_columns(cells, width, LEVEL_GAP, downwards=True)


def _output_lines(status: Message, width: int) -> list[str]:
    cells = [_level_cell(name, level) for name, level in status["out"].items()]
    legend = "Relays and other outputs: ● energised"
    return _wrap(legend, width) + _in_columns(cells, width, LEVEL_GAP, downwards=True)


def _level_cell(label: str, level: bool) -> Cell:
    """Return a signal's label after a green ● if it is true, or a dim ○ if it is false."""
    if level:
        return Cell(f"● {escape_unprintable(label)}", Style.GREEN)
    return Cell(f"○ {escape_unprintable(label)}", Style.DIM)


def _in_columns(cells: Sequence[Cell], width: int, gap: int, *, downwards: bool) -> list[str]:
    """Lay out cells in as many columns as fit the width, and return the lines."""
    if not cells:
        return []
    for column_count in range(len(cells), 0, -1):
        columns = _split_into_columns(cells, column_count, downwards=downwards)
        column_widths = [_max_cell_width(column) for column in columns]
        if sum(column_widths) + gap * (column_count - 1) <= width:
            break

    lines = []
    for row in range(len(columns[0])):
        padded_cells = []
        for column, column_width in zip(columns, column_widths, strict=True):
            cell = column[row] if row < len(column) else Cell("")
            padded_cells.append(_styled(cell.text.ljust(column_width), cell.style))
        lines.append((" " * gap).join(padded_cells))
    return lines


def _split_into_columns(
    cells: Sequence[Cell], column_count: int, *, downwards: bool
) -> list[Sequence[Cell]]:
    """Share cells evenly among columns, so that they read downwards or else across."""
    if not downwards:
        return [cells[first::column_count] for first in range(column_count)]
    columns = []
    for columns_left in range(column_count, 0, -1):
        height = math.ceil(len(cells) / columns_left)
        columns.append(cells[:height])
        cells = cells[height:]
    return columns


def _max_cell_width(cells: Sequence[Cell]) -> int:
    return max(len(cell.text) for cell in cells)


def _wrap(text: str, width: int, style: Style = Style.PLAIN) -> list[str]:
    return [_styled(line, style) for line in textwrap.wrap(text, width, break_on_hyphens=False)]


def _styled(text: str, style: Style) -> str:
    """Put a style's escape codes around text, unless the user or the terminal wants none."""
    if os.environ.get("NO_COLOR"):
        style = _WITHOUT_COLOUR.get(style, style)
    if style is Style.PLAIN or os.environ.get("TERM") == "dumb":
        return text
    return f"\x1b[{style}m{text}\x1b[0m"
