"""The circuit sheets, measured with the browser's own type."""

import re

import pytest

from splaut.report.sheets import sheets_html
from tests.support.drawings import SITES, design_for

CLASHES = """() => [...document.querySelectorAll(".sheet")].flatMap((sheet) => {
  const box = (node) => node.getBoundingClientRect();
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const texts = [...sheet.querySelectorAll("text")].filter((text) => text.textContent);
  const boxes = texts.map(box);
  const frame = box(sheet.querySelector("rect"));
  const marks = [...sheet.querySelectorAll("line, circle, path:not(.wire)")].map(box);
  for (const wire of sheet.querySelectorAll(".wire")) {
    const corners = wire.getAttribute("d").slice(1).split("L").map((corner) =>
      new DOMPoint(...corner.split(" ").map(Number)).matrixTransform(wire.getScreenCTM()));
    corners.slice(1).forEach(({ x, y }, n) =>
      marks.push(new DOMRect(x, y, corners[n].x - x, corners[n].y - y)));
  }
  return texts.filter((_, n) => {
    const own = boxes[n];
    const outside = own.left < frame.left || own.right > frame.right || own.bottom > frame.bottom;
    return outside || [...boxes.slice(n + 1), ...marks].some((other) => meet(own, other));
  }).map((text) => text.textContent);
})"""


@pytest.mark.parametrize("kind", SITES)
def test_no_text_meets_anything_and_each_sheet_prints_on_one_page(browser, kind):
    with browser.new_page() as page:
        page.set_content(sheets_html(design_for(kind)))
        pages = re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))
        assert len(pages) == page.locator(".sheet").count()
        assert page.locator("b").count() == 0
        # Small type is rounded to whole pixels, so it is measured large.
        page.add_style_tag(content="svg { width: 4200px; height: 5940px }")
        assert page.evaluate(CLASHES) == []
