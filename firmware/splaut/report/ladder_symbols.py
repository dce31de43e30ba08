"""Draws the symbols of a ladder diagram. They differ in shape, so they need no colour."""

from splaut.report.ladder_layout import CONTACT_SPAN, LOAD_SPAN, RULE_FONT_PX, Point
from splaut.report.svg import FAINT, INK, PAPER, Drawing

MONOSPACE = "'DejaVu Sans Mono', Menlo, Consolas, monospace"
OPEN_BLADE_DEGREES = 28
_OUTLINE: dict[str, str] = {"stroke": INK, "stroke_width": "1.6", "stroke_linejoin": "round"}

# The SVG paths of each kind of load: its body, and the detail drawn over that.
_RADIUS = LOAD_SPAN // 2
_UPPER_HALF_CIRCLE = f"M{-_RADIUS} 0a{_RADIUS} {_RADIUS} 0 0 1 {LOAD_SPAN} 0"
_LOAD_BODIES = {
    "relay": f"M{-_RADIUS} -10H{_RADIUS}V10H{-_RADIUS}z",
    "lamp": f"{_UPPER_HALF_CIRCLE}a{_RADIUS} {_RADIUS} 0 0 1 {-LOAD_SPAN} 0z",
    "bell": f"{_UPPER_HALF_CIRCLE}z",
}
_LOAD_DETAILS = {
    "relay": "M-8 -10V10M8 -10V10",
    "lamp": "M-9.9 -9.9L9.9 9.9M-9.9 9.9L9.9 -9.9",
    "bell": "M0 0V6a3 3 0 1 0 .01 0",
}


def draw_label(
    drawing: Drawing, x: float, y: float, text: str, size_px: float, css_class: str, **style: str
) -> None:
    """Draw monospaced text, centred on x unless `style` gives another anchor."""
    style = {"text_anchor": "middle", "fill": INK, "font_family": MONOSPACE} | style
    drawing.add("text", text, class_=css_class, x=x, y=y, font_size=size_px, **style)


def draw_wire(drawing: Drawing, *corners: Point, **attributes: str) -> None:
    path = "M" + "L".join(f"{x:g} {y:g}" for x, y in corners)
    drawing.add("path", None, **attributes, d=path, fill="none", stroke_linecap="round", **_OUTLINE)


def draw_junction_dot(drawing: Drawing, x: float, y: float) -> None:
    drawing.add("circle", class_="dot", cx=x, cy=y, r=3.2, fill=INK)


def draw_rule_band(drawing: Drawing, top_left: Point, bottom_right: Point, rule: str) -> None:
    """Shade the area behind a group of contacts, and label it with their specification rule."""
    left, top = top_left
    right, bottom = bottom_right
    drawing.add(
        "rect",
        class_="band",
        x=left,
        y=top,
        width=right - left,
        height=bottom - top,
        fill=FAINT,
        fill_opacity="0.09",
        rx="4",
    )
    draw_label(
        drawing, left + 5, top + 11, rule, RULE_FONT_PX, "rule", fill=FAINT, text_anchor="start"
    )


def draw_contact(drawing: Drawing, kind: str) -> None:
    """Draw a "front" or "back" contact, with its relay down.

    The blade turns about the origin. It rises to a front point, and falls on to a back one.
    """
    is_front = kind == "front"
    point = f"M{CONTACT_SPAN} 0l-4.5 {-10 if is_front else 10}h9z"
    drawing.add("path", None, class_="point", d=point, fill=INK if is_front else PAPER, **_OUTLINE)
    drawing.add(
        "path",
        class_="blade",
        d=f"M0 0H{CONTACT_SPAN + 2}",
        transform=f"rotate({OPEN_BLADE_DEGREES if is_front else 0})",
        stroke=INK,
        stroke_width=2.8,
        stroke_linecap="round",
    )
    drawing.add("circle", None, class_="pivot", r=3, fill=PAPER, **_OUTLINE)


def draw_load(drawing: Drawing, device: str) -> None:
    """Draw a "relay" coil, a "lamp" or a "bell", centred on the origin."""
    drawing.add("path", None, class_="body", d=_LOAD_BODIES[device], fill=PAPER, **_OUTLINE)
    drawing.add("path", None, class_="detail", d=_LOAD_DETAILS[device], fill="none", **_OUTLINE)
