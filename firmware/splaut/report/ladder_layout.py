"""Lays out a relay circuit as a ladder diagram: where each contact and wire goes.

A circuit's network is a tree of series and parallel groups, with contacts at the leaves. Each part
becomes a `LadderBlock`, a rectangle that current enters on the left and leaves on the right.
Series blocks are set side by side, and wrap on to further rows if they are too wide. Parallel
blocks are stacked between two vertical bus wires. Last, the whole network and the load (the coil,
lamp or bell) are wired between the supply rails.

Every shape carries a part number, which is its part's index in `Network.walk()`. The panel uses
those numbers to light the wires that carry current.

Lengths are in pixels, and y grows downwards. ladder.py turns the shapes into SVG.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import Literal, NamedTuple

from splaut.logic.network import Circuit, Network

NAME_FONT_PX = 12
RULE_FONT_PX = 9
GAP = 10
PHONE_WIDTH = 600  # a drawing narrower than this is taken to be for a phone
CONTACT_SPAN = 24  # between a contact's two terminals
LOAD_SPAN = 28  # between a load's two terminals
MIN_LABEL_WIDTH = 48
ROOM_ABOVE = 30  # for a symbol's name
ROOM_BELOW = 28  # for a symbol's timer
RULE_LINE_HEIGHT = 12  # for a rule over the name
ROW_NARROWING_STEP = 30
WHOLE_NETWORK = 0  # the part number of a network's root

Point = tuple[float, float]


class LadderShape(NamedTuple):
    """One thing to draw. A band is the shading behind contacts that share a rule."""

    kind: Literal["band", "wire", "dot", "contact", "load"]
    points: tuple[Point, ...]
    """A wire's corners, a band's opposite corners, or the middle of anything else."""
    part_number: int = WHOLE_NETWORK


@dataclass
class LadderBlock:
    """The shapes of a part of a circuit. Current enters at (0, 0) and leaves at (width, exit_y)."""

    width: float = 0
    top: float = 0
    bottom: float = 0
    exit_y: float = 0
    shapes: list[LadderShape] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def add_wire(self, part_number: int, *corners: Point) -> None:
        """Add a wire through these points, unless it would have no length."""
        distinct_corners = tuple(dict.fromkeys(corners))
        if len(distinct_corners) > 1:
            self.shapes.append(LadderShape("wire", distinct_corners, part_number))

    def add_dot(self, part_number: int, at: Point) -> None:
        """Add the dot that marks a junction of wires."""
        self.shapes.append(LadderShape("dot", (at,), part_number))

    def add_block(self, inner: "LadderBlock", x: float, y: float) -> Point:
        """Copy in another block with its entry at (x, y), and return where current leaves it."""
        for shape in inner.shapes:
            moved_points = tuple((x + dx, y + dy) for dx, dy in shape.points)
            self.shapes.append(shape._replace(points=moved_points))
        self.width = max(self.width, x + inner.width)
        self.top = min(self.top, y + inner.top)
        self.bottom = max(self.bottom, y + inner.bottom)
        return x + inner.width, y + inner.exit_y


class _BranchTaps(NamedTuple):
    """Where one parallel branch joins the bus wires on its left and right."""

    left: Point
    right: Point


def text_width(text: str, size_px: float) -> int:
    """Return the width of text in a monospaced face. None of the usual faces is wider."""
    return ceil(len(text) * size_px * 0.61)


def numbered_children(network: Network, part_number: int) -> Iterator[tuple[int, Network]]:
    """Yield each child of a series or parallel group, with its depth-first index in the circuit.

    `part_number` is the index of the group itself.
    """
    child_number = part_number + 1
    for child in network.parts:
        yield child_number, child
        child_number += _count_parts(child)


def bus_number(whole_network: Network, branch_number: int) -> int:
    """Return a unique id for the vertical wire that feeds a parallel branch and those beneath."""
    return _count_parts(whole_network) + branch_number


def _count_parts(network: Network) -> int:
    """Count a network's contacts and groups at every depth, including the network itself."""
    return len(list(network.walk()))


