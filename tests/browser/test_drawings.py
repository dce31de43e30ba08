"""The scene and the station's diagram can be read, and the diagram is true."""

import pytest
from playwright.sync_api import expect

from splaut.models import bundled
from tests.browser.test_station import begin, work
from tests.support.panel import running_demo

LADDER = """
name = "Three platforms"
lines.a-long-line-name = { end = "left" }
tracks = { I = {}, II = {}, III = {} }
points = { p1.scheme = "S.96", p2.scheme = "S.96", p3.scheme = "S.96", p4.scheme = "S.96" }
[levers]
1 = { line = "a-long-line-name", move = "arrival", track = "I", points.p1 = "normal" }
[levers.2]
line = "a-long-line-name"
move = "arrival"
track = "II"
points = { p1 = "reverse", p2 = "normal" }
[levers.further-in]
line = "a-long-line-name"
move = "arrival"
track = "III"
points = { p1 = "reverse", p2 = "reverse", p3 = "normal" }
[levers.3]
line = "a-long-line-name"
move = "departure"
track = "III"
points = { p1 = "reverse", p2 = "reverse", p3 = "normal" }
"""
# Labels that are cut off, or touch each other, a road sign, a signal or the cable.
OVERLAPS = """(root) => {
  const all = (query) =>
    [...root.querySelectorAll(query)].filter((n) => n.getBoundingClientRect().width);
  const labels = all("text, #legend span:not(:has(span))").filter((n) => n.textContent);
  const things = all(".cross, .board, .signal circle, .tarmac, .cable path, .lineside > rect");
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && a.top + a.height / 5 < b.bottom && b.top < a.bottom - a.height / 5;
  const frame = root.getBoundingClientRect();
  const isCut = ({ left, right }) => left < frame.left || right > frame.right;
  const cut = labels.filter((n) => isCut(n.getBoundingClientRect())).map((n) => n.textContent);
  return [...cut, ...labels.flatMap((label) => [...labels, ...things]
    .filter((n) => n !== label && meet(label.getBoundingClientRect(), n.getBoundingClientRect()))
    .map((n) => `${label.textContent} / ${n.textContent || n.getAttribute("class")}`))];
}"""
# How many tracks leave each set of points, counted on a circle around it.
LEGS = """(sets) => Object.fromEntries(sets.map((set) => {
  const rails = [...set.ownerSVGElement.querySelectorAll(".rail")];
  const onARail = [...Array(360).keys()].map((deg) => (deg * Math.PI) / 180).map((angle) => {
    const at = new DOMPoint(14 * Math.cos(angle), 14 * Math.sin(angle));
    const seen = at.matrixTransform(set.getScreenCTM());
    return rails.some((n) => n.isPointInStroke(seen.matrixTransform(n.getScreenCTM().inverse())));
  });
  return [set.dataset.name, onARail.filter((on, n) => on && !onARail.at(n - 1)).length];
}))"""


def overlaps(page, part):
    found = []
    for width, height in ((1440, 900), (800, 480)):
        page.set_viewport_size({"width": width, "height": height})
        for language in page.locator("#languages button").all():
            language.click()
            page.wait_for_timeout(100)  # it is drawn anew after a frame
            found += page.locator(part).evaluate(OVERLAPS)
    return found


def test_no_label_of_a_bundled_crossing_is_covered(visit, panel):
    page = visit(panel)
    for name in bundled.names_in(bundled.SITES):
        panel.send("site", name=name)
        expect(page.locator("#site")).to_have_value(name)
        assert overlaps(page, "#view") == [], name


@pytest.mark.parametrize("name", [*bundled.names_in(bundled.STATIONS), "ladder"])
def test_each_set_of_points_is_at_a_fork_and_no_label_is_covered(visit, tmp_path, name):
    (file := tmp_path / "station.toml").write_text(LADDER)
    with running_demo(file if name == "ladder" else name) as demo:
        page = visit(demo, shows="#diagram .points >> nth=0")
        names = demo.until(bool)["station"]["points"]
        assert page.locator("#diagram .points").evaluate_all(LEGS) == dict.fromkeys(names, 3)
        assert overlaps(page, "#diagram") == []
        page.close()


def test_a_waiting_train_is_clear_of_the_road_and_a_green_signal_is_never_at_danger(visit, demo):
    begin(demo, "single-line")
    page = visit(demo)
    train = page.locator("[data-signal='east.home'] .waiting")
    demo.send("act", do="pass", on="st.5")
    expect(train).to_be_visible()
    tail, gap = train.bounding_box(), page.locator("#diagram .gap").bounding_box()
    assert tail["x"] + tail["width"] < gap["x"] < page.locator(".tarmac").bounding_box()["x"]

    demo.until(lambda now: now["state"] == "open")
    demo.send("act", do="jam", on="a")
    work(page, "1.lever", "7.lever")
    expect(page.locator("[data-signal='west.home']")).to_have_attribute("data-clear", "true")
    expect(page.locator("#station-state")).to_have_text("Lever waiting")


def test_italian_names_the_lines_and_the_contacts(visit, demo):
    begin(demo, "junction")
    page = visit(demo, locale="it-IT")
    for part in ("#station", "#circuit-sheet .name >> nth=0"):
        expect(page.locator(part)).to_be_visible()
    shown = page.locator("#station, #circuit-sheet text").all_text_contents()
    assert not [word for word in ("west", "east", "branch", "odd", "lock") if word in str(shown)]
    assert "diramazione" in str(shown) and "dispari.cb1_occupato" in shown
