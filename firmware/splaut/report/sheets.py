"""Draws a site's relay circuits on printable sheets, in the proportions of A4.

From the top, a sheet has a title, its circuits, the key to their contacts, a legend of the symbols
and a title block. sheets_plan.py decides what goes on each.
"""

from html import escape
from typing import NamedTuple

from rich.cells import cell_len

from splaut.design.design import Design
from splaut.report import ladder_symbols as symbols
from splaut.report.ladder import draw_circuit, draw_rails
from splaut.report.ladder_layout import CONTACT_SPAN, LOAD_SPAN, text_width
from splaut.report.sheets_plan import (
    CIRCUIT_SPACING,
    CONTENT_HEIGHT,
    CONTENT_WIDTH,
    KEY_HEADING_HEIGHT,
    KEY_LINE_HEIGHT,
    Sheet,
    plan_sheets,
)
from splaut.report.svg import FAINT, INK, Drawing

# Lengths are in pixels.
PAGE_WIDTH = 1050
PAGE_HEIGHT = 1485
FRAME_MARGIN = 40  # printers cannot reach the paper's edge
CONTENT_LEFT = (PAGE_WIDTH - CONTENT_WIDTH) // 2
CONTENT_RIGHT = CONTENT_LEFT + CONTENT_WIDTH
CIRCUITS_Y = 142
LEGEND_Y = CIRCUITS_Y + CONTENT_HEIGHT + 10
LEGEND_COLUMNS = 3
TITLE_BLOCK_Y = PAGE_HEIGHT - FRAME_MARGIN - 84


class LegendEntry(NamedTuple):
    """One symbol in a sheet's legend, with its name and what it means."""

    symbol: str
    name: str
    meaning: str


LEGEND = (
    LegendEntry("front", "Front contact", "closed while its relay is up"),
    LegendEntry("back", "Back contact", "closed while its relay is down"),
    LegendEntry("dot", "Junction", "the wires are joined"),
    LegendEntry("relay", "Relay coil", "up while current flows"),
    LegendEntry("lamp", "Lamp", "lit while current flows"),
    LegendEntry("bell", "Bell", "rings while current flows"),
)
RULES_NOTE = (
    "Small type, such as SEQ-4 C, gives a rule of the manual and its mark. "
    "A shaded group shares one rule."
)
MARKS_NOTE = (
    "The mark says on whose authority: "
    "C, the circular states it; R, the Italian road code; A, our reconstruction."
)
DISCLAIMER = "This is our reconstruction. The circular's own drawings are lost."
PRINT_STYLE = """
@page { size: A4; margin: 0 }
body { margin: 0 }
svg { display: block; width: 210mm; height: 296mm; margin: auto }
svg + svg { break-before: page }
"""


def sheets_svg(design: Design) -> str:
    """Return one SVG document with all the sheets, one beneath another."""
    sheets = plan_sheets(design)
    site_name = design.site.name
    drawing = Drawing(PAGE_WIDTH, PAGE_HEIGHT * len(sheets), f"{site_name}: relay circuits")
    drawing.use_natural_size()
    for index in range(len(sheets)):
        with drawing.group(class_="sheet", transform=f"translate(0 {index * PAGE_HEIGHT})"):
            _draw_sheet(drawing, sheets, index, site_name)
    return str(drawing)


def sheets_html(design: Design) -> str:
    """Return an HTML document that a browser prints with one sheet on each page."""
    sheets = plan_sheets(design)
    site_name = design.site.name
    pages = []
    for index, sheet in enumerate(sheets):
        drawing = Drawing(PAGE_WIDTH, PAGE_HEIGHT, sheet.subject.title)
        with drawing.group(class_="sheet"):
            _draw_sheet(drawing, sheets, index, site_name)
        pages.append(str(drawing))
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f"<title>{escape(site_name)}: relay circuits</title>\n<style>{PRINT_STYLE}</style>\n"
        f"{''.join(pages)}</html>\n"
    )


def _draw_sheet(drawing: Drawing, sheets: list[Sheet], index: int, site_name: str) -> None:
    sheet = sheets[index]
    is_continuation = index > 0 and sheets[index - 1].subject is sheet.subject
    _draw_frame(drawing)
    _draw_title(drawing, sheet, is_continuation)
    _draw_circuits(drawing, sheet)
    _draw_key(drawing, sheet)
    _draw_legend(drawing)
    _draw_title_block(drawing, site_name, f"Sheet {index + 1} of {len(sheets)}")


def _draw_frame(drawing: Drawing) -> None:
    drawing.add(
        "rect",
        x=FRAME_MARGIN,
        y=FRAME_MARGIN,
        fill="none",
        stroke=INK,
        stroke_width=2,
        width=PAGE_WIDTH - 2 * FRAME_MARGIN,
        height=PAGE_HEIGHT - 2 * FRAME_MARGIN,
    )


def _draw_title(drawing: Drawing, sheet: Sheet, is_continuation: bool) -> None:
    title = sheet.subject.title
    if is_continuation:
        title += " (continued)"
    baseline_y = 76 if sheet.subject.note else 84
    _draw_text(drawing, CONTENT_LEFT, baseline_y, title, 21, font_weight="bold")
    _draw_text(drawing, CONTENT_LEFT, 97, sheet.subject.note, 13)
    _draw_divider(drawing, 110)


