"""The manual: its rules, links, pictures, generated parts and worked examples."""

import ast
import hmac
import re
import zlib

import pytest

from docs.generate import circuit_drawings, parts, schematic
from docs.generate.netlists import CIRCUIT_NAMES, drawn_parts, netlist
from docs.generate.pages import BLOCK, BLOCK_GENERATORS, DOCS, ROOT, generate_files
from splaut.link.frames import Frame, FrameKind, encode, pack_status
from splaut.logic.alarms import Cause
from splaut.logic.scan import LineB, Status
from splaut.models import bundled

README = ROOT / "README.md"
PAGES = [README, *DOCS.glob("*/*.md")]
MANUAL = "\n".join(page.read_text() for page in PAGES)
RULE_COUNTS = {
    "DES": 13,
    "INP": 2,
    "PED": 9,
    "TRK": 10,
    "HAN": 6,
    "SEQ": 9,
    "ALM": 10,
    "PST": 7,
    "FRA": 4,
    "KEY": 10,
    "CAT": 5,
    "BLK": 7,
    "PNT": 7,
    "JOI": 2,
}
RULES = [f"{group}-{n}" for group, count in RULE_COUNTS.items() for n in range(1, count + 1)]
TEST_SOURCES = "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
TEST_NAMES = re.findall(r"def (test_\w+)", TEST_SOURCES)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_stated_once_and_cites_a_source_only_if_marked_c(rule):
    rows = re.findall(rf"^\| {rule} \| ([CRA]) \|(.*)\|(.*)\|$", MANUAL, re.MULTILINE)
    assert len(rows) == 1
    mark, statement, source = rows[0]
    is_from_the_circular = mark == "C" or "(C)" in statement
    assert bool(source.strip()) == is_from_the_circular


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_has_a_test_named_after_it(rule):
    name_part = f"_{rule.lower().replace('-', '_')}_"
    assert any(name_part in name for name in TEST_NAMES)


def test_the_manual_has_a_block_for_every_generator_and_no_other():
    assert {block[2] for block in BLOCK.finditer(MANUAL)} == set(BLOCK_GENERATORS)


def test_the_generated_parts_are_up_to_date():
    stale = [path.name for path, text in generate_files().items() if path.read_text() != text]
    assert stale == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("R3 gate 0", "R3 pump 0", "joins gate to pump"),
        ("D1 0 pump", "D1 pump 0", "joins 0 to pump"),
        ("C2 gate 0 4.7u", "C2 gate 0 4.7u\nC9 gate 0 100n", "not drawn: ..C9"),
    ],
)
def test_a_drawing_that_differs_from_its_netlist_is_refused(monkeypatch, old, new, message):
    text = netlist("heartbeat").replace(old, new)
    monkeypatch.setattr(schematic, "netlist", lambda _: text)
    with pytest.raises(AssertionError, match=message):
        str(circuit_drawings.heartbeat())


def test_a_wire_left_out_of_a_drawing_is_noticed():
    drawing = circuit_drawings.flasher()
    drawing._segments.pop()
    with pytest.raises(AssertionError, match="breaks output"):
        str(drawing)


def drawn_circuits_of_all_rigs():
    return {circuit for circuits, _ in parts.RIGS.values() for circuit in circuits}


def test_each_wiring_for_real_hardware_has_a_parts_list():
    real_wirings = set(bundled.names_in(bundled.WIRINGS)) - {"mock", "desk", "under-test"}
    assert {path.stem for path in parts.FOLDER.iterdir()} == real_wirings


def test_each_drawn_circuit_belongs_to_a_rig():
    not_built = {"led", "relay-board"}  # a header's drawing and a bought board
    assert drawn_circuits_of_all_rigs() == set(CIRCUIT_NAMES) - not_built


