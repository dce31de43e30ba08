"""The circuit drawings show the networks that the logic runs, legibly."""

import json
import random
from collections import Counter
from functools import cache
from xml.etree import ElementTree

import pytest

from splaut.crossing.relays import crossing_circuits
from splaut.logic.network import Circuit, Circuits, back, front, parallel, series
from splaut.post.lamps import post_circuits
from splaut.report.ladder import circuit_svg, parts_carrying_current
from splaut.report.sheets import sheets_svg
from splaut.report.why import key_entry
from tests.support.commands import call
from tests.support.drawings import (
    SITES,
    canonical_form,
    design_for,
    find_by_class,
    find_overlaps,
    numbers_in,
    terminals,
    trace_network,
    wire_ends,
)


@cache
def sheets_for(kind):
    return find_by_class(ElementTree.fromstring(sheets_svg(design_for(kind))), "sheet")


def draw_as_relay_v(network, width_px=900):
    circuits = Circuits(Circuit("V", "SEQ-1 A", network))
    return ElementTree.fromstring(circuit_svg(circuits, "V", width_px))


def texts_in(element):
    return [node.text for node in element.iter() if node.tag.endswith("text")]


def part_number(element):
    return int(element.get("data-part"))


def assert_drawing_matches_network(page, drawn, network):
    """Check a drawn circuit's wiring, part numbers, rules, spacing and junction dots."""
    _, negative_rail = find_by_class(page, "rail")
    rail_x = numbers_in(negative_rail.get("d"))[0]
    assert trace_network(drawn, rail_x) == canonical_form(network)

    contacts = find_by_class(drawn, "contact")
    drawn_names = {part_number(contact): contact.get("data-contact") for contact in contacts}
    true_names = {number: part.name for number, part in enumerate(network.walk()) if part.name}
    assert drawn_names == true_names
    assert {part.rule for part in network.walk() if part.rule} <= set(texts_in(drawn))
    assert find_overlaps(drawn) == []

    wires_ending_at = Counter()
    for wire in find_by_class(drawn, "wire"):
        wires_ending_at.update(wire_ends(wire))
    junctions = {(x, y) for (x, y), n in wires_ending_at.items() if n > 2 or x in (0, rail_x)}
    dots = {(float(dot.get("cx")), float(dot.get("cy"))) for dot in find_by_class(drawn, "dot")}
    assert dots == junctions


@pytest.mark.parametrize("kind", SITES)
def test_the_sheets_draw_every_circuit_once_as_it_is_wired_and_with_its_key(kind):
    design = design_for(kind)
    circuits_by_unit = {"crossing": crossing_circuits(design), "post": post_circuits("A")}
    undrawn = {unit: dict(circuits) for unit, circuits in circuits_by_unit.items()}
    for sheet in sheets_for(kind):
        texts = texts_in(sheet)
        unit = "post" if "control post" in texts[0] else "crossing"
        assert design.site.name in texts
        assert "This is our reconstruction. The circular's own drawings are lost." in texts
        key_text = " ".join(note.text for note in find_by_class(sheet, "note"))
        for drawn in find_by_class(sheet, "circuit"):
            network = undrawn[unit].pop(drawn.get("data-circuit")).network
            assert_drawing_matches_network(sheet, drawn, network)
            for name in network.names:
                assert f" {name} {key_entry(circuits_by_unit[unit], name)}" in key_text
    assert undrawn["crossing"] == {}
    assert undrawn["post"] == {}


@pytest.mark.parametrize(
    ("kind", "drawing_numbers", "variant_numbers"),
    [
        ("smallest", ["3", "4, 5 and 7", "8", "10", "11"], ["14 and 16", "21"]),
        ("largest", ["3", "4, 5 and 7", "17", "19", "11"], ["26", "29"]),
    ],
)
def test_the_sheets_have_the_circulars_drawing_numbers(kind, drawing_numbers, variant_numbers):
    title_numbers = {}
    variant_notes = {}
    for sheet in sheets_for(kind):
        title, note, *_ = texts_in(sheet)
        heading, _, _ = title.partition(":")  # such as "Drawings 4, 5 and 7"
        _, _, numbers = heading.partition(" ")
        title_numbers[numbers] = None
        if note.startswith("The circular's variant"):
            variant_notes[note] = None
    assert list(title_numbers) == drawing_numbers
    for note, numbers in zip(variant_notes, variant_numbers, strict=True):
        assert note.endswith(f" {numbers}")


