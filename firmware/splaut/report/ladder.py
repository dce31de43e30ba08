"""Draws a relay circuit as an SVG ladder diagram, between its supply rails, with every relay down.

ladder_layout.py decides where things go, and ladder_symbols.py draws each symbol. The elements
carry classes and `data-part` numbers, by which the panel moves the blades and lights the wires.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from splaut.logic.network import Circuit, Circuits, Network
from splaut.report import ladder_symbols as symbols
from splaut.report.ladder_layout import (
    CONTACT_SPAN,
    MIN_LABEL_WIDTH,
    NAME_FONT_PX,
    ROOM_ABOVE,
    ROOM_BELOW,
    RULE_FONT_PX,
    RULE_LINE_HEIGHT,
    WHOLE_NETWORK,
    LadderBlock,
    LadderShape,
    bus_number,
    lay_out_circuit,
    numbered_children,
    text_width,
)
from splaut.report.svg import FAINT, INK, Drawing
from splaut.report.why import describe_contact
from splaut.words import translate_name

MARGIN = 8  # beside a rail
RAIL_SIGN_HEIGHT = 18  # above a rail
_DRAWING_ORDER = ("band", "wire", "dot", "contact", "load")


def circuit_svg(circuits: Circuits, name: str, width_px: int = 900, lang: str = "en") -> str:
    """Return one circuit as an SVG document.

    CSS closes a `.blade` with `transform: rotate(0deg)`. A front contact's blade opens by falling
    to 28deg, and a back contact's by rising to -28deg.
    """
    circuit = circuits[name]
    # The layout must make room for the labels, which differ from the names in some languages.
    labelled = circuit._replace(
        name=translate_name(name, lang), network=_with_translated_names(circuit.network, lang)
    )
    block = lay_out_circuit(labelled, width_px - 2 * MARGIN)
    drawing = Drawing(block.width + 2 * MARGIN, RAIL_SIGN_HEIGHT + block.height + MARGIN, name)
    with drawing.group(transform=f"translate({MARGIN} {RAIL_SIGN_HEIGHT})"):
        draw_rails(drawing, block.width, block.height)
        draw_circuit(drawing, circuits, name, block, top=0, lang=lang)
    return str(drawing)


def _with_translated_names(network: Network, lang: str) -> Network:
    """Return a copy of a contact network, with each name translated into a language."""
    parts = tuple(_with_translated_names(part, lang) for part in network.parts)
    return replace(network, name=translate_name(network.name, lang), parts=parts)


def parts_carrying_current(network: Network, levels: Mapping[str, bool]) -> set[int]:
    """Return the numbers of the parts that carry current: their indices in `network.walk()`.

    A wire that several parallel branches share has a higher number of its own (`bus_number`).
    """
    if not network.closed(levels):
        return set()
    return set(_follow_current(network, network, WHOLE_NETWORK, levels))


def _follow_current(
    whole_network: Network, part: Network, part_number: int, levels: Mapping[str, bool]
) -> Iterator[int]:
    """Yield the ids of a conducting contact or group, and of all in it that carries current.

    An id is an index in `whole_network.walk()`, or a higher number for a wire that parallel
    branches share.
    """
    yield part_number
    children = list(numbered_children(part, part_number))
    # The first branch needs no bus wire, and the last length of the bus belongs to the last branch.
    branches_with_bus = [number for number, _ in children[1:-1]]
    for index, (child_number, child) in enumerate(children):
        if not child.closed(levels):
            continue
        yield from _follow_current(whole_network, child, child_number, levels)
        if part.kind == "parallel":
            for branch_number in branches_with_bus[:index]:
                yield bus_number(whole_network, branch_number)


def draw_rails(drawing: Drawing, width: float, height: float) -> None:
    """Draw the positive supply rail at x = 0, and the negative one at x = `width`."""
    for x, sign in ((0, "+"), (width, "\N{MINUS SIGN}")):
        drawing.add("path", class_="rail", d=f"M{x:g} 0V{height:g}", stroke=INK, stroke_width=3)
        symbols.draw_label(drawing, x, -5, sign, 14, "sign", font_weight="bold")


def draw_circuit(
    drawing: Drawing,
    circuits: Circuits,
    name: str,
    block: LadderBlock,
    top: float,
    lang: str = "en",
) -> None:
    """Draw the named circuit from its layout, `block`, with its upper edge at y = `top`."""
    parts = list(circuits[name].network.walk())
    shapes = sorted(block.shapes, key=lambda shape: _DRAWING_ORDER.index(shape.kind))
    transform = f"translate(0 {top - block.top:g})"
    with drawing.group(class_="circuit", data_circuit=name, transform=transform):
        for shape in shapes:
            number = shape.part_number
            if shape.kind == "band":
                top_left, bottom_right = shape.points
                symbols.draw_rule_band(drawing, top_left, bottom_right, parts[number].rule)
            elif shape.kind == "wire":
                symbols.draw_wire(drawing, *shape.points, class_="wire", data_part=str(number))
            elif shape.kind == "dot":
                x, y = shape.points[0]
                symbols.draw_junction_dot(drawing, x, y)
            elif shape.kind == "contact":
                tooltip = describe_contact(circuits, parts[number].name, lang=lang)
                _draw_labelled_contact(drawing, shape, parts[number], tooltip, lang)
            else:
                _draw_labelled_load(drawing, shape, circuits[name], lang)


def _draw_labelled_contact(
    drawing: Drawing, shape: LadderShape, contact: Network, tooltip: str, lang: str
) -> None:
    """Draw a contact with its name, an area to click on, and an empty label for its timer."""
    x, y = shape.points[0]
    label = translate_name(contact.name, lang)
    middle_x = CONTACT_SPAN / 2
    hit_width = max(text_width(label, NAME_FONT_PX), MIN_LABEL_WIDTH) + 8
    with drawing.group(
        class_=f"contact {contact.kind}",
        data_contact=contact.name,
        data_part=str(shape.part_number),
        transform=f"translate({x - middle_x:g} {y:g})",  # so that the blade turns about the origin
    ):
        drawing.add("title", tooltip)
        drawing.add(
            "rect",
            class_="hit",
            fill="none",
            pointer_events="all",
            x=middle_x - hit_width / 2,
            y=-ROOM_ABOVE,
            width=hit_width,
            height=ROOM_ABOVE + ROOM_BELOW,
        )
        symbols.draw_contact(drawing, contact.kind)
        _draw_name_and_rule(drawing, middle_x, label, contact.rule)
        symbols.draw_label(drawing, middle_x, ROOM_BELOW - 3, "", 11, "time")


def _draw_labelled_load(drawing: Drawing, shape: LadderShape, circuit: Circuit, lang: str) -> None:
    x, y = shape.points[0]
    label = translate_name(circuit.name, lang)
    with drawing.group(class_="load", transform=f"translate({x:g} {y:g})"):
        symbols.draw_load(drawing, circuit.device)
        _draw_name_and_rule(drawing, 0, label, circuit.rule, font_weight="bold")


def _draw_name_and_rule(drawing: Drawing, x: float, name: str, rule: str, **style: str) -> None:
    """Draw a symbol's name above it, and above that any id of a specification rule."""
    name_y = NAME_FONT_PX - ROOM_ABOVE - 1
    symbols.draw_label(drawing, x, name_y, name, NAME_FONT_PX, "name", **style)
    if rule:
        rule_y = name_y - RULE_LINE_HEIGHT - 2
        symbols.draw_label(drawing, x, rule_y, rule, RULE_FONT_PX, "rule", fill=FAINT)