def lay_out_circuit(circuit: Circuit, width: float) -> LadderBlock:
    """Lay out a circuit from rail to rail. It is wider than asked only if a name cannot fit."""
    load = _lay_out_symbol("load", WHOLE_NETWORK, circuit.name, circuit.rule)
    load_beside = _lay_out_between_rails(circuit.network, load, width, reserved_width=load.width)
    if width >= PHONE_WIDTH:
        return load_beside
    # On a phone, the load gets a row of its own if that makes the drawing narrower or shorter.
    load_beneath = _lay_out_between_rails(circuit.network, load, width, reserved_width=GAP)
    return min(load_beside, load_beneath, key=lambda block: (block.width, block.bottom))


def _lay_out_between_rails(
    network: Network, load: LadderBlock, width: float, reserved_width: float
) -> LadderBlock:
    """Wire the contacts and then the load from rail to rail.

    The contacts keep `reserved_width` clear on their right. The load goes there if it fits, and
    otherwise on a row beneath them.
    """
    contacts = _lay_out_part(network, network, WHOLE_NETWORK, width - 2 * GAP - reserved_width)
    block = LadderBlock()
    block.add_wire(WHOLE_NETWORK, (0, 0), (GAP, 0))
    x, y = block.add_block(contacts, GAP, 0)
    load_x = max(width - GAP - load.width, 2 * GAP)
    if x <= load_x:
        block.add_wire(WHOLE_NETWORK, (x, y), (load_x, y))
    else:
        y = _wire_to_next_row(block, WHOLE_NETWORK, (x, y), load_x, load)
    x, y = block.add_block(load, load_x, y)
    block.width = max(block.width + GAP, width)
    block.exit_y = y
    block.add_wire(WHOLE_NETWORK, (x, y), (block.width, y))
    block.add_dot(WHOLE_NETWORK, (0, 0))
    block.add_dot(WHOLE_NETWORK, (block.width, y))
    return block


def _lay_out_part(
    part: Network, whole_network: Network, part_number: int, max_width: float
) -> LadderBlock:
    """Lay out a contact, or a series or parallel group with all that it contains."""
    if part.name:
        return _lay_out_symbol("contact", part_number, part.name, part.rule)
    children = {
        number: _lay_out_part(child, whole_network, number, max_width - 2 * GAP)
        for number, child in numbered_children(part, part_number)
    }
    if part.kind == "series":
        block = _lay_out_series(part_number, part, list(children.values()), max_width)
    else:
        block = _lay_out_parallel(part_number, whole_network, children)
    if part.rule:
        block.top -= RULE_LINE_HEIGHT + 4
        top_left = (2, block.top + 2)
        bottom_right = (block.width - 2, block.bottom)
        block.shapes.insert(0, LadderShape("band", (top_left, bottom_right), part_number))
    return block


def _lay_out_symbol(
    kind: Literal["contact", "load"], part_number: int, name: str, rule: str
) -> LadderBlock:
    """Lay out one contact or load, with leads long enough to make room for its labels."""
    span = CONTACT_SPAN if kind == "contact" else LOAD_SPAN
    name_width = text_width(name, NAME_FONT_PX)
    rule_width = text_width(rule, RULE_FONT_PX)
    middle_x = ceil(max(name_width, rule_width, MIN_LABEL_WIDTH) / 2) + 7
    block = LadderBlock(width=2 * middle_x, top=-ROOM_ABOVE, bottom=ROOM_BELOW)
    if rule:
        block.top -= RULE_LINE_HEIGHT
    block.add_wire(part_number, (0, 0), (middle_x - span / 2, 0))
    block.add_wire(part_number, (middle_x + span / 2, 0), (block.width, 0))
    block.shapes.append(LadderShape(kind, ((middle_x, 0),), part_number))
    return block


def _lay_out_series(
    part_number: int, group: Network, blocks: list[LadderBlock], max_width: float
) -> LadderBlock:
    """Join blocks end to end, on as many rows as they need."""
    if _total_width(blocks) <= max_width:
        return _lay_out_row(part_number, blocks, min_width=0)
    rows = _split_into_even_rows(group, blocks, max_width - 2 * GAP)
    row_width = max(_total_width(row) for row in rows)
    first_row, *later_rows = [_lay_out_row(part_number, row, row_width) for row in rows]

    series = LadderBlock()
    series.add_wire(part_number, (0, 0), (GAP, 0))
    x, y = series.add_block(first_row, GAP, 0)
    for row in later_rows:
        row_y = _wire_to_next_row(series, part_number, (x, y), GAP, row)
        x, y = series.add_block(row, GAP, row_y)
    series.width = row_width + 2 * GAP
    series.exit_y = y
    series.add_wire(part_number, (x, y), (series.width, y))
    return series


