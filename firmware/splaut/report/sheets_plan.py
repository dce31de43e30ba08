"""Which circuits go on which sheet, under the circular's drawing numbers."""

from collections.abc import Iterator
from textwrap import wrap
from typing import NamedTuple

from splaut.crossing.relays import circuits_of
from splaut.design.design import Design
from splaut.logic.network import Circuits
from splaut.post.lamps import circuits_of_post
from splaut.report.ladder_layout import LadderBlock, laid_out
from splaut.report.why import key_entry

WIDTH, ROOM = 920, 1060
"""What a sheet has for its circuits and their key, in pixels."""
BETWEEN = 12
KEY_HEAD, KEY_LINE, KEY_LETTERS = 44, 13, 72
"""The key has two columns, each this many letters wide."""
LARGEST_PERCENT, SHARED_PERCENT = 130, 90
"""The scale of a sheet with room to spare, and the least at which circuits share a sheet."""

Key = list[list[tuple[str, str]]]
"""Columns of names, padded alike, and their meanings. A long meaning takes further lines."""


class SheetSubject(NamedTuple):
    title: str
    note: str
    circuits: Circuits
    names: list[str]


class Sheet(NamedTuple):
    subject: SheetSubject
    blocks: dict[str, LadderBlock]
    scale: float
    key: Key

    @property
    def height(self) -> float:
        """Of the circuits, before they are scaled."""
        return sum(each.bottom - each.top + BETWEEN for each in self.blocks.values())

    @property
    def key_height(self) -> float:
        return KEY_HEAD + KEY_LINE * max(map(len, self.key))


def sheets_of(design: Design) -> list[Sheet]:
    """A circuit is never cut in two. One that is too long for a sheet is drawn smaller."""
    sheets: list[Sheet] = []
    for subject in _subjects(design):
        left = subject.names
        while left:
            # A subject begins with its long circuit, which stands alone if they cannot all fit.
            sheet = _fitted(subject, left) or _fitted(subject, left[:1])
            assert sheet, f"the key to {left[0]} fills a sheet"
            sheets.append(sheet)
            left = left[len(sheet.blocks) :]
    return sheets


def _fitted(subject: SheetSubject, names: list[str]) -> Sheet | None:
    key = _key(subject.circuits, names)

    for percent in range(LARGEST_PERCENT, 0 if len(names) == 1 else SHARED_PERCENT - 1, -10):
        width = round(WIDTH * 100 / percent)
        blocks = {name: laid_out(subject.circuits[name], width) for name in names}
        sheet = Sheet(subject, blocks, percent / 100, key)
        if sheet.height * sheet.scale + sheet.key_height <= ROOM:
            return sheet
    return None


def _key(circuits: Circuits, drawn: list[str]) -> Key:
    used = {name for each in drawn for name in (each, *circuits[each].network.names)}
    names, half = sorted(used, key=lambda name: (name.lower(), name)), (len(used) + 1) // 2
    columns = []
    for column in (names[:half], names[half:]):
        pad = max(map(len, column), default=0) + 2
        lines = (
            ((name if n == 0 else "").ljust(pad), line)
            for name in column
            for n, line in enumerate(
                wrap(
                    key_entry(circuits, name),
                    KEY_LETTERS - pad,
                )
            )
        )
        columns.append(list(lines))
    return columns


def _subjects(design: Design) -> Iterator[SheetSubject]:
    """Sections III, IV, VI and VII of the circular give these numbers."""
    site, crossing, near = design.site, circuits_of(design), design.near_signal
    left = list(crossing)

    def subject(title: str, note: str, *relays: str) -> SheetSubject:
        names = [name for relay in relays for name in left if name.split(".")[-1] == relay]
        left[:] = [name for name in left if name not in names]
        return SheetSubject(title, note, crossing, names)

    on_circuits = (
        "" if site.has_pedals else "The circular's variant for track circuits is its drawing {}"
    )
    single = (
        "The circular's variants for single track are its drawings 14 and 16"
        if site.tracks == 1
        else ""
    )
    yield subject("Drawing 3: the command relay V", on_circuits.format(26) or single, "V", "s", "d")
    yield subject("Drawings 4, 5 and 7: the barriers", "", "MA", "MC", "MCh")
    yield subject(
        "Drawing 17: the alarms, near a signal" if near else "Drawing 8: the alarms",
        on_circuits.format(29 if near else 28),
        *("All_a", "All_b", "All_c", "JP", "Ch"),
    )
    post = circuits_of_post(site.key)
    title = "19: the control post, near a signal" if near else "10: the control post"
    yield SheetSubject(f"Drawing {title}", "", post, list(post))
    yield subject(
        "Drawing 11: the road signals and bells",
        "The circular's variant for rear tell-tales is its drawing 21"
        if site.road_signals == "tell-tale"
        else "",
        *("MS", "boom_lamps", "lamp_left", "lamp_right", "Sn", "bell"),
    )
    yield SheetSubject(
        "The consent to the signal", "The circular has no such drawing", crossing, left
    )
