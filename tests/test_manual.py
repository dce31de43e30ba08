import hmac
import re
import zlib

import pytest

from docs.generate import circuit_drawings, parts, schematic
from docs.generate.netlists import NAMES, drawn_parts, netlist
from docs.generate.pages import BLOCK, DOCS, MAKERS, ROOT, fresh_files
from splaut.link.frames import (
    Frame,
    FrameKind,
    encode,
    pack_status,
)
from splaut.logic.alarms import Cause
from splaut.logic.scan import LineB, Status
from splaut.models import bundled

PAGES = [ROOT / "README.md", *DOCS.glob("*/*.md")]
MANUAL = "\n".join(page.read_text() for page in PAGES)
RULE_COUNTS = {"DES": 13, "INP": 2, "PED": 9, "TRK": 10, "HAN": 6, "SEQ": 9, "ALM": 10, "PST": 7}
RULE_COUNTS |= {"FRA": 4, "KEY": 10, "CAT": 5, "BLK": 7, "PNT": 7, "JOI": 2}
RULES = [f"{group}-{n}" for group, count in RULE_COUNTS.items() for n in range(1, count + 1)]
TESTS = " ".join(
    re.findall(r"def (test_\w+)", "".join(p.read_text() for p in ROOT.glob("tests/**/*.py")))
)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_stated_once_with_its_mark_and_has_a_test_that_names_it(rule):
    assert len(re.findall(rf"^\| {rule} \| [CRA] \|", MANUAL, re.MULTILINE)) == 1
    *_, mark, words, source, _ = re.search(rf"^\| {rule} \|.*", MANUAL, re.MULTILINE)[0].split("|")
    assert bool(source.strip()) == (mark == " C " or "(C)" in words)
    assert f"_{rule.lower().replace('-', '_')}_" in TESTS


def test_what_is_made_from_the_code_is_all_there_and_up_to_date():
    assert {found[2] for found in BLOCK.finditer(MANUAL)} == set(MAKERS)
    assert [path.name for path, text in fresh_files().items() if path.read_text() != text] == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("R3 gate 0", "R3 pump 0", "joins gate to pump"),
        ("D1 0 pump", "D1 pump 0", "joins 0 to pump"),
        ("C2 gate 0 4.7u", "C2 gate 0 4.7u\nC9 gate 0 100n", "not drawn: ..C9"),
    ],
)
def test_a_drawing_cannot_differ_from_its_netlist(monkeypatch, old, new, words):
    text = netlist("heartbeat").replace(old, new)
    monkeypatch.setattr(schematic, "netlist", lambda _: text)
    with pytest.raises(AssertionError, match=words):
        str(circuit_drawings.heartbeat())


def test_a_wire_left_out_of_a_drawing_is_noticed():
    drawing = circuit_drawings.flasher()
    drawing._segments.pop()
    with pytest.raises(AssertionError, match="breaks output"):
        str(drawing)


def test_each_rig_has_a_parts_list_with_every_drawn_part_that_can_be_ordered():
    real = {*bundled.names_in(bundled.WIRINGS)} - {"mock", "desk", "under-test"}
    assert {path.stem for path in parts.FOLDER.iterdir()} == real
    circuits = {circuit for circuits, _ in parts.RIGS.values() for circuit in circuits}
    assert circuits == {*NAMES} - {"led", "relay-board"}  # a header's drawing and a bought board
    values = {part.value for name in circuits for part in drawn_parts(netlist(name)).values()}
    contacts_and_loads = {"front", "back", "photo", "two_led_lamps", "machines", "holding_coils"}
    assert {value for value in values if not parts.item_of(value)} == contacts_and_loads


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere_and_the_readme_lists_every_page(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        assert (target := page.parent / name if name else page).exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    assert page == PAGES[0] or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()


def test_every_picture_is_shown_and_every_page_that_the_code_names_exists():
    assert [path.name for path in (DOCS / "images").iterdir() if path.name not in MANUAL] == []
    for folder in ("firmware", "bench", "deploy", "hw_config"):
        for path in (each for each in (ROOT / folder).rglob("*.*") if each.is_file()):
            for name in re.findall(
                rb"docs/[\w/-]+\.md", path.read_bytes() * (path.suffix != ".pyc")
            ):
                assert (ROOT / name.decode()).exists(), path


def test_the_manual_is_under_27000_words_without_its_generated_parts():
    written = re.sub(r"(?s)<!-- (made|simulated): .*?<!-- end -->", "", MANUAL)
    assert len(written.split()) < 27_000


ALL_WELL = Status(True, LineB.SUPPLY_GOOD, None, 5)
IN_TROUBLE = Status(False, LineB.DEAD, True, 6, (Cause.LAMP_DEAD, Cause.NO_MAINS), Cause.LAMP_DEAD)
NUMBER = 0x1122334455660001


@pytest.mark.parametrize(
    ("title", "frame", "secret"),
    [
        ("Poll", Frame(FrameKind.POLL, "A", NUMBER), None),
        ("All is well", Frame(FrameKind.STATUS, "A", NUMBER, pack_status(ALL_WELL)), None),
        (
            "Signed",
            Frame(FrameKind.STATUS, "C", NUMBER, pack_status(IN_TROUBLE)),
            b"0123456789abcdef",
        ),
    ],
)
def test_the_examples_of_the_link_are_right_to_the_byte(title, frame, secret):
    example = (DOCS / "reference/link.md").read_text().split(f"**{title}")[1].split("```")[1]
    parts = {
        name: bytes.fromhex(data)
        for name, data in re.findall(r"^(\w+) +(.*)", example, re.MULTILINE)
    }
    wire = parts.pop("wire")
    assert wire == encode(frame, secret)

    # The page's own recipe, without the product's code.
    message = parts["head"] + parts.get("body", b"")
    assert parts.get("tag") == (secret and hmac.digest(secret, message, "sha256")[:8])
    assert parts["crc"] == zlib.crc32(message + parts.get("tag", b"")).to_bytes(4)
    runs = b"".join(parts.values()).split(b"\0")
    assert wire == b"\0" + b"".join(bytes([len(run) + 1]) + run for run in runs) + b"\0"


def test_every_code_fence_has_a_line_to_itself():
    fences = [line for line in MANUAL.splitlines() if "```" in line]
    assert fences
    assert [line for line in fences if not re.fullmatch(r" *```\w*", line)] == []
