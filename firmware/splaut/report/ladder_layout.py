"""Where each contact and wire of a circuit goes. Lengths are in pixels, and y grows downwards."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil
from typing import Literal, NamedTuple

from splaut.logic.network import Circuit, Network

NAME_PX, RULE_PX = 12, 9
"""Sizes of type."""
GAP, PHONE = 10, 600
CONTACT_SPAN, LOAD_SPAN = 24, 28
"""Between a symbol's two terminals."""
ABOVE, BELOW, RULE_LINE = 30, 28, 12
"""The room for a symbol's name, for its timer, and for a rule over the name."""

Point = tuple[float, float]


class LadderShape(NamedTuple):
    kind: Literal["band", "wire", "dot", "contact", "load"]
    """A band lies behind the contacts that share a rule."""
    points: tuple[Point, ...]
    """A wire's corners, a band's opposite corners, or the middle of anything else."""
    part: int = 0


@dataclass
class LadderBlock:
    """The current enters at (0, 0) and leaves at (width, exit_y)."""

    width: float = 0
    top: float = 0
    bottom: float = 0
    exit_y: float = 0
    shapes: list[LadderShape] = field(default_factory=list)

    def wire(self, part: int, *points: Point) -> None:
        if len(set(points)) > 1:
            self.shapes.append(LadderShape("wire", tuple(dict.fromkeys(points)), part))

    def place(self, other: "LadderBlock", x: float, y: float) -> Point:
        """Returns where the current leaves the other."""
        for kind, points, part in other.shapes:
            self.shapes.append(LadderShape(kind, tuple((x + a, y + b) for a, b in points), part))
        self.width = max(self.width, x + other.width)
        self.top, self.bottom = min(self.top, y + other.top), max(self.bottom, y + other.bottom)
        return x + other.width, y + other.exit_y


def text_width(text: str, size_px: float) -> int:
    """In a monospaced face. None of the usual ones is wider than this."""
    return ceil(len(text) * size_px * 0.61)


def numbered(network: Network, number: int) -> Iterator[tuple[int, Network]]:
    """The parts of the network that has this number, with theirs. They count as `walk` does."""
    for part in network.parts:
        yield number + 1, part
        number += sum(1 for _ in part.walk())


def bus_number(whole: Network, branch: int) -> int:
    """The number of a wire that feeds both a parallel branch and those beneath it."""
    return sum(1 for _ in whole.walk()) + branch


def laid_out(circuit: Circuit, width: float) -> LadderBlock:
    """From one supply rail to the other. It is wider than asked only if a name cannot fit."""
    load = _symbol("load", 0, circuit.name, circuit.rule, LOAD_SPAN)
    whole, room = circuit.network, width - 2 * GAP
    # On a phone, the load gets a row of its own if that makes the drawing shorter.
    ways = (_block(whole, whole, 0, room - kept) for kept in (load.width, GAP))
    beside, beneath = (_between_rails(contacts, load, width) for contacts in ways)
    better = (beneath.width, beneath.bottom) < (beside.width, beside.bottom)
    return beneath if better and width < PHONE else beside


def _between_rails(contacts: LadderBlock, load: LadderBlock, width: float) -> LadderBlock:
    block = LadderBlock()
    block.wire(0, (0, 0), (GAP, 0))
    x, y = block.place(contacts, GAP, 0)
    load_x = max(width - GAP - load.width, 2 * GAP)
    if x <= load_x:
        block.wire(0, (x, y), (load_x, y))
    else:
        y = _fold(block, 0, (x, y), load_x, load)
    x, y = block.place(load, load_x, y)
    block.width, block.exit_y = max(block.width + GAP, width), y
    block.wire(0, (x, y), (block.width, y))
    block.shapes += [LadderShape("dot", ((0, 0),)), LadderShape("dot", ((block.width, y),))]
    return block


def _block(network: Network, whole: Network, part: int, room: float) -> LadderBlock:
    if network.name:
        return _symbol("contact", part, network.name, network.rule, CONTACT_SPAN)
    inner = {n: _block(each, whole, n, room - 2 * GAP) for n, each in numbered(network, part)}
    if network.kind == "series":
        block = _series(part, network, list(inner.values()), room)
    else:
        block = _parallel(part, whole, inner)
    if network.rule:
        block.top -= RULE_LINE + 4
        corners = (2, block.top + 2), (block.width - 2, block.bottom)
        block.shapes.insert(0, LadderShape("band", corners, part))
    return block


