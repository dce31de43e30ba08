"""Reads a circuit drawing back from its SVG, knowing nothing of how it was laid out."""

import re
from itertools import combinations, pairwise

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


def design_for(kind):
    return design_of(make_site(**SITES[kind]))


def of_class(element, name):
    return [each for each in element.iter() if name in each.get("class", "").split()]


def numbers(text):
    return [float(each) for each in re.findall(r"-?[\d.]+", text)]


def corners(wire):
    found = numbers(wire.get("d"))
    return list(zip(found[::2], found[1::2], strict=True))


def terminals(symbol):
    x, y = numbers(symbol.get("transform"))
    if points := of_class(symbol, "point"):
        return (x, y), (x + numbers(points[0].get("d"))[0], y)
    half = -numbers(of_class(symbol, "body")[0].get("d"))[0]
    return (x - half, y), (x + half, y)


def traced(circuit, rail_x):
    """The network between the left rail and the load, found by following the wires."""
    joined = {}

    def node(point):
        while point in joined:
            point = joined[point]
        return {0: "+", rail_x: "-"}.get(point[0], point)

    for wire in of_class(circuit, "wire"):
        ends = sorted({node(corners(wire)[0]), node(corners(wire)[-1])}, key=is_rail)
        assert len(ends) == 2, "the wires make a loop"
        assert not is_rail(ends[0]), "the rails are shorted"
        joined[ends[0]] = {"+": (0, 0), "-": (rail_x, 0)}.get(ends[1], ends[1])
    (load,) = of_class(circuit, "load")
    feed, back = map(node, terminals(load))
    assert back == "-"
    edges = [
        (*map(node, terminals(each)), (each.get("class").split()[1], each.get("data-contact")))
        for each in of_class(circuit, "contact")
    ]
    while _reduce(edges):
        pass
    assert [edge[:2] for edge in edges] == [("+", feed)]
    return edges[0][2]


def is_rail(node):
    return isinstance(node, str)


def _reduce(edges):
    for n, first in enumerate(edges):
        onward = [each for each in edges if each[0] == first[1]]
        beside = [each for each in edges[n + 1 :] if each[:2] == first[:2]]
        if beside:
            kind, second = "parallel", beside[0]
        elif len(onward) == 1 and sum(each[1] == first[1] for each in edges) == 1:
            kind, second = "series", onward[0]
        else:
            continue
        edges[n] = first[0], second[1], _joined(kind, [first[2], second[2]])
        edges.remove(second)
        return True
    return False


def _joined(kind, parts):
    flat = [inner for part in parts for inner in (part[1] if part[0] == kind else [part])]
    return kind, sorted(flat, key=repr) if kind == "parallel" else flat


def written(network):
    """In the form that `traced` gives."""
    if network.name:
        return network.kind, network.name
    return _joined(network.kind, [written(part) for part in network.parts])


def clashes(circuit):
    """Whatever touches something else, other than wires end to end and at terminals."""
    things = []
    for wire in of_class(circuit, "wire"):
        for a, b in pairwise(corners(wire)):
            assert a[0] == b[0] or a[1] == b[1]
            things.append(((*min(a, b), *max(a, b)), "wire"))
    for symbol in of_class(circuit, "contact") + of_class(circuit, "load"):
        (left, y), (right, _) = terminals(symbol)
        things.append(((left + 1, y - 14, right - 1, y + 14), "symbol"))
        things += [_text_box(each, *numbers(symbol.get("transform"))) for each in _texts(symbol)]
    things += [_text_box(each, 0, 0) for each in _texts(circuit)]
    return [
        (a, b)
        for a, b in combinations(things, 2)
        if _touch(a[0], b[0]) and not (a[1] == b[1] == "wire" and _end_to_end(a[0], b[0]))
    ]


def _texts(group):
    return [each for each in group if each.tag.endswith("text")]


def _text_box(text, x, y):
    words, size = text.text or "299.9 s", float(text.get("font-size"))
    width = len(words) * size * 0.602
    left = x + float(text.get("x")) - width / 2 * (text.get("text-anchor") == "middle")
    y += float(text.get("y"))
    return (left, y - 0.8 * size, left + width, y + 0.22 * size), words


def _touch(a, b):
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def _end_to_end(a, b):
    start, end = (max(a[0], b[0]), max(a[1], b[1])), (min(a[2], b[2]), min(a[3], b[3]))
    return start == end and start in (a[:2], a[2:]) and start in (b[:2], b[2:])