def test_every_drawn_part_can_be_ordered_except_contacts_and_loads():
    values = set()
    for circuit in drawn_circuits_of_all_rigs():
        values |= {part.value for part in drawn_parts(netlist(circuit)).values()}
    contacts_and_loads = {"front", "back", "photo", "two_led_lamps", "machines", "holding_coils"}
    assert {value for value in values if not parts.item_to_order(value)} == contacts_and_loads


def heading_anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_to_an_existing_file_and_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            assert anchor in heading_anchors(target), f"{name}#{anchor}"


def test_the_readme_links_to_every_page():
    readme = README.read_text()
    names = [page.relative_to(ROOT) for page in PAGES if page != README]
    assert [name for name in names if f"({name})" not in readme] == []


def test_every_picture_is_shown():
    assert [path.name for path in (DOCS / "images").iterdir() if path.name not in MANUAL] == []


@pytest.mark.parametrize("folder", ["firmware", "bench", "deploy", "hw_config"])
def test_every_page_that_the_code_names_exists(folder):
    for path in (ROOT / folder).rglob("*.*"):
        if path.is_file() and path.suffix != ".pyc":
            for page_name in re.findall(rb"docs/[\w/-]+\.md", path.read_bytes()):
                assert (ROOT / page_name.decode()).exists(), path


ALL_WELL = Status(True, LineB.SUPPLY_GOOD, None, 5)
IN_TROUBLE = Status(False, LineB.DEAD, True, 6, (Cause.LAMP_DEAD, Cause.NO_MAINS), Cause.LAMP_DEAD)
FRAME_NUMBER = 0x1122334455660001


@pytest.mark.parametrize(
    ("title", "frame", "secret"),
    [
        ("Poll", Frame(FrameKind.POLL, "A", FRAME_NUMBER), None),
        ("All is well", Frame(FrameKind.STATUS, "A", FRAME_NUMBER, pack_status(ALL_WELL)), None),
        (
            "Signed",
            Frame(FrameKind.STATUS, "C", FRAME_NUMBER, pack_status(IN_TROUBLE)),
            b"0123456789abcdef",
        ),
    ],
)
def test_the_examples_of_the_link_are_right_to_the_byte(title, frame, secret):
    page = (DOCS / "reference/link.md").read_text()
    example = page.split(f"**{title}")[1].split("```")[1]
    fields = {
        name: bytes.fromhex(digits)
        for name, digits in re.findall(r"^(\w+) +(.*)", example, re.MULTILINE)
    }
    wire = fields.pop("wire")
    assert wire == encode(frame, secret)

    # The page's own recipe, without the product's code.
    message = fields["head"] + fields.get("body", b"")
    expected_tag = hmac.digest(secret, message, "sha256")[:8] if secret else None
    assert fields.get("tag") == expected_tag
    assert fields["crc"] == zlib.crc32(message + fields.get("tag", b"")).to_bytes(4)
    runs_between_zeros = b"".join(fields.values()).split(b"\0")
    cobs_encoded = b"".join(bytes([len(run) + 1]) + run for run in runs_between_zeros)
    assert wire == b"\0" + cobs_encoded + b"\0"


def test_every_code_fence_has_a_line_to_itself():
    fences = [line for line in MANUAL.splitlines() if "```" in line]
    assert fences
    assert [line for line in fences if not re.fullmatch(r" *```\w*", line)] == []


def names_defined_in(path):
    """Return each top-level name of a module, and each method as `Class.method`."""
    names = set()
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        if isinstance(node, ast.ClassDef):
            methods = (part for part in node.body if isinstance(part, ast.FunctionDef))
            names.update(f"{node.name}.{method.name}" for method in methods)
    return names


def test_each_function_that_the_guide_to_the_code_names_is_in_the_file_that_it_links_to():
    guide = DOCS / "development/code.md"
    places = re.findall(r"`([\w.]+)`\s+in\s+\[`[^`]+`\]\(([^)]+)\)", guide.read_text())
    assert len(places) >= 20
    missing = [name for name, path in places if name not in names_defined_in(guide.parent / path)]
    assert missing == []
