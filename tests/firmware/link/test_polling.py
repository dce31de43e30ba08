"""Both ends of the link, joined."""

import random

import pytest

from splaut.link.frames import (
    Decoder,
    Frame,
    FrameKind,
    encode,
    pack_status,
)
from splaut.link.polling import Poller, Responder
from splaut.logic.alarms import Cause
from splaut.logic.scan import LineB, Status
from splaut.models.site import KEYS
from splaut.nodes import CrossingNode, PostNode
from tests.support.desk import Desk, make_site

GOOD = Status(True, LineB.SUPPLY_GOOD, None, 0)
SECRET = b"0123456789abcdef"


def reply_to(poll, key="A", secret=None):
    return Responder(key, secret).answer(poll, GOOD)


def polled(poll):
    return Decoder(None).feed(poll)[0]


@pytest.mark.parametrize("secret", [None, SECRET])
def test_a_poll_is_answered_and_the_answer_is_taken_once(secret):
    poller = Poller(["A"], secret, 0)
    reply = reply_to(poller.send(0), secret=secret)
    assert poller.receive(40, reply) == {"A": GOOD}
    poller.send(90)
    assert poller.receive(91, reply) == {}


def test_a_late_reordered_or_replayed_reply_is_worthless():
    poller = Poller(["A"], None, 0)
    first, second = reply_to(poller.send(0)), reply_to(poller.send(400))
    earlier_run = reply_to(Poller(["A"], None, 99).send(0))
    assert poller.receive(410, first + earlier_run) == {}
    assert poller.receive(801, second) == {}  # the post itself had stalled


def test_a_reply_is_in_time_for_400_ms():
    poller = Poller(["A"], None, 0)
    assert poller.receive(1400, reply_to(poller.send(1000))) == {"A": GOOD}


def test_a_foreign_reply_an_echo_and_a_bad_body_are_ignored_and_the_true_reply_is_not():
    poller = Poller(["A", "B"], None, 0)
    poll = poller.send(0)
    number = polled(poll).number
    foreign = encode(Frame(FrameKind.STATUS, "B", number, pack_status(GOOD)), None)
    signed = encode(Frame(FrameKind.STATUS, "A", number, pack_status(GOOD)), SECRET)
    noise = poll + foreign + encode(Frame(FrameKind.STATUS, "A", number, b"?"), None)
    assert poller.receive(10, noise) == {}
    assert poller.receive(15, signed) == {"A": Cause.SECRETS_DIFFER}
    assert poller.receive(20, noise + signed + reply_to(poll)) == {"A": GOOD}


def test_nothing_is_taken_before_the_first_poll():
    assert Poller(["A"], None, 0).receive(0, reply_to(Poller(["A"], None, 0).send(0))) == {}


def test_a_crossing_answers_only_the_newest_poll_and_only_its_own():
    a1, b2, a3 = (
        encode(Frame(FrameKind.POLL, key, n), None) for n, key in enumerate("ABA", start=1)
    )
    assert reply_to(b2) == reply_to(a1 + b2) == reply_to(reply_to(a1)) == b""
    assert (
        reply_to(a1, secret=SECRET)
        == reply_to(encode(Frame(FrameKind.POLL, "A", 1), SECRET))
        == b""
    )
    assert reply_to(encode(Frame(FrameKind.STATUS, "A", 1), None)) == b""
    assert [frame.number for frame in Decoder(None).feed(reply_to(a1 + b2 + a3))] == [3]


@pytest.mark.parametrize(("count", "wait_ms"), [(1, 400), (3, 240), (7, 102), (8, 90)])
def test_silent_crossings_are_polled_in_turn_within_one_round(count, wait_ms):
    poller = Poller(KEYS[:count], None, 2**64 - 2)
    polls = [
        (now, polled(poll)) for now in range(count * wait_ms + 1) if (poll := poller.send(now))
    ]
    assert [(now, poll.key) for now, poll in polls] == [
        (n * wait_ms, KEYS[n % count]) for n in range(count + 1)
    ]
    assert [poll.number for _, poll in polls[:2]] == [2**64 - 1, 0]


