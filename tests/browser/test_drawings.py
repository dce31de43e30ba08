"""The scene and the station's diagram can be read, and the diagram is true."""

import pytest
from playwright.sync_api import expect

from splaut.models import bundled
from tests.support.browser import BOX_SCREEN, DESKTOP, resize, start_station, toggle_controls
from tests.support.panel import running_demo

LADDER_STATION = """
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
# Returns the labels that are cut off, or touch each other, a road sign, a signal or the cable.
FIND_COVERED_LABELS = """(root) => {
  const boxOf = (node) => node.getBoundingClientRect();
  const drawn = (query) => [...root.querySelectorAll(query)].filter((node) => boxOf(node).width);
  const labels = drawn("text, #legend span:not(:has(span))").filter((node) => node.textContent);
  const shapes = drawn(".cross, .board, .signal circle, .tarmac, .cable path, .lineside > rect");
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && a.top + a.height / 5 < b.bottom && b.top < a.bottom - a.height / 5;
  const frame = boxOf(root);
  const covered = [];
  for (const label of labels) {
    const box = boxOf(label);
    if (box.left < frame.left || box.right > frame.right) covered.push(label.textContent);
    for (const other of [...labels, ...shapes]) {
      if (other === label || !overlap(box, boxOf(other))) continue;
      covered.push(`${label.textContent} / ${other.textContent || other.getAttribute("class")}`);
    }
  }
  return covered;
}"""
# Returns how many tracks leave each set of points, counted on a circle around it.
COUNT_LEGS = """(allPoints) => {
  function isOnARail(points, angleDeg) {
    const angle = (angleDeg * Math.PI) / 180;
    const onCircle = new DOMPoint(14 * Math.cos(angle), 14 * Math.sin(angle));
    const onScreen = onCircle.matrixTransform(points.getScreenCTM());
    return [...points.ownerSVGElement.querySelectorAll(".rail")].some((rail) =>
      rail.isPointInStroke(onScreen.matrixTransform(rail.getScreenCTM().inverse())));
  }
  const legsByName = {};
  for (const points of allPoints) {
    const hits = [...Array(360).keys()].map((angleDeg) => isOnARail(points, angleDeg));
    const firstHitOfEachLeg = hits.filter((hit, angleDeg) => hit && !hits.at(angleDeg - 1));
    legsByName[points.dataset.name] = firstHitOfEachLeg.length;
  }
  return legsByName;
}"""


def covered_labels(page, selector):
    """Return the labels of a drawing that cannot be read, at two sizes and in each language."""
    covered = []
    for size in (DESKTOP, BOX_SCREEN):
        resize(page, size)
        for language in page.locator("#languages button").all():
            language.click()
            page.wait_for_timeout(100)  # it is drawn anew after a frame
            covered += page.locator(selector).evaluate(FIND_COVERED_LABELS)
    return covered


def test_no_label_of_a_bundled_crossing_is_covered(open_page, panel):
    page = open_page(panel)
    for name in bundled.names_in(bundled.SITES):
        panel.send("site", name=name)
        expect(page.locator("#site")).to_have_value(name)
        assert covered_labels(page, "#view") == [], name


@pytest.mark.parametrize("name", [*bundled.names_in(bundled.STATIONS), "ladder"])
def test_each_set_of_points_is_at_a_fork_and_no_label_is_covered(open_page, tmp_path, name):
    file = tmp_path / "station.toml"
    file.write_text(LADDER_STATION)
    with running_demo(file if name == "ladder" else name) as demo:
        page = open_page(demo, wait_for="#diagram .points >> nth=0")
        names = demo.next_snapshot()["station"]["points"]
        assert page.locator("#diagram .points").evaluate_all(COUNT_LEGS) == dict.fromkeys(names, 3)
        assert covered_labels(page, "#diagram") == []
        page.close()


def test_a_waiting_train_is_clear_of_the_road_and_a_green_signal_is_never_at_danger(
    open_page, demo
):
    start_station(demo, "single-line")
    page = open_page(demo)
    train = page.locator("[data-signal='east.home'] .waiting")
    demo.send("act", do="pass", on="st.5")
    expect(train).to_be_visible()
    train_box = train.bounding_box()
    gap_box = page.locator("#diagram .gap").bounding_box()
    road_box = page.locator(".tarmac").bounding_box()
    assert train_box["x"] + train_box["width"] < gap_box["x"] < road_box["x"]

    demo.until(lambda snapshot: snapshot["state"] == "open")
    demo.send("act", do="jam", on="a")
    toggle_controls(page, "1.lever", "7.lever")
    expect(page.locator("[data-signal='west.home']")).to_have_attribute("data-clear", "true")
    expect(page.locator("#station-state")).to_have_text("Lever waiting")


def test_italian_names_the_lines_and_the_contacts(open_page, demo):
    start_station(demo, "junction")
    page = open_page(demo, locale="it-IT")
    for part in ("#station", "#circuit-sheet .name >> nth=0"):
        expect(page.locator(part)).to_be_visible()
    shown = page.locator("#station, #circuit-sheet text").all_text_contents()
    all_text = str(shown)
    for english in ("west", "east", "branch", "odd", "lock"):
        assert english not in all_text
    assert "diramazione" in all_text
    assert "dispari.cb1_occupato" in shown
