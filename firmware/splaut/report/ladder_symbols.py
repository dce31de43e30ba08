"""The symbols of the relay drawings. They differ in shape, so they need no colour."""

from splaut.report.ladder_layout import CONTACT_SPAN, LOAD_SPAN, RULE_PX, Point
from splaut.report.svg import FAINT, INK, PAPER, Drawing

MONOSPACE = "'DejaVu Sans Mono', Menlo, Consolas, monospace"
OPEN_DEGREES = 28
_OUTLINE: dict[str, str] = {"stroke": INK, "stroke_width": "1.6", "stroke_linejoin": "round"}


def label(
    drawing: Drawing, x: float, y: float, text: str, size_px: float, role: str, **style: str
) -> None:
    style = {"text_anchor": "middle", "fill": INK, "font_family": MONOSPACE} | style
    drawing.add("text", text, class_=role, x=x, y=y, font_size=size_px, **style)


def wire(drawing: Drawing, *points: Point, **names: str) -> None:
    path = "M" + "L".join(f"{x:g} {y:g}" for x, y in points)
    drawing.add("path", None, **names, d=path, fill="none", stroke_linecap="round", **_OUTLINE)


def dot(drawing: Drawing, x: float, y: float) -> None:
    drawing.add("circle", class_="dot", cx=x, cy=y, r=3.2, fill=INK)


def band(drawing: Drawing, x: float, y: float, width: float, height: float, rule: str) -> None:
    tint = {"fill": FAINT, "fill_opacity": "0.09", "rx": "4"}
    drawing.add("rect", None, class_="band", x=x, y=y, width=width, height=height, **tint)
    label(drawing, x + 5, y + 11, rule, RULE_PX, "rule", fill=FAINT, text_anchor="start")


def contact(drawing: Drawing, kind: str) -> None:
    """The blade turns about the origin. It rises to a front point, and falls on to a back one."""
    is_front = kind == "front"
    point = f"M{CONTACT_SPAN} 0l-4.5 {-10 if is_front else 10}h9z"
    drawing.add("path", None, class_="point", d=point, fill=INK if is_front else PAPER, **_OUTLINE)
    drawing.add(
        "path",
        class_="blade",
        d=f"M0 0H{CONTACT_SPAN + 2}",
        transform=f"rotate({OPEN_DEGREES if is_front else 0})",
        stroke=INK,
        stroke_width=2.8,
        stroke_linecap="round",
    )
    drawing.add("circle", None, class_="pivot", r=3, fill=PAPER, **_OUTLINE)


def load(drawing: Drawing, device: str) -> None:
    """Centred on the origin."""
    r = LOAD_SPAN // 2
    body, detail = {
        "relay": (f"M{-r} -10H{r}V10H{-r}z", "M-8 -10V10M8 -10V10"),
        "lamp": (
            f"M{-r} 0a{r} {r} 0 0 1 {2 * r} 0a{r} {r} 0 0 1 {-2 * r} 0z",
            "M-9.9 -9.9L9.9 9.9M-9.9 9.9L9.9 -9.9",
        ),
        "bell": (f"M{-r} 0a{r} {r} 0 0 1 {2 * r} 0z", "M0 0V6a3 3 0 1 0 .01 0"),
    }[device]
    drawing.add("path", None, class_="body", d=body, fill=PAPER, **_OUTLINE)
    drawing.add("path", None, class_="detail", d=detail, fill="none", **_OUTLINE)
