"""Decides which circuits go on which printed sheet, under the circular's drawing numbers.

Each of the circular's drawings is a subject, which takes one sheet or more. A sheet's circuits are
drawn as large as they can be while leaving room for the key that explains their contacts.
"""

from collections.abc import Iterator
from textwrap import wrap
from typing import NamedTuple

from splaut.crossing.relays import crossing_circuits
from splaut.design.design import Design
from splaut.logic.network import Circuits
from splaut.models.names import TRACK_SIGNALS
from splaut.post.lamps import post_circuits
from splaut.report.ladder_layout import LadderBlock, lay_out_circuit
from splaut.report.why import key_entry

# Lengths are in pixels. The content of a sheet is its circuits and their key.
CONTENT_WIDTH = 920
CONTENT_HEIGHT = 1060
CIRCUIT_SPACING = 12
KEY_HEADING_HEIGHT = 44
KEY_LINE_HEIGHT = 13
KEY_COLUMN_CHARS = 72

MAX_SCALE_PERCENT = 130
MIN_SHARED_SCALE_PERCENT = 90  # circuits that would have to be smaller do not share a sheet
SCALE_STEP_PERCENT = 10

# The relays and loads on each of the crossing's drawings, in order.
COMMAND_CIRCUITS = ("V", "s", "d")
BARRIER_CIRCUITS = ("MA", "MC", "MCh")
ALARM_CIRCUITS = ("All_a", "All_b", "All_c", "JP", "Ch")
ROAD_SIGNAL_CIRCUITS = ("MS", "boom_lamps", "lamp_left", "lamp_right", "Sn", "bell")


class KeyLine(NamedTuple):
    """One line of a sheet's key. A long meaning goes on in further lines, with a blank name."""

    padded_name: str
    meaning: str


class SheetSubject(NamedTuple):
    """One of the circular's drawings: its title, a note beneath that, and the circuits on it."""

    title: str
    note: str
    circuits: Circuits
    """All the circuits of the crossing or the post."""
    circuit_names: list[str]
    """The ones that this drawing shows."""


class Sheet(NamedTuple):
    """One printed page of circuit diagrams, laid out, with the key that explains their names."""

    subject: SheetSubject
    blocks: dict[str, LadderBlock]
    scale: float
    key_columns: list[list[KeyLine]]

    @property
    def unscaled_circuits_height(self) -> float:
        return sum(block.height + CIRCUIT_SPACING for block in self.blocks.values())

    @property
    def key_height(self) -> float:
        """The height of the key, which explains the names on the sheet."""
        line_count = max(len(column) for column in self.key_columns)
        return KEY_HEADING_HEIGHT + KEY_LINE_HEIGHT * line_count


def plan_sheets(design: Design) -> list[Sheet]:
    """Divide a site's circuits among sheets. One that is too long is drawn smaller, never cut."""
    sheets: list[Sheet] = []
    for subject in _list_subjects(design):
        remaining = subject.circuit_names
        while remaining:
            sheet = _fit_on_one_sheet(subject, remaining)
            if sheet is None:
                # A subject begins with its long circuit, which stands alone if they cannot all fit.
                sheet = _fit_on_one_sheet(subject, remaining[:1])
            assert sheet, f"the key to {remaining[0]} fills a sheet"
            sheets.append(sheet)
            remaining = remaining[len(sheet.blocks) :]
    return sheets


def _fit_on_one_sheet(subject: SheetSubject, names: list[str]) -> Sheet | None:
    """Return a sheet with these circuits at the largest scale that fits, or None if none does."""
    key_columns = _build_key(subject.circuits, names)
    min_percent = 1 if len(names) == 1 else MIN_SHARED_SCALE_PERCENT
    for percent in range(MAX_SCALE_PERCENT, min_percent - 1, -SCALE_STEP_PERCENT):
        unscaled_width = round(CONTENT_WIDTH * 100 / percent)
        blocks = {name: lay_out_circuit(subject.circuits[name], unscaled_width) for name in names}
        sheet = Sheet(subject, blocks, percent / 100, key_columns)
        if sheet.unscaled_circuits_height * sheet.scale + sheet.key_height <= CONTENT_HEIGHT:
            return sheet
    return None


