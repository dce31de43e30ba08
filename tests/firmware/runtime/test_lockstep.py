import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from splaut import Crossing, load_site
from splaut.runtime.lockstep import serve
from tests.support.commands import Running, run

SITE = load_site("single-pedal")
FIRST, LAST = b'{"t": 100, "in": {"mains": true}}\n', b'{"t": 200}\n'


def replies(data):
    return list(serve(Crossing(SITE), io.BytesIO(data)))[1:]


def test_contacts_are_given_when_asked_for_and_a_station_has_none():
    result = run("splaut", "lockstep", "single-pedal", "--contacts", input=(FIRST + LAST).decode())
    filtering, filtered = (json.loads(line)["contacts"] for line in result.stdout.splitlines()[1:])
    assert (filtering["mains"], filtered["mains"], filtered["start_lock"]) == (False, True, True)
    assert "no circuits" in run("splaut", "lockstep", "junction", "--contacts", input="").stderr


def test_the_command_speaks_first_answers_each_line_at_once_and_ends_with_its_input():
    with Running("splaut", "lockstep", "single-pedal") as lockstep:
        hello = json.loads(lockstep.until("inputs"))
        lockstep.type('{"t": 1230, "in": {"main.pc1": true}}\n')
        reply = json.loads(lockstep.until("state"))
        lockstep.process.stdin.close()
        assert lockstep.process.wait() == 0
    assert list(reply.pop("out")) == hello["outputs"]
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
        *(
            (b'{"t": %s}' % t, '"t" must be')
            for t in (b"true", b'"1"', b"150.5", b"NaN", b"-1", b"1e99")
        ),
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


@given(st.lists(st.binary() | json_values.map(lambda value: json.dumps(value).encode())))
def test_any_line_gets_exactly_one_reply(lines):
    data = b"".join(line + b"\n" for line in lines)
    assert len(json.loads(json.dumps(replies(data)))) == data.count(b"\n")
