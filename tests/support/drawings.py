"""Reads a circuit drawing back from its SVG, knowing nothing of how it was laid out.

`trace_network` follows the wires to recover the series and parallel network that was drawn, which
a test compares with `canonical_form` of the true one. `find_overlaps` finds things that collide.
"""

import re
from itertools import combinations, pairwise
from typing import NamedTuple

from splaut.design.design import design_of
from splaut.models.site import PROVABLE_RELAYS
from tests.support.desk import make_site

LARGEST = {
    "name": "W" * 66 + " <b>&amp;</b>.",
    "tracks": 2,
    "command": "track-circuits",
    "road_signals": "rear-signals",
    "signal_distance_m": 400,
    "proved_relays": PROVABLE_RELAYS,
}
SITES = {
    "smallest": {"tracks": 1, "command": "pedals"},
    "largest": LARGEST | {"approach": True},
    "behind a signal": {"tracks": 1, "command": "pedals", "protecting_signal_m": 300},
    "largest behind a signal": LARGEST | {"protecting_signal_m": 300, "name": "踏" * 80},
}
POSITIVE_RAIL = "+"
NEGATIVE_RAIL = "-"
WIDEST_TIMER_TEXT = "299.9 s"


class Form(NamedTuple):
    """A network in a form that can be compared: flattened, with parallel branches sorted."""

    kind: str
    contents: object
    """A contact's name, or a group's list of forms."""


class Edge(NamedTuple):
    """A contact or a group of contacts, between two electrical nodes."""

    start: object
    end: object
    form: Form


class Box(NamedTuple):
    """The rectangle that something covers. `what` is "wire", "symbol", or a label's text."""

    left: float
    top: float
    right: float
    bottom: float
    what: str


def design_for(kind):
    """Return the design of one of SITES."""
    return design_of(make_site(**SITES[kind]))


def find_by_class(element, css_class):
    return [node for node in element.iter() if css_class in node.get("class", "").split()]


def numbers_in(text):
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


def wire_corners(wire):
    coordinates = numbers_in(wire.get("d"))
    return list(zip(coordinates[::2], coordinates[1::2], strict=True))


def wire_ends(wire):
    corners = wire_corners(wire)
    return corners[0], corners[-1]


def terminals(symbol):
    """Return the points at which wires meet a contact or a load, left then right."""
    x, y = numbers_in(symbol.get("transform"))
    if contact_points := find_by_class(symbol, "point"):
        span = numbers_in(contact_points[0].get("d"))[0]
        return (x, y), (x + span, y)
    half_span = -numbers_in(find_by_class(symbol, "body")[0].get("d"))[0]
    return (x - half_span, y), (x + half_span, y)


class _Nodes:
    """The electrical nodes of a drawing: each is a rail, or a set of points joined by wires."""

    def __init__(self, negative_rail_x):
        self._rail_by_x = {0: POSITIVE_RAIL, negative_rail_x: NEGATIVE_RAIL}
        self._joined_to = {}

    def node_at(self, point):
        x, _ = point
        node = self._rail_by_x.get(x, point)
        while node in self._joined_to:
            node = self._joined_to[node]
        return node

    def join(self, point, other_point):
        node = self.node_at(point)
        other_node = self.node_at(other_point)
        assert node != other_node, "the wires make a loop"
        if node in (POSITIVE_RAIL, NEGATIVE_RAIL):
            assert other_node not in (POSITIVE_RAIL, NEGATIVE_RAIL), "the rails are shorted"
            self._joined_to[other_node] = node
        else:
            self._joined_to[node] = other_node


def trace_network(circuit, negative_rail_x):
    """Return the Form of the network between the left rail and the load, by following the wires."""
    nodes = _Nodes(negative_rail_x)
    for wire in find_by_class(circuit, "wire"):
        start, end = wire_ends(wire)
        nodes.join(start, end)
    [load] = find_by_class(circuit, "load")
    load_feed, load_return = terminals(load)
    assert nodes.node_at(load_return) == NEGATIVE_RAIL

    edges = []
    for contact in find_by_class(circuit, "contact"):
        left, right = terminals(contact)
        _, kind = contact.get("class").split()
        form = Form(kind, contact.get("data-contact"))
        edges.append(Edge(nodes.node_at(left), nodes.node_at(right), form))
    while _merge_two_edges(edges):
        pass
    [whole] = edges
    assert whole.start == POSITIVE_RAIL
    assert whole.end == nodes.node_at(load_feed)
    return whole.form


