"""Outputs that a wiring file defines with a `when` expression."""

import json
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from splaut.logic import network
from splaut.logic.when import OwnOutputs, parse_when
from splaut.runtime.client import request_status
from tests.support.commands import Running, call, eventually

NAMES = "a", "b", "c"
EXPRESSIONS = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: (
        inner.map("not {}".format)
        | inner.map("({})".format)
        | st.tuples(inner, st.sampled_from(["and", "or"]), inner).map(" ".join)
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_a_when_expression_has_the_same_value_as_in_python(text):
    own = OwnOutputs({"mine": text}, NAMES)
    for values in product((False, True), repeat=len(NAMES)):
        levels = dict(zip(NAMES, values, strict=True))
        assert own.levels(levels, {}) == {"mine": eval(text, {}, levels)}


def test_a_when_expression_is_never_compile_to_python(monkeypatch):
    monkeypatch.setattr(network, "_compile", None)
    own = OwnOutputs({"one": "A AND NOT b", "two": "not one"}, NAMES)
    assert own.levels({"a": True}, {"b": False}) == {"one": True, "two": False}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a and", "it ends where a signal"),
        ("a b", 'found "b" where "and" or "or"'),
        ("(a or b", "it ends where"),
        ("a && b", 'found "&"'),
        ("a or or b", 'found "or" where a signal'),
        ("__import__('os')", 'there is no signal "__import__"'),
        ("(" * 200 + "a" + ")" * 200, "up to 20 deep"),
    ],
)
def test_a_bad_when_expression_is_refused_with_its_mistake(text, message):
    with pytest.raises(ValueError, match=message):
        parse_when(text, NAMES)


@pytest.mark.slow
def test_a_when_output_is_published_and_explained_and_the_recording_still_replays(tmp_path):
    wiring = tmp_path / "wiring.toml"
    wiring.write_text("""
        factory = "mock"
        late_scan_ms = 60000
        stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]
        [outputs]
        lamp = { line = 1, active = "high", when = "Ch and mains and not JP" }
        other = { line = 2, active = "high", when = "not even.pc1" }
        gates = { line = 3, active = "high", when = "not MA" }
    """)
    options = "--wiring", wiring, "--record", tmp_path / "r.db"
    with Running("splaut", "run", "single-pedal", *options) as firmware:
        firmware.until("gates is on while every relay is down, but goes off")
        firmware.until('other stays de-energised, because there is no signal "even.pc1"')
        eventually(
            lambda: firmware.until("closed") and request_status(None, do="status")["out"]["lamp"]
        )
        assert not request_status(None, do="set", signal="mains", level=False)["out"]["lamp"]
        why = json.loads(call("splaut", "status", "--why", "LAMP", "--json").stdout)
        assert why["up"] is False
        assert why["why"] == "lamp is false because mains is false."
        firmware.process.terminate()
        firmware.process.wait()
    assert call("splaut", "record", "replay", tmp_path / "r.db").returncode == 0