def _draw_circuits(drawing: Drawing, sheet: Sheet) -> None:
    """Draw a sheet's circuits one beneath another, between one pair of supply rails."""
    width = max(block.width for block in sheet.blocks.values())
    with drawing.group(transform=f"translate({CONTENT_LEFT} {CIRCUITS_Y}) scale({sheet.scale:g})"):
        draw_rails(drawing, width, sheet.unscaled_circuits_height)
        top = 0.0
        for name, block in sheet.blocks.items():
            draw_circuit(drawing, sheet.subject.circuits, name, block, top)
            top += block.height + CIRCUIT_SPACING


def _draw_key(drawing: Drawing, sheet: Sheet) -> None:
    """Draw the two columns that explain each name on the sheet."""
    top = LEGEND_Y - sheet.key_height
    _draw_section_heading(drawing, top, "KEY: what it means when each name is up")
    column_xs = (CONTENT_LEFT, PAGE_WIDTH / 2 + 5)
    for x, column in zip(column_xs, sheet.key_columns, strict=True):
        for row, line in enumerate(column):
            y = top + KEY_HEADING_HEIGHT - 4 + row * KEY_LINE_HEIGHT
            _draw_text(drawing, x, y, line.padded_name.strip(), 10, font_weight="bold")
            _draw_text(drawing, x + text_width(line.padded_name, 10), y, line.meaning, 10)


def _draw_legend(drawing: Drawing) -> None:
    """Draw the section that explains the symbols, which is the same on every sheet."""
    _draw_section_heading(drawing, LEGEND_Y, "LEGEND: every contact is drawn with its relay down")
    for index, entry in enumerate(LEGEND):
        row, column = divmod(index, LEGEND_COLUMNS)
        x = CONTENT_LEFT + column * 320
        y = LEGEND_Y + 46 + row * 38
        with drawing.group(transform=f"translate({x + 30} {y})"):
            _draw_legend_symbol(drawing, entry.symbol)
        _draw_text(drawing, x + 72, y - 3, entry.name, 11, font_weight="bold")
        _draw_text(drawing, x + 72, y + 11, entry.meaning, 11)
    _draw_text(drawing, CONTENT_LEFT, LEGEND_Y + 121, RULES_NOTE, 11)
    _draw_text(drawing, CONTENT_LEFT, LEGEND_Y + 137, MARKS_NOTE, 11)


def _draw_legend_symbol(drawing: Drawing, symbol: str) -> None:
    """Draw a symbol with a lead on each side, centred on the origin."""
    if symbol == "dot":
        _draw_leads(drawing, span=0)
        symbols.draw_wire(drawing, (0, 0), (0, 14))
        symbols.draw_junction_dot(drawing, 0, 0)
    elif symbol in ("front", "back"):
        _draw_leads(drawing, CONTACT_SPAN)
        with drawing.group(transform=f"translate({-CONTACT_SPAN / 2:g} 0)"):
            symbols.draw_contact(drawing, symbol)
    else:
        _draw_leads(drawing, LOAD_SPAN)
        symbols.draw_load(drawing, symbol)


def _draw_leads(drawing: Drawing, span: float) -> None:
    """Draw the short wires on each side of a legend's symbol that is `span` wide."""
    half_span = span / 2
    symbols.draw_wire(drawing, (-30, 0), (-half_span, 0))
    symbols.draw_wire(drawing, (half_span, 0), (30, 0))


def _draw_title_block(drawing: Drawing, site_name: str, sheet_number: str) -> None:
    """Draw the box at the foot of a sheet, with the site's name and the sheet's number."""
    y = TITLE_BLOCK_Y
    _draw_divider(drawing, y, thickness=2)
    name_style = {}
    if not site_name.isascii():
        # Other scripts come from other faces, whose widths are unknown, so fix the width here.
        width = min(text_width(" " * cell_len(site_name), 18), CONTENT_WIDTH)
        name_style = {"textLength": str(width), "lengthAdjust": "spacingAndGlyphs"}
    _draw_text(drawing, CONTENT_LEFT, y + 28, site_name, 18, **name_style)
    _draw_divider(drawing, y + 44)
    _draw_text(drawing, CONTENT_LEFT, y + 69, "S.PLaut.1", 14, font_weight="bold")
    _draw_text(drawing, CONTENT_LEFT + 130, y + 69, DISCLAIMER, 14)
    _draw_text(drawing, CONTENT_RIGHT, y + 69, sheet_number, 14, text_anchor="end")
    for x in (CONTENT_LEFT + 105, CONTENT_RIGHT - 145):
        drawing.line(x, y + 44, x, PAGE_HEIGHT - FRAME_MARGIN)


def _draw_section_heading(drawing: Drawing, y: float, text: str) -> None:
    _draw_divider(drawing, y)
    _draw_text(drawing, CONTENT_LEFT, y + 20, text, 11, fill=FAINT)


def _draw_divider(drawing: Drawing, y: float, thickness: float = 1) -> None:
    """Draw a horizontal line across the whole frame."""
    drawing.line(FRAME_MARGIN, y, PAGE_WIDTH - FRAME_MARGIN, y, width=thickness)


def _draw_text(
    drawing: Drawing, x: float, y: float, text: str, size_px: float, **style: str
) -> None:
    """Draw text that starts at x, unless `style` gives another anchor. Skip empty text."""
    if text:
        style = {"text_anchor": "start"} | style
        symbols.draw_label(drawing, x, y, text, size_px, "note", **style)