def test_every_circuit_fits_the_width_of_a_phone():
    circuits = crossing_circuits(design_for("largest behind a signal"))
    for name, circuit in circuits.items():
        page = ElementTree.fromstring(circuit_svg(circuits, name, 360, "it"))
        _, _, width, _ = numbers_in(page.get("viewBox"))
        assert width == 360
        [drawn] = find_by_class(page, "circuit")
        assert_drawing_matches_network(page, drawn, circuit.network)


def test_each_of_four_tracks_is_drawn_on_its_own_row():
    track_by_contact = {}
    track_groups = []
    for track in "abcd":
        names = [f"{track}.{pedal}_count" for pedal in ("pc1", "pc2", "pl1")]
        track_by_contact |= dict.fromkeys(names, track)
        track_groups.append(series(*map(back, names)).with_rule("PED-1 C"))
    tracks_and_rows = set()
    for contact in find_by_class(draw_as_relay_v(series(*track_groups)), "contact"):
        (_, row_y), _ = terminals(contact)
        tracks_and_rows.add((track_by_contact[contact.get("data-contact")], row_y))
    assert len(tracks_and_rows) == 4
    assert len({row_y for _, row_y in tracks_and_rows}) == 4


def random_network(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        make_contact = rng.choice((front, back))
        network = make_contact(rng.choice(("mains", "a.up", "odd.cb1_occupied")))
    else:
        part_count = rng.randint(2, 3)
        make_group = rng.choice((series, parallel))
        parts = [random_network(rng, depth - 1) for _ in range(part_count)]
        network = make_group(*parts)
    return network.with_rule("SEQ-1 A") if rng.random() < 0.3 else network


def count_loose_ends(page, lit_parts):
    """Count the points at which exactly one lit wire or contact ends."""
    ends = Counter()
    for wire in find_by_class(page, "wire"):
        if part_number(wire) in lit_parts:
            ends.update(wire_ends(wire))
    for contact in find_by_class(page, "contact"):
        if part_number(contact) in lit_parts:
            ends.update(terminals(contact))
    return list(ends.values()).count(1)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_network_is_drawn_as_wired_and_its_lit_wires_run_from_rail_to_rail(seed):
    rng = random.Random(seed)
    network = random_network(rng, depth=3)
    page = draw_as_relay_v(network, width_px=rng.choice((200, 360, 900)))
    [drawn] = find_by_class(page, "circuit")
    assert_drawing_matches_network(page, drawn, network)

    for bits in range(8):
        levels = {name: bool(bits >> bit & 1) for bit, name in enumerate(network.names)}
        lit_parts = parts_carrying_current(network, levels)
        assert bool(lit_parts) == network.closed(levels)
        for number, part in enumerate(network.walk()):
            if number in lit_parts:
                assert part.closed(levels)
        # The only loose ends are the two rails and the load's two terminals.
        assert count_loose_ends(page, lit_parts) == (4 if lit_parts else 0)


def test_current_takes_every_closed_branch_and_only_the_wires_that_lead_to_them():
    network = parallel(front("a"), front("b"), front("c"), series(front("d"), back("a")))
    all_down = dict.fromkeys("abcd", False)
    part_count = 7
    bus_to_b = part_count + 2
    bus_to_c = part_count + 3
    assert parts_carrying_current(network, all_down | {"a": True, "d": True}) == {0, 1}
    assert parts_carrying_current(network, all_down | {"a": True, "b": True}) == {0, 1, 2, bus_to_b}
    assert parts_carrying_current(network, all_down | {"d": True}) == {
        0,
        4,
        5,
        6,
        bus_to_b,
        bus_to_c,
    }


def write_sheets(path, *options):
    return call("splaut", "circuit", "single-pedal", "--svg", path, *options)


def test_the_circuit_command_writes_the_same_sheets_as_svg_or_html(tmp_path):
    assert write_sheets(tmp_path / "s.svg").stdout == ""
    sheet_count = len(find_by_class(ElementTree.parse(tmp_path / "s.svg").getroot(), "sheet"))
    assert sheet_count >= 5
    assert "V" in json.loads(write_sheets(tmp_path / "s.html", "--json").stdout)["circuits"]
    assert (tmp_path / "s.html").read_text().count("<svg") == sheet_count


def test_the_circuit_command_refuses_an_unknown_suffix(tmp_path):
    assert "must end in .svg or .html" in write_sheets(tmp_path / "s.pdf").stderr


@pytest.mark.parametrize(
    ("name", "message"), [("notes", "left alone"), ("site.toml", "must end in")]
)
def test_the_circuit_command_does_not_overwrite_another_kind_of_file(tmp_path, name, message):
    path = tmp_path / name
    path.write_text("mine")
    assert message in write_sheets(path).stderr
    assert path.read_text() == "mine"
