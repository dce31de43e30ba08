"""A circuit drawn between its supply rails, with every relay down."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from splaut.logic.network import Circuits, Network
from splaut.report import ladder_symbols as symbols
from splaut.report.ladder_layout import (
    ABOVE,
    BELOW,
    CONTACT_SPAN,
    NAME_PX,
    RULE_LINE,
    RULE_PX,
    LadderBlock,
    bus_number,
    laid_out,
    numbered,
    text_width,
)
from splaut.report.svg import FAINT, INK, Drawing
from splaut.report.why import meaning_of
from splaut.words import label_of

MARGIN, RAIL_HEAD = 8, 18
"""The room beside a rail, and above it for its sign."""


def circuit_svg(circuits: Circuits, name: str, width_px: int = 900, lang: str = "en") -> str:
    """One circuit. CSS closes a `.blade` with `transform: rotate(0deg)`.

    A front contact's blade opens by falling to 28deg, and a back contact's by rising to -28deg.
    """
    network = _labelled(circuits[name].network, lang)
    labelled = circuits[name]._replace(name=label_of(name, lang), network=network)
    block = laid_out(labelled, width_px - 2 * MARGIN)
    height = block.bottom - block.top
    drawing = Drawing(block.width + 2 * MARGIN, RAIL_HEAD + height + MARGIN, name)
    with drawing.group(transform=f"translate({MARGIN} {RAIL_HEAD})"):
        draw_rails(drawing, block.width, height)
        draw_circuit(drawing, circuits, name, block, 0, lang)
    return str(drawing)


def _labelled(network: Network, lang: str) -> Network:
    parts = tuple(_labelled(part, lang) for part in network.parts)
    return replace(network, name=label_of(network.name, lang), parts=parts)


def carrying(network: Network, levels: Mapping[str, bool]) -> set[int]:
    """The parts through which current now flows, by their places in `network.walk()`.

    A wire that several parallel branches share has a higher number of its own (`bus_number`).
    """

    def flow(part: Network, number: int) -> Iterator[int]:
        yield number
        inner = list(numbered(part, number))
        for place, (own, each) in enumerate(inner):
            if each.closed(levels):
                yield from flow(each, own)
                if part.kind == "parallel":
                    yield from (bus_number(network, n) for n, _ in inner[1:-1][:place])

    return set(flow(network, 0)) if network.closed(levels) else set()


def draw_rails(drawing: Drawing, width: float, height: float) -> None:
    for x, sign in ((0, "+"), (width, "\N{MINUS SIGN}")):
        drawing.add("path", class_="rail", d=f"M{x:g} 0V{height:g}", stroke=INK, stroke_width=3)
        symbols.label(drawing, x, -5, sign, 14, "sign", font_weight="bold")


def draw_circuit(
    drawing: Drawing,
    circuits: Circuits,
    name: str,
    block: LadderBlock,
    top: float,
    lang: str = "en",
) -> None:
    parts = list(circuits[name].network.walk())
    at = f"translate(0 {top - block.top:g})"
    with drawing.group(class_="circuit", data_circuit=name, transform=at):
        for kind, points, number in sorted(block.shapes, key=lambda s: _LAYERS.index(s.kind)):
            x, y = points[0]
            if kind == "band":
                symbols.band(drawing, x, y, points[1][0] - x, points[1][1] - y, parts[number].rule)
            elif kind == "wire":
                symbols.wire(drawing, *points, class_="wire", data_part=str(number))
            elif kind == "dot":
                symbols.dot(drawing, x, y)
            elif kind == "contact":
                meaning = meaning_of(circuits, parts[number].name, lang=lang)
                _contact(drawing, x, y, parts[number], number, meaning, lang)
            else:
                with drawing.group(class_="load", transform=f"translate({x:g} {y:g})"):
                    symbols.load(drawing, circuits[name].device)
                    label = label_of(name, lang)
                    _caption(drawing, 0, label, circuits[name].rule, font_weight="bold")


_LAYERS = ("band", "wire", "dot", "contact", "load")


def _contact(
    drawing: Drawing, x: float, y: float, part: Network, number: int, means: str, lang: str
) -> None:
    label = label_of(part.name, lang)
    middle, width = CONTACT_SPAN / 2, max(text_width(label, NAME_PX), 48) + 8
    with drawing.group(
        class_=f"contact {part.kind}",
        data_contact=part.name,
        data_part=str(number),
        transform=f"translate({x - middle:g} {y:g})",  # so that the blade turns about the origin
    ):
        drawing.add("title", means)
        area = {"x": middle - width / 2, "y": -ABOVE, "width": width, "height": ABOVE + BELOW}
        drawing.add("rect", None, class_="hit", fill="none", pointer_events="all", **area)
        symbols.contact(drawing, part.kind)
        _caption(drawing, middle, label, part.rule)
        symbols.label(drawing, middle, BELOW - 3, "", 11, "time")


def _caption(drawing: Drawing, x: float, name: str, rule: str, **style: str) -> None:
    y = NAME_PX - ABOVE - 1
    symbols.label(drawing, x, y, name, NAME_PX, "name", **style)
    if rule:
        symbols.label(drawing, x, y - RULE_LINE - 2, rule, RULE_PX, "rule", fill=FAINT)