def test_an_answer_brings_the_next_poll_forward_to_90_ms():
    poller = Poller(["A"], None, 0)
    poller.receive(1040, reply_to(poller.send(1000)))
    assert poller.next_ms == 1090


def test_the_longest_exchange_fits_its_slot_at_9600_baud():
    poll = Poller(["A"], SECRET, 0).send(0)
    assert len(poll + reply_to(poll, secret=SECRET)) * 10 / 9600 < 0.07


def at_rest(seed=0, **site_keys):
    """A crossing that has been reset, and the time."""
    desk = Desk(**site_keys)
    node = CrossingNode(make_site(**site_keys), seed=seed)
    node.logic = desk.crossing
    node.step(desk.now, {}, b"")
    return node, desk.now


def test_pst_3_a_10_ms_drop_reaches_the_post_with_its_cause():
    node, now = at_rest()
    node.step(now, {"mains": False, "barriers_intact": False}, b"")
    node.step(now + 10, {"mains": True, "barriers_intact": True}, b"")
    assert node.status.causes == (Cause.RUN_THROUGH, Cause.NO_MAINS)
    node.step(now + 60, {}, b"")
    assert node.status == Status(True, LineB.SUPPLY_GOOD, None, 1, (), Cause.RUN_THROUGH)


@pytest.mark.parametrize(
    ("changes", "line_b"),
    [
        ({}, LineB.SUPPLY_GOOD),
        ({"mains": False}, LineB.DEAD),
        ({"mains": False, "jp.unattended": False, "jp.attended": True}, LineB.ATTENDED),
    ],
)
def test_alm_6_line_b_is_polarised(changes, line_b):
    node, now = at_rest(signal_distance_m=400)
    node.step(now, changes, b"")
    node.step(now + 50, {}, b"")
    assert (node.status.line_b, node.status.line_c) == (line_b, True)


def test_pst_6_nothing_on_the_link_changes_what_the_crossing_does():
    (heard, now), (deaf, _), post = at_rest(), at_rest(), PostNode(["A"])
    rng = random.Random(6)
    for now in range(now, now + 60_000, 50):  # noqa: B020
        raw = {rng.choice(heard.inputs): rng.random() < 0.7}
        valid = encode(Frame(rng.randrange(4), "A", now, rng.randbytes(rng.randrange(13))), None)
        data = post.step(now, {}, b"")[1] + valid + rng.randbytes(20)
        assert heard.step(now, raw, data)[0] == deaf.step(now, raw, b"")[0]


def test_eight_crossings_share_one_line_and_a_silent_one_cuts_only_itself():
    post = PostNode(KEYS, SECRET)
    responders = [Responder(key, SECRET) for key in KEYS if key != "D"]
    on_line = b""
    for now in range(0, 10_000, 10):
        scan, poll = post.step(now, {}, on_line)
        on_line = b"".join(each.answer(poll + on_line, GOOD) for each in responders)
    assert [key for key in KEYS if not scan.outputs[f"{key}.All_a"]] == ["D"]


def test_pst_5_one_lost_frame_is_no_cut_line_even_with_eight_crossings():
    post, reply, polls = PostNode(KEYS), b"", 0
    for now in range(0, 5000, 10):
        scan, poll = post.step(now, {}, reply)
        polls += bool(poll)
        reply = reply_to(poll, polled(poll).key) if poll and polls != 20 else b""
        assert not scan.outputs["bell"]
    assert polls > 40


@pytest.mark.parametrize(("seed", "drops"), [(2**32 - 2, 2**32 - 1), (2**32 - 1, 0)])
def test_the_count_of_drops_wraps_at_four_bytes(seed, drops):
    node, now = at_rest(seed)
    node.step(now, {"barriers_intact": False}, b"")
    node.step(now + 10, {}, b"")
    assert node.status.drops == drops


def on_one_line(post, *crossings, from_ms=0, until_ms=3000):
    """Each crossing is a responder, its status, and how long it takes to answer."""
    arriving, scans = {}, []
    for now in range(from_ms, until_ms, 10):
        scan, poll = post.step(now, {}, arriving.pop(now, b""))
        scans.append(scan)
        for responder, status, delay_ms in crossings:
            at = now + delay_ms
            arriving[at] = arriving.get(at, b"") + responder.answer(poll, status)
    return scans


