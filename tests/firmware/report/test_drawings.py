import json
import random
from collections import Counter
from functools import cache
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from splaut.cli.main import app
from splaut.crossing.relays import circuits_of
from splaut.logic.network import Circuit, Circuits, back, front, parallel, series
from splaut.post.lamps import circuits_of_post
from splaut.report.ladder import carrying, circuit_svg
from splaut.report.sheets import sheets_svg
from splaut.report.why import key_entry
from tests.support.drawings import (
    SITES,
    clashes,
    corners,
    design_for,
    numbers,
    of_class,
    terminals,
    traced,
    written,
)


@cache
def sheets(kind):
    return of_class(ElementTree.fromstring(sheets_svg(design_for(kind))), "sheet")


def words_on(element):
    return [each.text for each in element.iter() if each.tag.endswith("text")]


def assert_drawn_truly(page, drawn, network):
    rail_x = numbers(of_class(page, "rail")[1].get("d"))[0]
    assert traced(drawn, rail_x) == written(network)
    contacts = {int(c.get("data-part")): c.get("data-contact") for c in of_class(drawn, "contact")}
    assert contacts == {n: part.name for n, part in enumerate(network.walk()) if part.name}
    assert {part.rule for part in network.walk() if part.rule} <= set(words_on(drawn))
    assert clashes(drawn) == []
    ends = Counter(corners(wire)[end] for wire in of_class(drawn, "wire") for end in (0, -1))
    dots = {(float(dot.get("cx")), float(dot.get("cy"))) for dot in of_class(drawn, "dot")}
    assert dots == {at for at, wires in ends.items() if wires > 2 or at[0] in (0, rail_x)}


@pytest.mark.parametrize("kind", SITES)
def test_the_sheets_hold_every_circuit_once_and_wired_as_it_runs(kind):
    units = {False: circuits_of(design_for(kind)), True: circuits_of_post("A")}
    left = {post: dict(circuits) for post, circuits in units.items()}
    for sheet in sheets(kind):
        words = words_on(sheet)
        post = "control post" in words[0]
        assert design_for(kind).site.name in words
        assert "This is our reconstruction. The circular's own drawings are lost." in words
        key = " ".join(each.text for each in of_class(sheet, "note"))
        for drawn in of_class(sheet, "circuit"):
            network = left[post].pop(drawn.get("data-circuit")).network
            assert_drawn_truly(sheet, drawn, network)
            assert all(f" {n} {key_entry(units[post], n)}" in key for n in network.names)
    assert left == {False: {}, True: {}}


@pytest.mark.parametrize(
    ("kind", "titles", "replacements"),
    [
        ("smallest", ["3", "4, 5 and 7", "8", "10", "11"], ["14 and 16", "21"]),
        ("largest", ["3", "4, 5 and 7", "17", "19", "11"], ["26", "29"]),
    ],
)
def test_the_sheets_bear_the_circulars_numbers(kind, titles, replacements):
    heads = [words_on(sheet)[:2] for sheet in sheets(kind)]
    numbered = (title.split(":")[0].split(" ", 1)[1] for title, _ in heads)
    assert list(dict.fromkeys(numbered)) == titles
    notes = dict.fromkeys(note for _, note in heads if note.startswith("The circular's variant"))
    assert all(note.endswith(f" {n}") for n, note in zip(replacements, notes, strict=True))


def test_every_circuit_fits_a_phone():
    circuits = circuits_of(design_for("largest behind a signal"))
    for name, circuit in circuits.items():
        page = ElementTree.fromstring(circuit_svg(circuits, name, 360, "it"))
        assert numbers(page.get("viewBox"))[2] == 360
        assert_drawn_truly(page, *of_class(page, "circuit"), circuit.network)


def test_each_of_four_tracks_has_its_own_row():
    tracks = (series(*(back(f"{t}.{n}_count") for n in ("pc1", "pc2", "pl1"))) for t in "abcd")
    circuits = Circuits(Circuit("V", "SEQ-1 A", series(*(t.by("PED-1 C") for t in tracks))))
    contacts = of_class(ElementTree.fromstring(circuit_svg(circuits, "V")), "contact")
    rows = {(each.get("data-contact")[0], terminals(each)[0][1]) for each in contacts}
    assert len(rows) == len({y for _, y in rows}) == 4


def any_network(chance, depth):
    if depth == 0 or chance.random() < 0.2:
        made = chance.choice((front, back))(chance.choice(("mains", "a.up", "odd.cb1_occupied")))
    else:
        parts = (any_network(chance, depth - 1) for _ in range(chance.randint(2, 3)))
        made = chance.choice((series, parallel))(*parts)
    return made.by("SEQ-1 A") if chance.random() < 0.3 else made


@pytest.mark.parametrize("seed", range(12))
def test_any_network_is_drawn_truly_and_its_lit_wires_run_from_rail_to_rail(seed):
    chance = random.Random(seed)
    network = any_network(chance, 3)
    circuits = Circuits(Circuit("V", "SEQ-1 A", network))
    page = ElementTree.fromstring(circuit_svg(circuits, "V", chance.choice((200, 360, 900))))
    assert_drawn_truly(page, *of_class(page, "circuit"), network)

    parts = list(network.walk())
    for bits in range(8):
        levels = {name: bool(bits >> n & 1) for n, name in enumerate(network.names)}
        lit = carrying(network, levels)
        assert bool(lit) == network.closed(levels)
        spans = [(w, (corners(w)[0], corners(w)[-1])) for w in of_class(page, "wire")]
        for contact in of_class(page, "contact"):
            number = int(contact.get("data-part"))
            assert number not in lit or parts[number].closed(levels)
            spans.append((contact, terminals(contact)))
        ends = Counter(
            at for each, span in spans if int(each.get("data-part")) in lit for at in span
        )
        # The only loose ends are the two rails and the load's two terminals.
        assert sum(count == 1 for count in ends.values()) == 4 * bool(lit)


def test_current_takes_every_closed_branch_and_only_the_wires_that_lead_to_them():
    network = parallel(front("a"), front("b"), front("c"), series(front("d"), back("a")))
    down = dict.fromkeys("abcd", False)
    assert carrying(network, down | {"a": True, "d": True}) == {0, 1}
    assert carrying(network, down | {"a": True, "b": True}) == {0, 1, 2, 7 + 2}
    assert carrying(network, down | {"d": True}) == {0, 4, 5, 6, 7 + 2, 7 + 3}


def test_the_command_writes_the_file_that_is_named_and_spares_other_kinds(tmp_path):
    def run(name, *more):
        arguments = ["circuit", "single-pedal", "--svg", str(tmp_path / name), *more]
        return CliRunner().invoke(app, arguments)

    assert run("s.svg").stdout == ""
    count = len(of_class(ElementTree.parse(tmp_path / "s.svg").getroot(), "sheet"))
    assert "V" in json.loads(run("s.html", "--json").stdout)["circuits"]
    assert (tmp_path / "s.html").read_text().count("<svg") == count >= 5
    assert "must end in .svg or .html" in str(run("s.pdf").exception)
    for name, refusal in (("notes", "left alone"), ("site.toml", "must end in")):
        (tmp_path / name).write_text("mine")
        assert refusal in str(run(name).exception)
        assert (tmp_path / name).read_text() == "mine"