def _build_key(circuits: Circuits, drawn_circuits: list[str]) -> list[list[KeyLine]]:
    """Return the key to every name in the drawn circuits, as two columns in alphabetical order."""
    used_names = set(drawn_circuits)
    for name in drawn_circuits:
        used_names.update(circuits[name].network.names)
    names = sorted(used_names, key=lambda name: (name.lower(), name))
    half = (len(names) + 1) // 2
    return [_build_key_column(circuits, names[:half]), _build_key_column(circuits, names[half:])]


def _build_key_column(circuits: Circuits, names: list[str]) -> list[KeyLine]:
    """Return one column of a sheet's key: each name, with its meaning wrapped beside it."""
    name_chars = max((len(name) for name in names), default=0) + 2
    lines = []
    for name in names:
        shown_name = name
        for text in wrap(key_entry(circuits, name), KEY_COLUMN_CHARS - name_chars):
            lines.append(KeyLine(shown_name.ljust(name_chars), text))
            shown_name = ""
    return lines


def _list_subjects(design: Design) -> Iterator[SheetSubject]:
    """Yield the drawings that a site's circuits are grouped into, each with its title.

    They are numbered as in sections III, IV, VI and VII of the 1966 circular.
    """
    crossing = crossing_circuits(design)
    post = post_circuits(design.site.key)
    command = _select_circuits(crossing, COMMAND_CIRCUITS)
    barriers = _select_circuits(crossing, BARRIER_CIRCUITS)
    alarms = _select_circuits(crossing, ALARM_CIRCUITS)
    road_signals = _select_circuits(crossing, ROAD_SIGNAL_CIRCUITS)
    numbered = command + barriers + alarms + road_signals
    unnumbered = [name for name in crossing if name not in numbered]
    if design.near_signal:
        alarms_title = "Drawing 17: the alarms, near a signal"
        post_title = "Drawing 19: the control post, near a signal"
    else:
        alarms_title = "Drawing 8: the alarms"
        post_title = "Drawing 10: the control post"

    yield SheetSubject("Drawing 3: the command relay V", _command_note(design), crossing, command)
    yield SheetSubject("Drawings 4, 5 and 7: the barriers", "", crossing, barriers)
    yield SheetSubject(alarms_title, _alarms_note(design), crossing, alarms)
    yield SheetSubject(post_title, "", post, list(post))
    yield SheetSubject(
        "Drawing 11: the road signals and bells", _road_signals_note(design), crossing, road_signals
    )
    yield SheetSubject(
        "The consent to the signal", "The circular has no such drawing", crossing, unnumbered
    )


def _select_circuits(circuits: Circuits, relays: tuple[str, ...]) -> list[str]:
    """Return the names of these relays' circuits. A relay such as `s` has one for each track."""
    selected = []
    for relay in relays:
        for name in circuits:
            name_without_track = TRACK_SIGNALS[name].contact if name in TRACK_SIGNALS else name
            if name_without_track == relay:
                selected.append(name)
    return selected


def _command_note(design: Design) -> str:
    """Return a note of which drawings in the circular show this site's variant of relay V.

    It is "" if the standard drawing applies.
    """
    if not design.site.has_pedals:
        return "The circular's variant for track circuits is its drawing 26"
    if design.site.tracks == 1:
        return "The circular's variants for single track are its drawings 14 and 16"
    return ""


def _alarms_note(design: Design) -> str:
    """Return a note of which drawing in the circular shows this site's variant of the alarms.

    It is "" if the standard drawing applies.
    """
    if design.site.has_pedals:
        return ""
    drawing_number = 29 if design.near_signal else 28
    return f"The circular's variant for track circuits is its drawing {drawing_number}"


def _road_signals_note(design: Design) -> str:
    """Return a note of which drawing in the circular shows this site's kind of road signals.

    It is "" if the standard drawing applies.
    """
    if design.site.road_signals == "tell-tale":
        return "The circular's variant for rear tell-tales is its drawing 21"
    return ""