def _total_width(blocks: list[LadderBlock]) -> float:
    return sum(block.width for block in blocks)


def _split_into_even_rows(
    group: Network, blocks: list[LadderBlock], max_width: float
) -> list[list[LadderBlock]]:
    """Split a series into rows, then narrow the rows for as long as that adds no row."""
    rows = _split_into_rows(group, blocks, max_width)
    while max_width > 0:
        max_width -= ROW_NARROWING_STEP
        narrower_rows = _split_into_rows(group, blocks, max_width)
        if len(narrower_rows) != len(rows):
            break
        rows = narrower_rows
    return rows


def _split_into_rows(
    group: Network, blocks: list[LadderBlock], max_width: float
) -> list[list[LadderBlock]]:
    """Fill each row with as many of a series' blocks as will fit."""
    rows: list[list[LadderBlock]] = []
    must_start_row = True
    for part, block in zip(group.parts, blocks, strict=True):
        # A run of contacts under one rule, such as a track's, keeps its rows to itself.
        needs_own_row = part.kind == "series" and len(part.parts) > 2
        if needs_own_row or must_start_row or _total_width(rows[-1]) + block.width > max_width:
            rows.append([])
        rows[-1].append(block)
        must_start_row = needs_own_row
    return rows


def _lay_out_row(part_number: int, blocks: list[LadderBlock], min_width: float) -> LadderBlock:
    """Join blocks side by side, spreading them out if they are narrower than `min_width`."""
    spacing = max(min_width - _total_width(blocks), 0) // len(blocks)
    row = LadderBlock()
    x, y = row.add_block(blocks[0], 0, 0)
    for block in blocks[1:]:
        row.add_wire(part_number, (x, y), (x + spacing, y))
        x, y = row.add_block(block, x + spacing, y)
    row.width = max(row.width, min_width)
    row.exit_y = y
    row.add_wire(part_number, (x, y), (row.width, y))
    return row


def _wire_to_next_row(
    block: LadderBlock, part_number: int, row_end: Point, next_x: float, next_row: LadderBlock
) -> float:
    """Wire a row's end back to the left, beneath the whole block. Return the next row's y."""
    end_x, end_y = row_end
    right_x = end_x + GAP / 2
    left_x = next_x - GAP / 2
    return_y = block.bottom + 4
    next_y = return_y + 4 - next_row.top
    block.add_wire(
        part_number,
        row_end,
        (right_x, end_y),
        (right_x, return_y),
        (left_x, return_y),
        (left_x, next_y),
        (next_x, next_y),
    )
    return next_y


def _lay_out_parallel(
    part_number: int, whole_network: Network, branches: dict[int, LadderBlock]
) -> LadderBlock:
    """Stack branches, given by part number, between two vertical bus wires."""
    block = LadderBlock()
    left_x = GAP / 2
    right_x = max(branch.width for branch in branches.values()) + GAP * 1.5
    taps: dict[int, _BranchTaps] = {}
    for number, branch in branches.items():
        entry_y = block.bottom + 2 - branch.top if taps else 0
        exit_x, exit_y = block.add_block(branch, GAP, entry_y)
        block.add_wire(number, (left_x, entry_y), (GAP, entry_y))
        block.add_wire(number, (exit_x, exit_y), (right_x, exit_y))
        taps[number] = _BranchTaps(left=(left_x, entry_y), right=(right_x, exit_y))

    numbers = list(branches)
    for upper, lower in pairwise(numbers):
        # The lowest length of the bus feeds only the last branch.
        wire_number = lower if lower == numbers[-1] else bus_number(whole_network, lower)
        for upper_tap, lower_tap in zip(taps[upper], taps[lower], strict=True):
            block.add_wire(wire_number, upper_tap, lower_tap)
            block.add_dot(part_number, upper_tap)

    top_taps = taps[numbers[0]]
    block.width = right_x + GAP / 2
    _, block.exit_y = top_taps.right
    block.add_wire(part_number, (0, 0), top_taps.left)
    block.add_wire(part_number, top_taps.right, (block.width, block.exit_y))
    return block
