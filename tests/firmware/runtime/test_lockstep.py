"""`splaut lockstep`, and its protocol of one JSON line for each scan."""

import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from splaut import Crossing, load_site
from splaut.runtime.lockstep import serve_lockstep
from tests.support.commands import Running, call

SITE = load_site("single-pedal")
FIRST = b'{"t": 100, "in": {"mains": true}}\n'
LAST = b'{"t": 200}\n'
BAD_TIMES = (b"true", b'"1"', b"150.5", b"NaN", b"-1", b"1e99")


def replies(requests):
    _greeting, *answers = serve_lockstep(Crossing(SITE), io.BytesIO(requests))
    return answers


def test_contacts_are_added_to_each_reply_when_asked_for():
    result = call("splaut", "lockstep", "single-pedal", "--contacts", input=(FIRST + LAST).decode())
    _greeting, during_filter, after_filter = map(json.loads, result.stdout.splitlines())
    assert during_filter["contacts"]["mains"] is False
    assert after_filter["contacts"]["mains"] is True
    assert after_filter["contacts"]["start_lock"] is True


def test_contacts_are_refused_for_a_station():
    assert "no circuits" in call("splaut", "lockstep", "junction", "--contacts").stderr


def test_the_command_speaks_first_answers_each_line_at_once_and_ends_with_its_input():
    with Running("splaut", "lockstep", "single-pedal") as lockstep:
        greeting = json.loads(lockstep.until("inputs"))
        lockstep.type('{"t": 1230, "in": {"main.pc1": true}}\n')
        reply = json.loads(lockstep.until("state"))
        lockstep.process.stdin.close()
        assert lockstep.process.wait() == 0
    assert list(reply.pop("out")) == greeting["outputs"]
    assert reply == {"t": 1230, "state": "lowering", "faults": ["start_lock"], "next_ms": 1280}


@pytest.mark.parametrize(
    ("line", "error"),
    [
        (b"", "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        (b"[" * 50_000, "not JSON"),
        (b"x" * 200_000, "too long"),
        (b"[]", "allowed: an object"),
        (b'{"in": {}}', "allowed: an object"),
        (b'{"t": 150, "inn": {}}', "allowed: an object"),
        (b'{"t": 99, "in": {"mains": false}}', "time went back"),
        *[(b'{"t": %s}' % time, '"t" must be') for time in BAD_TIMES],
        (b'{"t": 150, "in": []}', '"in" must be'),
        (b'{"t": 900, "in": {"mains": false, "main.pc": true}}', "did you mean"),
        (b'{"t": 900, "in": {"mains": 0}}', "must be true or false"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_line_gets_an_error_and_changes_nothing(line, error):
    first, refusal, last = replies(FIRST + line + b"\n" + LAST)
    assert list(refusal) == ["error"]
    assert error in refusal["error"]
    assert [first, last] == replies(FIRST + LAST)


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: (
        st.lists(inner) | st.dictionaries(st.sampled_from(["t", "in", "mains", ""]), inner)
    ),
)


@pytest.mark.slow
@given(st.lists(st.binary() | json_values.map(lambda value: json.dumps(value).encode())))
def test_any_line_gets_exactly_one_reply(lines):
    data = b"".join(line + b"\n" for line in lines)
    assert len(json.loads(json.dumps(replies(data)))) == data.count(b"\n")
