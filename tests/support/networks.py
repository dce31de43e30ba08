"""The exported circuits, read as an outside program would read them."""

import re
from pathlib import Path

RULES = (Path(__file__).parents[2] / "docs/reference").glob("*rules.md")
TEXT = "".join(page.read_text() for page in RULES)
# A mark in brackets covers some words of a rule.
MARKS = {
    rule: {mark, *re.findall(r"\(([ACR])\)", words)}
    for rule, mark, words in re.findall(r"^\| ([A-Z]{3}-\d+) \| (\w) (.*)", TEXT, re.M)
}


def is_closed(network, levels):
    if "series" in network:
        return all([is_closed(part, levels) for part in network["series"]])  # noqa: C419
    if "parallel" in network:
        return any([is_closed(part, levels) for part in network["parallel"]])  # noqa: C419
    return levels[network["front"]] if "front" in network else not levels[network["back"]]


def parts_of(network):
    yield network
    for part in network.get("series", network.get("parallel", ())):
        yield from parts_of(part)


def rules_in(circuit):
    """Its own rule, then those of its parts, each once."""
    return " ".join(dict.fromkeys(p["rule"] for p in parts_of(circuit.as_data()) if "rule" in p))


def assert_rules_and_marks_are_the_manuals(circuits):
    for circuit in circuits.values():
        whole = circuit.as_data()
        for part in (whole, *(each for each in parts_of(whole) if "rule" in each)):
            assert part["mark"] in MARKS[part["rule"]], circuit.name