def _symbol(
    kind: Literal["contact", "load"], part: int, name: str, rule: str, span: int
) -> LadderBlock:
    half = ceil(max(text_width(name, NAME_PX), text_width(rule, RULE_PX), 48) / 2) + 7
    block = LadderBlock(2 * half, -ABOVE - (RULE_LINE if rule else 0), BELOW)
    block.wire(part, (0, 0), (half - span / 2, 0))
    block.wire(part, (half + span / 2, 0), (2 * half, 0))
    block.shapes.append(LadderShape(kind, ((half, 0),), part))
    return block


def _series(part: int, network: Network, blocks: list[LadderBlock], room: float) -> LadderBlock:
    if sum(each.width for each in blocks) <= room:
        return _row(part, blocks, 0)
    limit = room - 2 * GAP
    rows = _rows(network, blocks, limit)
    # Narrower rows are more even, so long as they are no more.
    while limit > 0 and len(evener := _rows(network, blocks, limit := limit - 30)) == len(rows):
        rows = evener
    width = max(sum(each.width for each in row) for row in rows)
    first, *others = (_row(part, row, width) for row in rows)

    folded = LadderBlock()
    folded.wire(part, (0, 0), (GAP, 0))
    end = folded.place(first, GAP, 0)
    for row in others:
        end = folded.place(row, GAP, _fold(folded, part, end, GAP, row))
    folded.width, folded.exit_y = width + 2 * GAP, end[1]
    folded.wire(part, end, (folded.width, end[1]))
    return folded


def _rows(network: Network, blocks: list[LadderBlock], limit: float) -> list[list[LadderBlock]]:
    rows: list[list[LadderBlock]] = []
    alone_before = True
    for part, block in zip(network.parts, blocks, strict=True):
        # A run of contacts under one rule, such as a track's, keeps its rows to itself.
        alone = part.kind == "series" and len(part.parts) > 2
        if alone or alone_before or sum(each.width for each in rows[-1]) + block.width > limit:
            rows.append([])
        rows[-1].append(block)
        alone_before = alone
    return rows


def _row(part: int, blocks: list[LadderBlock], width: float) -> LadderBlock:
    """Spreads the blocks over this width, if they are narrower."""
    space = max(width - sum(each.width for each in blocks), 0) // len(blocks)
    row, end = LadderBlock(), (0.0, 0.0)
    for place, block in enumerate(blocks):
        start = end[0] + (space if place else 0), end[1]
        row.wire(part, end, start)
        end = row.place(block, *start)
    row.width, row.exit_y = max(row.width, width), end[1]
    row.wire(part, end, (row.width, end[1]))
    return row


def _fold(
    block: LadderBlock, part: int, end: Point, next_x: float, following: LadderBlock
) -> float:
    """Leads the current back beneath all that the block holds. Returns the next row's y."""
    right, left, between = end[0] + GAP / 2, next_x - GAP / 2, block.bottom + 4
    y = between + 4 - following.top
    block.wire(
        part, end, (right, end[1]), (right, between), (left, between), (left, y), (next_x, y)
    )
    return y


def _parallel(part: int, whole: Network, branches: dict[int, LadderBlock]) -> LadderBlock:
    block = LadderBlock()
    left, right = GAP / 2, max(each.width for each in branches.values()) + GAP * 1.5
    taps: list[tuple[Point, Point]] = []
    for number, branch in branches.items():
        y = block.bottom + 2 - branch.top if taps else 0
        x, exit_y = block.place(branch, GAP, y)
        block.wire(number, (left, y), (GAP, y))
        block.wire(number, (x, exit_y), (right, exit_y))
        taps.append(((left, y), (right, exit_y)))
    for number, (upper, lower) in zip(list(branches)[1:], pairwise(taps), strict=True):
        carries = number if lower == taps[-1] else bus_number(whole, number)
        for start, end in zip(upper, lower, strict=True):
            block.wire(carries, start, end)
            block.shapes.append(LadderShape("dot", (start,), part))
    block.width, block.exit_y = right + GAP / 2, taps[0][1][1]
    block.wire(part, (0, 0), (left, 0))
    block.wire(part, taps[0][1], (block.width, block.exit_y))
    return block
