"""The mutation run can fail, and reaches what it says that it reaches."""

import sys
from types import ModuleType

import pytest

from tests.mutation import suite
from tests.mutation.mutants import Mutant, generate_mutants
from tests.mutation.run import ROOT, find_modules, find_problems

SOURCE = """
LIMIT = 5

@dataclass
class Relay:
    up: Literal[True] = False

    @property
    def down(self):
        self.timer.restart()
        return not self.up
"""


def test_constants_defaults_properties_and_bare_calls_are_mutated_and_annotations_are_not():
    mutants = generate_mutants("splaut.relay", SOURCE)
    assert [(mutant.function, mutant.name) for mutant in mutants] == [
        (None, "relay: LIMIT = «5 → None»"),
        (None, "relay: LIMIT = «5 → 6»"),
        (None, "relay Relay: up: Literal[True] = «False → None»"),
        (None, "relay Relay: up: Literal[True] = «False → True»"),
        ("Relay.down", "relay Relay.down: «self.timer.restart() → pass»"),
        ("Relay.down", "relay Relay.down: return «not → »self.up"),
    ]


@pytest.mark.parametrize(
    ("source", "killer"),
    [
        ("def check(): pass", None),
        ("def check(): assert False", "the test"),
        pytest.param("def check():\n while True: pass", "the test", marks=pytest.mark.slow),
        ("1 / 0", "import"),
    ],
)
def test_a_mutant_is_tried_in_a_process_of_its_own(monkeypatch, source, killer):
    monkeypatch.setitem(sys.modules, "relay", ModuleType("relay"))
    test = suite.TracedTest("the test", "relay", "check", {}, set(), 0)
    assert suite.first_failure(Mutant("relay", None, source, "a mutant"), {}, [test]) == killer
    assert not hasattr(sys.modules["relay"], "check")


def test_the_modules_in_a_packages_folders_are_mutated_too():
    modules = find_modules(ROOT / "firmware")
    assert "splaut.crossing.controller" in modules
    assert "splaut.crossing.detection.release" in modules


def test_survivors_and_explanations_must_match_and_an_explained_survivor_is_no_kill():
    assert find_problems(20, ["a"], ["a"]) == []
    assert find_problems(19, ["a"], ["a"]) == ["Fewer than 95% were killed."]
    assert find_problems(100, ["a", "a"], ["a", "b"]) == [
        "Survived, with no explanation: a",
        "Explained, but is no survivor: b",
    ]