def _merge_two_edges(edges):
    """Replace one parallel or series pair with a single edge. Return whether there was a pair."""
    for index, first in enumerate(edges):
        later = edges[index + 1 :]
        alongside = [edge for edge in later if edge.start == first.start and edge.end == first.end]
        leaving = [edge for edge in edges if edge.start == first.end]
        arriving = [edge for edge in edges if edge.end == first.end]
        if alongside:
            kind = "parallel"
            second = alongside[0]
        elif len(leaving) == 1 and len(arriving) == 1:
            kind = "series"
            second = leaving[0]
        else:
            continue
        edges[index] = Edge(first.start, second.end, _group(kind, [first.form, second.form]))
        edges.remove(second)
        return True
    return False


def _group(kind, forms):
    """Return the Form of a series or parallel group, absorbing inner groups of the same kind."""
    members = []
    for form in forms:
        members += form.contents if form.kind == kind else [form]
    if kind == "parallel":
        members.sort(key=repr)
    return Form(kind, members)


def canonical_form(network):
    """Return the Form of a `Network`, for comparison with the result of `trace_network`."""
    if network.name:
        return Form(network.kind, network.name)
    return _group(network.kind, [canonical_form(part) for part in network.parts])


def find_overlaps(circuit):
    """Return each pair of boxes that touch, other than wires end to end and at terminals."""
    return [
        (first, second)
        for first, second in combinations(_list_boxes(circuit), 2)
        if _boxes_touch(first, second) and not _are_wires_end_to_end(first, second)
    ]


def _list_boxes(circuit):
    """Return a Box for each straight length of wire, each symbol and each label."""
    boxes = []
    for wire in find_by_class(circuit, "wire"):
        for (x1, y1), (x2, y2) in pairwise(wire_corners(wire)):
            assert x1 == x2 or y1 == y2, "a wire is slanted"
            boxes.append(Box(min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2), "wire"))
    for symbol in find_by_class(circuit, "contact") + find_by_class(circuit, "load"):
        (left, y), (right, _) = terminals(symbol)
        boxes.append(Box(left + 1, y - 14, right - 1, y + 14, "symbol"))
        origin_x, origin_y = numbers_in(symbol.get("transform"))
        boxes += _label_boxes(symbol, origin_x, origin_y)
    return boxes + _label_boxes(circuit, 0, 0)


def _label_boxes(group, origin_x, origin_y):
    """Return a Box for each label directly inside a group. An empty one is a timer's."""
    boxes = []
    for label in group:
        if not label.tag.endswith("text"):
            continue
        text = label.text or WIDEST_TIMER_TEXT
        size = float(label.get("font-size"))
        width = len(text) * size * 0.602
        left = origin_x + float(label.get("x"))
        if label.get("text-anchor") == "middle":
            left -= width / 2
        baseline = origin_y + float(label.get("y"))
        boxes.append(Box(left, baseline - 0.8 * size, left + width, baseline + 0.22 * size, text))
    return boxes


def _boxes_touch(a, b):
    return a.left <= b.right and b.left <= a.right and a.top <= b.bottom and b.top <= a.bottom


def _are_wires_end_to_end(a, b):
    """Return whether two touching boxes are wires that share one point, at an end of each."""
    if a.what != "wire" or b.what != "wire":
        return False
    shared_start = (max(a.left, b.left), max(a.top, b.top))
    shared_end = (min(a.right, b.right), min(a.bottom, b.bottom))
    if shared_start != shared_end:
        return False
    return all(shared_start in ((box.left, box.top), (box.right, box.bottom)) for box in (a, b))
