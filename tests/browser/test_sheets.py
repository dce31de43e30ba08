"""The circuit sheets, measured with the browser's own type."""

import re

import pytest

from splaut.report.sheets import sheets_html
from tests.support.drawings import SITES, design_for

# Returns each text that leaves its sheet's frame, or overlaps a text, a symbol or a wire.
FIND_CLASHING_TEXTS = """() => {
  const boxOf = (node) => node.getBoundingClientRect();
  const overlap = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  function segmentBoxes(wire) {
    const corners = wire.getAttribute("d").slice(1).split("L").map((corner) =>
      new DOMPoint(...corner.split(" ").map(Number)).matrixTransform(wire.getScreenCTM()));
    return corners.slice(1).map(({ x, y }, index) =>
      new DOMRect(x, y, corners[index].x - x, corners[index].y - y));
  }

  function clashingTexts(sheet) {
    const texts = [...sheet.querySelectorAll("text")].filter((text) => text.textContent);
    const textBoxes = texts.map(boxOf);
    const frame = boxOf(sheet.querySelector("rect"));
    const symbolBoxes = [...sheet.querySelectorAll("line, circle, path:not(.wire)")].map(boxOf);
    const wireBoxes = [...sheet.querySelectorAll(".wire")].flatMap(segmentBoxes);
    return texts.filter((_, index) => {
      const box = textBoxes[index];
      if (box.left < frame.left || box.right > frame.right) return true;
      if (box.bottom > frame.bottom) return true;
      const others = [...textBoxes.slice(index + 1), ...symbolBoxes, ...wireBoxes];
      return others.some((other) => overlap(box, other));
    });
  }

  const sheets = [...document.querySelectorAll(".sheet")];
  return sheets.flatMap(clashingTexts).map((text) => text.textContent);
}"""


@pytest.mark.parametrize("kind", SITES)
def test_no_text_overlaps_anything_and_each_sheet_prints_on_one_page(browser, kind):
    with browser.new_page() as page:
        page.set_content(sheets_html(design_for(kind)))
        pages = re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))
        assert len(pages) == page.locator(".sheet").count()
        assert page.locator("b").count() == 0
        # Small type is rounded to whole pixels, so it is measured large.
        page.add_style_tag(content="svg { width: 4200px; height: 5940px }")
        assert page.evaluate(FIND_CLASHING_TEXTS) == []
