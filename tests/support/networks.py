"""Helpers that read the exported circuits as an outside program would, from their JSON."""

import re
from pathlib import Path

RULE_PAGES = (Path(__file__).parents[2] / "docs/reference").glob("*rules.md")
RULE_ROW = re.compile(r"^\| ([A-Z]{3}-\d+) \| (\w) (.*)", re.MULTILINE)


def _read_marks_by_rule():
    """Return each rule's marks of authority: its own, and any in brackets after a few words."""
    marks = {}
    for page in RULE_PAGES:
        for rule, mark, statement in RULE_ROW.findall(page.read_text()):
            marks[rule] = {mark, *re.findall(r"\(([ACR])\)", statement)}
    return marks


MARKS_BY_RULE = _read_marks_by_rule()


def is_closed(network, levels):
    """Return whether current flows through an exported network.

    Every contact is read, with no short cut, so that a missing level always raises KeyError.
    """
    if "front" in network:
        return levels[network["front"]]
    if "back" in network:
        return not levels[network["back"]]
    parts_closed = [is_closed(part, levels) for part in _direct_parts(network)]
    return all(parts_closed) if "series" in network else any(parts_closed)


def cited_rules(circuit):
    """Return a circuit's rule and then its parts' rules, each once, joined by spaces."""
    rules = [part["rule"] for part in _walk(circuit.as_data()) if "rule" in part]
    return " ".join(dict.fromkeys(rules))


def assert_rules_and_marks_are_the_manuals(circuits):
    """Check that each circuit cites a rule, and that every mark is one the manual gives it."""
    for circuit in circuits.values():
        network = circuit.as_data()
        assert "rule" in network, circuit.name
        for part in _walk(network):
            if "rule" in part:
                assert part["mark"] in MARKS_BY_RULE[part["rule"]], circuit.name


def _walk(network):
    """Yield an exported network and every network within it, depth first."""
    yield network
    for part in _direct_parts(network):
        yield from _walk(part)


def _direct_parts(network):
    return network.get("series", network.get("parallel", ()))
