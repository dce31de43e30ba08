"""A drawing of a netlist, which is checked against that netlist.

The layout is written out in `circuit_drawings.py`, and the parts' values come from the netlist. As
each part and wire is drawn, its points are noted. When the drawing is turned into text, the wires
are traced, and they must join exactly the terminals that the netlist joins.
"""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from docs.generate.netlists import circuit_title, drawn_parts, netlist
from docs.generate.packages import PACKAGE_HEIGHT, PACKAGES
from docs.generate.parts import item_to_order, with_symbols
from docs.generate.sheet import SYMBOL_LENGTH, Sheet

WIDTH = 920
SYMBOL_BY_ELEMENT_LETTER = {"R": "resistor", "C": "capacitor", "D": "diode"}
SYMBOL_BY_MODEL = {
    "LED": "led",
    "TLP241A": "led",
    "SA5V0A": "suppressor",
    "P6KE18CA": "two-way",
    "front": "open",
    "photo": "open",
    "back": "closed",
    "fuse_3a": "fuse",
    "fuse_5a": "fuse",
    "MFR030": "fuse",
    "TN0702": "mosfet",
    "IRLZ44N": "mosfet",
    "BC337": "npn",
    "PC817": "optocoupler",
    "motor_12v": "motor",
    "wire_link": "wire",
    "RT424005": "coil",
    "board_relay": "coil",
    "solenoid_12v": "coil",
    "machines": "coil",
    "holding_coils": "coil",
    "lamp_5w": "lamp",
    "two_led_lamps": "lamp",
    "bell_12v": "bell",
    "buzzer_5v": "bell",
}
# By terminal count: each one's offset along the symbol and across it, in the model's order.
TERMINAL_OFFSETS = {
    2: [(0, 0), (SYMBOL_LENGTH, 0)],
    3: [(0, 0), (SYMBOL_LENGTH // 2, 40), (SYMBOL_LENGTH, 0)],
    4: [(0, 0), (SYMBOL_LENGTH, 0), (SYMBOL_LENGTH, -80), (0, -80)],
}
# By a part's direction: turns an offset along and across its symbol into one in x and y.
ROTATIONS = {
    "right": lambda along, across: (along, across),
    "left": lambda along, across: (-along, across),
    "down": lambda along, across: (-across, along),
    "mirrored down": lambda along, across: (across, along),
    "up": lambda along, across: (across, -along),
}


class NodePoint(NamedTuple):
    """A point of the drawing that must be on a given node of the netlist."""

    point: tuple[int, int]
    node: str


class Schematic(Sheet):
    """The drawing of one circuit. `str` checks it against the netlist, and gives the SVG."""

    def __init__(self, circuit, height, remark="", pinouts=True):
        """`remark` follows the title. `pinouts` adds the parts' packages beneath the circuit."""
        self._circuit = circuit
        self._unplaced = drawn_parts(netlist(circuit))
        self._segments = []
        self._terminals = []
        self._labelled_points = []

        values = dict.fromkeys(part.value for part in self._unplaced.values())
        packages = [value for value in values if value in PACKAGES] if pinouts else []
        title = circuit_title(circuit)
        super().__init__(WIDTH, height + PACKAGE_HEIGHT if packages else height, title)
        self.heading(20, 28, title + remark)
        for index, value in enumerate(packages):
            PACKAGES[value].draw(self, 20 + 330 * index, height)

    def place(self, name, x, y, towards="right", remark="", label=None, on_left=False):
        """Draw a part of the netlist, with its first terminal at (x, y).

        Unless `label` is given, the part is labelled with its name, its value and `remark`.
        """
        part = self._unplaced.pop(name)
        if label is None:
            label = _default_label(part, remark)
        symbol = SYMBOL_BY_MODEL.get(part.value) or SYMBOL_BY_ELEMENT_LETTER[name[0]]
        self.part(symbol, x, y, towards, label, on_left)
        offsets = TERMINAL_OFFSETS[len(part.terminals)]
        for node, (along, across) in zip(part.terminals, offsets, strict=True):
            dx, dy = ROTATIONS[towards](along, across)
            self._terminals.append(NodePoint((x + dx, y + dy), node))

    def wire(self, steps):
        """Draw an SVG path of M, H and V. Wires join where one ends or turns on another."""
        self.path(steps)
        for stroke in steps.split("M")[1:]:
            self._segments += pairwise(_corners(stroke))

    def name_wire(self, node, x, y, label, anchor="start", signal=False):
        """Label the wire at a point, which must be on this node of the netlist."""
        self._labelled_points.append(NodePoint((x, y), node))
        if signal:
            self.signal(x, y - 8, label, anchor)
        else:
            self.text(x, y - 8, label, anchor)

    def __str__(self):
        assert not self._unplaced, f"{self._circuit}: not drawn: {list(self._unplaced)}"
        self._check_against_netlist()
        self.dots(*self._junctions())
        return super().__str__()

    def _segment_ends(self):
        return [end for segment in self._segments for end in segment]

    def _junctions(self):
        """Return each point at which three or more wires and terminals meet."""
        arms = Counter(terminal.point for terminal in self._terminals)
        for point in dict.fromkeys([*arms, *self._segment_ends()]):
            for segment in self._segments:
                if point in segment:  # it ends here
                    arms[point] += 1
                elif _lies_on(point, segment):
                    arms[point] += 2
        return [point for point, count in arms.items() if count > 2]

    def _trace_nets(self, points):
        """Return, for each of these points, the set of points that the wires join to it."""
        net_by_point = {point: {point} for point in points + self._segment_ends()}
        for segment in self._segments:
            joined = set()
            for point, net in net_by_point.items():
                if _lies_on(point, segment):
                    joined |= net
            net_by_point |= dict.fromkeys(joined, joined)
        return net_by_point

    def _check_against_netlist(self):
        """Fail if the wires join two nodes of the netlist, or leave one node in pieces."""
        node_points = self._terminals + self._labelled_points
        net_by_point = self._trace_nets([point for point, _ in node_points])
        nodes_by_net = defaultdict(set)
        nets_by_node = defaultdict(set)
        for point, node in node_points:
            net = frozenset(net_by_point[point])
            nodes_by_net[net].add(node)
            nets_by_node[node].add(net)
        shorts = [sorted(nodes) for nodes in nodes_by_net.values() if len(nodes) > 1]
        mistakes = [f"joins {' to '.join(nodes)}" for nodes in shorts]
        mistakes += [f"breaks {node}" for node, nets in nets_by_node.items() if len(nets) > 1]
        assert not mistakes, f"the drawing of {self._circuit} {', and '.join(mistakes)}"


def _default_label(part, remark):
    """Return a part's name, its value if it has one, and the remark."""
    words = [re.sub(r"_(?=front|back)", " ", part.name)]
    if item := item_to_order(part.value):
        words.append(item.value)
    words.append(remark)
    return with_symbols(" ".join(word for word in words if word))


def _corners(stroke):
    """Return the points of one stroke of a path, such as `20 70H130V90`."""
    start, *moves = re.findall(r"[HV]?[\d ]+", stroke)
    x, y = map(int, start.split())
    corners = [(x, y)]
    for move in moves:
        if move[0] == "H":
            x = int(move[1:])
        else:
            y = int(move[1:])
        corners.append((x, y))
    return corners


def _lies_on(point, segment):
    """Return whether a point is on a horizontal or vertical segment."""
    x, y = point
    (x1, y1), (x2, y2) = segment
    return min(x1, x2) <= x <= max(x1, x2) and min(y1, y2) <= y <= max(y1, y2)
