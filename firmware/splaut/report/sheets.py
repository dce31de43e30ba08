"""A site's circuits on sheets in the proportions of A4."""

from html import escape

from rich.cells import cell_len

from splaut.design.design import Design
from splaut.report import ladder_symbols as symbols
from splaut.report.ladder import draw_circuit, draw_rails
from splaut.report.ladder_layout import CONTACT_SPAN, LOAD_SPAN, text_width
from splaut.report.sheets_plan import BETWEEN, KEY_HEAD, KEY_LINE, ROOM, WIDTH, Sheet, sheets_of
from splaut.report.svg import FAINT, INK, Drawing

PAGE_WIDTH, PAGE_HEIGHT = 1050, 1485
FRAME = 40
"""Printers cannot reach the paper's edge."""
LEFT = (PAGE_WIDTH - WIDTH) // 2
CIRCUITS_Y = 142
LEGEND_Y = CIRCUITS_Y + ROOM + 10
TITLE_BLOCK_Y = PAGE_HEIGHT - FRAME - 84

SYMBOLS = {
    "front": ("Front contact", "closed while its relay is up"),
    "back": ("Back contact", "closed while its relay is down"),
    "dot": ("Junction", "the wires are joined"),
    "relay": ("Relay coil", "up while current flows"),
    "lamp": ("Lamp", "lit while current flows"),
    "bell": ("Bell", "rings while current flows"),
}
MARKS = {"C": "the circular states it", "R": "the Italian road code", "A": "our reconstruction"}
PRINT_STYLE = """
@page { size: A4; margin: 0 }
body { margin: 0 }
svg { display: block; width: 210mm; height: 296mm; margin: auto }
svg + svg { break-before: page }
"""


def sheets_svg(design: Design) -> str:
    """All the sheets, one beneath another."""
    sheets, name = sheets_of(design), design.site.name
    drawing = Drawing(PAGE_WIDTH, PAGE_HEIGHT * len(sheets), f"{name}: relay circuits")
    drawing.fix_size()
    for index in range(len(sheets)):
        with drawing.group(class_="sheet", transform=f"translate(0 {index * PAGE_HEIGHT})"):
            _draw(drawing, sheets, index, name)
    return str(drawing)


def sheets_html(design: Design) -> str:
    """A browser prints this with one sheet on each page."""
    sheets, name = sheets_of(design), design.site.name
    pages = []
    for index, sheet in enumerate(sheets):
        drawing = Drawing(PAGE_WIDTH, PAGE_HEIGHT, sheet.subject.title)
        with drawing.group(class_="sheet"):
            _draw(drawing, sheets, index, name)
        pages.append(str(drawing))
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f"<title>{escape(name)}: relay circuits</title>\n<style>{PRINT_STYLE}</style>\n"
        f"{''.join(pages)}</html>\n"
    )


def _draw(drawing: Drawing, sheets: list[Sheet], index: int, site_name: str) -> None:
    sheet = sheets[index]
    size = {"width": PAGE_WIDTH - 2 * FRAME, "height": PAGE_HEIGHT - 2 * FRAME}
    drawing.add("rect", None, x=FRAME, y=FRAME, fill="none", stroke=INK, stroke_width=2, **size)
    continued = " (continued)" if index > 0 and sheets[index - 1].subject is sheet.subject else ""
    baseline = 76 if sheet.subject.note else 84
    _write(drawing, LEFT, baseline, sheet.subject.title + continued, 21, font_weight="bold")
    _write(drawing, LEFT, 97, sheet.subject.note, 13)
    _rule_off(drawing, 110)

    with drawing.group(transform=f"translate({LEFT} {CIRCUITS_Y}) scale({sheet.scale:g})"):
        draw_rails(drawing, max(each.width for each in sheet.blocks.values()), sheet.height)
        top = 0.0
        for name, block in sheet.blocks.items():
            draw_circuit(drawing, sheet.subject.circuits, name, block, top)
            top += block.bottom - block.top + BETWEEN
    _key(drawing, sheet)
    _legend(drawing)
    _title_block(drawing, site_name, f"Sheet {index + 1} of {len(sheets)}")


