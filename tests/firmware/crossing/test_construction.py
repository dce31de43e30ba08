"""A mistake in joining the logic together stops the crossing from being built."""

import os
import shutil
import subprocess
import sys
import traceback
from pathlib import Path
from unittest.mock import patch

import pytest

import splaut
from splaut import Crossing
from splaut.crossing.command import ClosureWatch
from splaut.crossing.controller import Scheme
from splaut.design.design import design_of
from splaut.loading import load_station
from splaut.logic.timing import Clock, Timer
from splaut.logic.writers import Unwritten
from splaut.post import post
from splaut.post.post import Post
from splaut.station.controller import StationCircuits
from tests.firmware.crossing.test_relays import KINDS
from tests.support.desk import Desk, make_site

# The two changes that docs/development/code.md shows.
NEW_RELAY = [
    ("models/names.py", '"All_c", "JP")', '"All_c", "JP", "Rx")'),
    (
        "crossing/relays.py",
        "    arrived =",
        '    yield Circuit("Rx", "SEQ-3 A", front("MA"))\n    arrived =',
    ),
    ("crossing/road/sequence.py", '"Sn", "bell"', '"Sn", "bell", "Rx"'),
]
NEW_ALARM = [
    ("logic/alarms.py", "    # These arise", '    HELD_OPEN = 23, "a"\n    # These arise'),
    (
        "crossing/relays.py",
        '    yield back("JP")',
        '    yield _no(Cause.HELD_OPEN)\n    yield back("JP")',
    ),
    ("crossing/command.py", '"TemA", "TemA_x3"', '"TemA", "TemA_x3", "held_open"'),
    (
        "crossing/command.py",
        '        levels["TemA"]',
        '        levels["held_open"] = levels["at_open"]\n        levels["TemA"]',
    ),
    ("words/en.py", "CAUSES = {", 'CAUSES = {"held_open": ("A/M is at open", "turn it back"),'),
]
MISSPELT = {
    "short_warnin is written, but not declared": (
        "crossing/command.py",
        'levels["short_warning"]',
        'levels["short_warnin"]',
    ),
    "Ch has two writers": ("crossing/command.py", '"TemA", "TemA_x3"', '"TemA", "TemA_x3", "Ch"'),
    "CRANK_IN needs a free bit": ("logic/alarms.py", 'CRANK_IN = 3, "a"', 'CRANK_IN = 2, "b"'),
    "NOT_UP needs a free bit": ("logic/alarms.py", "NOT_UP = 6", "NOT_UP = 32"),
    "bel must be both": ("crossing/road/sequence.py", '"Sn", "bell"', '"Sn", "bel"'),
    "MCh reads All_b, which is worked after it": (
        "crossing/relays.py",
        'back("MC")',
        'back("All_b")',
    ),
    "A.key_shared has no writer": ("post/lamps.py", "key_shared=self", "key_share=self"),
}
BUILD = """
import splaut, splaut.post.post
splaut.Crossing(splaut.load_site(SITE)), splaut.post.post.Post("A")
"""


def error_with(tmp_path, edits):
    source = Path(splaut.__file__).parent
    shutil.copytree(source, tmp_path / "splaut", dirs_exist_ok=True)
    for name, old, new in edits:
        text = (tmp_path / "splaut" / name).read_text()
        assert text.count(old) == 1, old
        (tmp_path / "splaut" / name).write_text(text.replace(old, new))
    site = source.parents[1] / "hw_config/sites/single-pedal.toml"
    command = sys.executable, "-c", BUILD.replace("SITE", repr(str(site)))
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    return subprocess.run(command, env=environment, capture_output=True, text=True).stderr


@pytest.mark.parametrize("edits", [NEW_RELAY, NEW_ALARM], ids=["relay", "alarm"])
def test_a_change_needs_three_files_and_fails_at_once_without_any_of_its_edits(tmp_path, edits):
    assert len({name for name, _, _ in edits if not name.startswith("words")}) == 3
    assert error_with(tmp_path, edits) == ""
    for left_out in edits:
        error = error_with(tmp_path, [edit for edit in edits if edit is not left_out])
        assert "Rx" in error or "held_open" in error.lower(), left_out