def codes(scan):
    return [alarm.code for alarm in scan.alarms]


@pytest.mark.parametrize("delay_ms", [10, 50, 200, 1300])
@pytest.mark.parametrize("first", [GOOD, Status(False, LineB.ATTENDED, None, 1)])
def test_pst_7_two_answers_to_one_poll_raise_alarm_a_whichever_comes_first(first, delay_ms):
    post, second = PostNode(["A"]), Status(False, LineB.SUPPLY_GOOD, None, 9)
    one, other = (Responder("A", None), first, 10), (Responder("A", None), second, delay_ms)
    for scan in on_one_line(post, one, other)[140:]:
        assert codes(scan) == ["key_shared:A"]
        assert [name for name, on in scan.outputs.items() if on] == ["A.bell", "bell"]


def test_pst_7_twins_are_found_too_and_the_alarm_is_latched_once_one_has_gone():
    post, crossing = PostNode(["A", "B"]), (Responder("A", None), GOOD, 10)
    others = crossing, (Responder("B", None), GOOD, 10)
    twins = on_one_line(post, *others, (Responder("A", None), GOOD, 20))
    assert (codes(twins[-1]), twins[-1].outputs["B.All_a"]) == (["key_shared:A"], True)
    alone = on_one_line(post, *others, from_ms=3000, until_ms=5000)
    assert (codes(alone[100]), codes(alone[-1])) == (["key_shared:A"], ["not_reset:A"])


def test_only_the_last_16_answers_are_remembered():
    poller = Poller(["A"], None, 0)
    polls = []
    for now in range(0, 1700, 100):
        polls.append(poller.send(now))
        poller.receive(now, reply_to(polls[-1]))
    late = [Responder("A", None).answer(poll, GOOD._replace(drops=1)) for poll in polls[:2]]
    assert [poller.receive(1700, each) for each in late] == [{}, {"A": Cause.KEY_SHARED}]


@pytest.mark.parametrize(
    ("at_post", "at_crossing"), [(SECRET, SECRET[::-1]), (SECRET, None), (None, SECRET)]
)
def test_the_post_says_that_the_secrets_differ_until_they_agree(at_post, at_crossing):
    post = PostNode(["A", "B"], at_post)
    scans = on_one_line(post, (Responder("A", at_crossing), GOOD, 10))
    assert codes(scans[-1]) == ["line_cut:A", "secrets_differ:A", "line_cut:B"]
    assert not any(scan.outputs["A.link"] for scan in scans)
    on_one_line(post, (Responder("A", at_post), GOOD, 10), from_ms=3000, until_ms=4000)
    assert codes(on_one_line(post, from_ms=4000, until_ms=6000)[-1]) == ["line_cut:A", "line_cut:B"]


def test_a_status_with_a_wrong_tag_is_named_and_another_posts_poll_is_not():
    poller = Poller(["A"], SECRET, 0)
    status = encode(Frame(FrameKind.STATUS, "A", 1, pack_status(GOOD)), SECRET[::-1])
    assert poller.receive(0, status) == {"A": Cause.SECRETS_DIFFER}
    assert poller.receive(0, encode(Frame(FrameKind.POLL, "A", 1), SECRET[::-1])) == {}


def test_a_crossing_refuses_only_the_third_wrongly_signed_poll_in_a_row_and_those_after():
    responder = Responder("A", SECRET)

    def answers(*frames, secret=None):
        return [responder.answer(encode(frame, secret), GOOD) for frame in frames]

    poll, refusal = Frame(FrameKind.POLL, "A", 7), encode(Frame(3, "A", 7), None)
    for _ in range(2):
        assert (
            answers(*[poll._replace(key="B"), poll._replace(kind=FrameKind.REFUSAL)] * 3)
            == [b""] * 6
        )
        assert answers(poll, poll, poll, poll) == [b"", b"", refusal, refusal]
        piled_up = b"".join(encode(poll._replace(number=n), None) for n in (5, 6, 7))
        assert responder.answer(piled_up, GOOD) == refusal
        assert answers(poll, secret=SECRET) != [refusal]