def _key(drawing: Drawing, sheet: Sheet) -> None:
    top = LEGEND_Y - sheet.key_height
    _heading(drawing, top, "KEY: what it means when each name is up")
    for x, column in zip((LEFT, PAGE_WIDTH / 2 + 5), sheet.key, strict=True):
        for row, (name, meaning) in enumerate(column):
            y = top + KEY_HEAD - 4 + row * KEY_LINE
            _write(drawing, x, y, name.strip(), 10, font_weight="bold")
            _write(drawing, x + text_width(name, 10), y, meaning, 10)


def _legend(drawing: Drawing) -> None:
    _heading(drawing, LEGEND_Y, "LEGEND: every contact is drawn with its relay down")
    for place, (kind, (name, meaning)) in enumerate(SYMBOLS.items()):
        x, y = LEFT + place % 3 * 320, LEGEND_Y + 46 + place // 3 * 38
        with drawing.group(transform=f"translate({x + 30} {y})"):
            _sample(drawing, kind)
        _write(drawing, x + 72, y - 3, name, 11, font_weight="bold")
        _write(drawing, x + 72, y + 11, meaning, 11)
    marks = "; ".join(f"{mark}, {words}" for mark, words in MARKS.items())
    rules = "Small type, such as SEQ-4 C, gives a rule of the manual and its mark."
    _write(drawing, LEFT, LEGEND_Y + 121, f"{rules} A shaded group shares one rule.", 11)
    _write(drawing, LEFT, LEGEND_Y + 137, f"The mark says on whose authority: {marks}.", 11)


def _sample(drawing: Drawing, kind: str) -> None:
    half = {"front": CONTACT_SPAN, "back": CONTACT_SPAN, "dot": 0}.get(kind, LOAD_SPAN) / 2
    symbols.wire(drawing, (-30, 0), (-half, 0))
    symbols.wire(drawing, (half, 0), (30, 0))
    if kind == "dot":
        symbols.wire(drawing, (0, 0), (0, 14))
        symbols.dot(drawing, 0, 0)
    elif kind in ("front", "back"):
        with drawing.group(transform=f"translate({-half:g} 0)"):
            symbols.contact(drawing, kind)
    else:
        symbols.load(drawing, kind)


def _title_block(drawing: Drawing, site_name: str, number: str) -> None:
    y = TITLE_BLOCK_Y
    _rule_off(drawing, y, 2)
    # Other scripts come from other faces, whose widths are unknown.
    width = min(text_width(" " * cell_len(site_name), 18), WIDTH)
    fitted = {"textLength": str(width), "lengthAdjust": "spacingAndGlyphs"}
    _write(drawing, LEFT, y + 28, site_name, 18, **({} if site_name.isascii() else fitted))
    _rule_off(drawing, y + 44)
    ours = "This is our reconstruction. The circular's own drawings are lost."
    _write(drawing, LEFT, y + 69, "S.PLaut.1", 14, font_weight="bold")
    _write(drawing, LEFT + 130, y + 69, ours, 14)
    _write(drawing, LEFT + WIDTH, y + 69, number, 14, text_anchor="end")
    for x in (LEFT + 105, LEFT + WIDTH - 145):
        drawing.line(x, y + 44, x, PAGE_HEIGHT - FRAME)


def _heading(drawing: Drawing, y: float, text: str) -> None:
    _rule_off(drawing, y)
    _write(drawing, LEFT, y + 20, text, 11, fill=FAINT)


def _rule_off(drawing: Drawing, y: float, width: float = 1) -> None:
    drawing.line(FRAME, y, PAGE_WIDTH - FRAME, y, width=width)


def _write(drawing: Drawing, x: float, y: float, text: str, size_px: float, **style: str) -> None:
    if text:
        symbols.label(drawing, x, y, text, size_px, "note", **{"text_anchor": "start"} | style)