@pytest.mark.parametrize("words", MISSPELT)
def test_a_contact_has_one_writer(tmp_path, words):
    assert words in error_with(tmp_path, [MISSPELT[words]])


class OwnWrites(Unwritten):
    def __setitem__(self, name, level):
        frames = (frame for frame, _ in traceback.walk_stack(None))
        units = (frame.f_locals.get("self") for frame in frames)
        unit = next(unit for unit in units if hasattr(unit, "writes"))
        # Command copies in what each track has found.
        tracks = [each.track for each in getattr(unit, "tracks", {}).values()]
        assert any(name in each.writes for each in (unit, *tracks)), (type(unit), name)
        super().__setitem__(name, level)


def scan_with_own_writes(site):
    scheme, levels = Scheme(design_of(site)), OwnWrites()
    for stage in (scheme.sense, scheme.drive, scheme.show):
        stage(Clock(0), levels)


def test_no_unit_writes_the_name_of_another(monkeypatch):
    for keys in KINDS:
        scan_with_own_writes(make_site(**keys))

    def step(self, clock, levels, at_road):
        levels["start_lock"] = False

    monkeypatch.setattr(ClosureWatch, "step", step)
    with pytest.raises(AssertionError, match="start_lock"):
        scan_with_own_writes(make_site())


def timers_in(part, seen):
    if isinstance(part, Timer):
        yield id(part)
    elif id(part) not in seen and not isinstance(part, type):
        seen[id(part)] = part
        inner = [getattr(part, name) for name in getattr(part, "__slots__", ())]
        inner += part.values() if isinstance(part, dict) else getattr(part, "__dict__", {}).values()
        for each in (*inner, *(part if isinstance(part, list | tuple) else ())):
            yield from timers_in(each, seen)


def test_the_logic_names_every_timer_that_it_has():
    desks = [Desk(**keys) for keys in KINDS if "proved_relays" not in keys]
    for desk in desks:
        for name in desk.crossing.inputs:  # so that those which come and go are there too
            if ".cb" in name or name == "a.lamps":
                desk.set(False, name)
                desk.wait(500)
    crossings = [*(desk.crossing for desk in desks), *(Crossing(make_site(**k)) for k in KINDS)]
    for logic in (*crossings, Post("AB"), StationCircuits(load_station("junction"))):
        assert set(map(id, logic.named_timers().values())) == set(timers_in(logic, {}))


TIMER_NAMES = """
    startup_hold handles.in_transit closure.warning closure.tem_a closure.longest drive_gap
    sequence.prewarning lowering_limit raising_limit reds.flash reds.dark_timers.a.lamps
    relays.disagreeing.MS signal.warning A.silence odd.cb2 odd.release.head odd.release.rest
    odd.release.damper odd.checks.1.wait odd.checks.1.lately.1 odd.checks.1.lately.2
    odd.direction.tem_l odd.direction.tem_ld odd.transit.off_cb2
"""


def test_the_timers_have_the_names_that_the_status_shows():
    names = {*Post("A").named_timers()}
    for keys in KINDS:
        names |= Crossing(make_site(**keys)).named_timers().keys()
    desk = Desk(**KINDS[1])
    desk.stick("a.lamps", True)
    desk.wait(100)
    names |= desk.crossing.named_timers().keys()
    for name in ("odd.cb1_i", "odd.cb1_ii", "odd.cb2"):
        desk.set(False, name)
        desk.wait(500)
        names |= desk.crossing.named_timers().keys()
    assert {*TIMER_NAMES.split()} - names == set()


@pytest.mark.parametrize("check", ["check_outputs", "check_writers", "check_order"])
def test_a_new_crossing_is_given_each_check(check):
    wrong = patch(f"splaut.crossing.controller.{check}", side_effect=ValueError)
    with wrong, pytest.raises(ValueError):
        Crossing(make_site(name=check))  # a site is checked only once


def test_a_new_post_is_checked():
    post._check_how_it_is_built.cache_clear()
    with patch.object(post, "check_writers", side_effect=ValueError), pytest.raises(ValueError):
        Post("A")
