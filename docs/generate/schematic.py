"""A drawing of a netlist. It takes its values from the netlist, and must join what that joins."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

from docs.generate.netlists import drawn_parts, netlist, title
from docs.generate.packages import PACKAGE_HEIGHT, PACKAGES
from docs.generate.parts import item_of, with_symbols
from docs.generate.sheet import LENGTH, Sheet

WIDTH = 920
SYMBOL_OF = {
    **{"R": "resistor", "C": "capacitor", "D": "diode", "LED": "led", "SA5V0A": "suppressor"},
    **{
        "front": "open",
        "photo": "open",
        "back": "closed",
        "fuse_3a": "fuse",
        "fuse_5a": "fuse",
        "MFR030": "fuse",
    },
    **{"TN0702": "mosfet", "IRLZ44N": "mosfet", "BC337": "npn", "PC817": "optocoupler"},
    **{"TLP241A": "led", "P6KE18CA": "two-way", "motor_12v": "motor", "wire_link": "wire"},
    **dict.fromkeys(
        ("RT424005", "board_relay", "solenoid_12v", "machines", "holding_coils"), "coil"
    ),
    **dict.fromkeys(("lamp_5w", "two_led_lamps"), "lamp"),
    **dict.fromkeys(("bell_12v", "buzzer_5v"), "bell"),
}
# Along the symbol and across it, in the order of the model's terminals.
TERMINALS = {
    2: [(0, 0), (LENGTH, 0)],
    3: [(0, 0), (LENGTH // 2, 40), (LENGTH, 0)],
    4: [(0, 0), (LENGTH, 0), (LENGTH, -80), (0, -80)],
}
PLACES = {
    "right": lambda along, across: (along, across),
    "left": lambda along, across: (-along, across),
    "down": lambda along, across: (-across, along),
    "mirrored down": lambda along, across: (across, along),
    "up": lambda along, across: (across, -along),
}


class Schematic(Sheet):
    def __init__(self, circuit, height, remark="", pinouts=True):
        self._circuit, self._unplaced = circuit, drawn_parts(netlist(circuit))
        values = dict.fromkeys(part.value for part in self._unplaced.values())
        packages = [value for value in values if value in PACKAGES and pinouts]
        super().__init__(WIDTH, height + PACKAGE_HEIGHT * bool(packages), title(circuit))
        self.heading(20, 28, title(circuit) + remark)
        self._segments, self._terminals, self._named = [], [], []
        for n, value in enumerate(packages):
            PACKAGES[value](self, 20 + 330 * n, height)

    def place(self, name, x, y, towards="right", words="", **label):
        """`words` go after its name, and stand in for a value that it lacks."""
        part = self._unplaced.pop(name)
        value = item.value if (item := item_of(part.value)) else ""
        text = " ".join(filter(None, (re.sub(r"_(?=front|back)", " ", name), value, words)))
        symbol = SYMBOL_OF.get(part.value) or SYMBOL_OF[name[0]]
        self.part(symbol, x, y, towards, label.pop("label", with_symbols(text)), **label)
        for node, offset in zip(part.terminals, TERMINALS[len(part.terminals)], strict=True):
            dx, dy = PLACES[towards](*offset)
            self._terminals.append(((x + dx, y + dy), node))

    def wire(self, steps):
        """An SVG path of M, H and V. Wires join where one ends or turns on another."""
        self.path(steps)
        for stroke in steps.split("M")[1:]:
            start, *moves = re.findall(r"[HV]?[\d ]+", stroke)
            corners = [tuple(map(int, start.split()))]
            for move in moves:
                (x, y), to = corners[-1], int(move[1:])
                corners.append((to, y) if move[0] == "H" else (x, to))
            self._segments += pairwise(corners)

    def name_wire(self, node, x, y, words, anchor="start", signal=False):
        """Says what the wire at that point is."""
        self._named.append(((x, y), node))
        (self.signal if signal else self.text)(x, y - 8, words, anchor)

    def __str__(self):
        assert not self._unplaced, f"{self._circuit}: not drawn: {list(self._unplaced)}"
        self._check_against_netlist()
        arms = Counter(point for point, _ in self._terminals)
        for point in dict.fromkeys([*arms, *(end for each in self._segments for end in each)]):
            arms[point] += sum(2 - (point in each) for each in self._segments if _on(point, each))
        self.dots(*(point for point, count in arms.items() if count > 2))
        return super().__str__()

    def _check_against_netlist(self):
        points = [point for point, _ in self._terminals + self._named]
        net_of = {point: {point} for point in points + [e for each in self._segments for e in each]}
        for segment in self._segments:
            joined = set().union(*(net for point, net in net_of.items() if _on(point, segment)))
            net_of |= dict.fromkeys(joined, joined)
        nodes_on, nets_of = defaultdict(set), defaultdict(set)
        for point, node in self._terminals + self._named:
            nodes_on[min(net_of[point])].add(node)
            nets_of[node].add(min(net_of[point]))
        wrong = [f"joins {' to '.join(sorted(n))}" for n in nodes_on.values() if len(n) > 1]
        wrong += [f"breaks {node}" for node, nets in nets_of.items() if len(nets) > 1]
        assert not wrong, f"the drawing of {self._circuit} {', and '.join(wrong)}"


def _on(point, segment):
    return all(min(a, b) <= at <= max(a, b) for at, a, b in zip(point, *segment, strict=True))
