"""Polling: the two ends of the link, alone and joined to a crossing and a post."""

import random
from typing import NamedTuple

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
    """Return what a healthy crossing sends on receiving these bytes."""
    return Responder(key, secret).answer(poll, GOOD)


def decode_poll(poll):
    return Decoder(None).feed(poll)[0]


def poll_bytes(key, number, secret=None):
    return encode(Frame(FrameKind.POLL, key, number), secret)


@pytest.mark.parametrize("secret", [None, SECRET])
def test_a_poll_is_answered_and_the_answer_is_taken_once(secret):
    poller = Poller(["A"], secret, 0)
    reply = reply_to(poller.send(0), secret=secret)
    assert poller.receive(40, reply) == {"A": GOOD}
    poller.send(90)
    assert poller.receive(91, reply) == {}


def test_a_late_reordered_or_replayed_reply_is_ignored():
    poller = Poller(["A"], None, 0)
    first = reply_to(poller.send(0))
    second = reply_to(poller.send(400))
    earlier_run = reply_to(Poller(["A"], None, 99).send(0))
    assert poller.receive(410, first + earlier_run) == {}
    assert poller.receive(801, second) == {}  # the post itself had stalled


def test_a_reply_is_in_time_for_400_ms():
    poller = Poller(["A"], None, 0)
    assert poller.receive(1400, reply_to(poller.send(1000))) == {"A": GOOD}


def test_a_foreign_reply_an_echo_and_a_bad_body_are_ignored_and_the_true_reply_is_not():
    poller = Poller(["A", "B"], None, 0)
    poll = poller.send(0)
    number = decode_poll(poll).number
    foreign = encode(Frame(FrameKind.STATUS, "B", number, pack_status(GOOD)), None)
    signed = encode(Frame(FrameKind.STATUS, "A", number, pack_status(GOOD)), SECRET)
    noise = poll + foreign + encode(Frame(FrameKind.STATUS, "A", number, b"?"), None)
    assert poller.receive(10, noise) == {}
    assert poller.receive(15, signed) == {"A": Cause.SECRETS_DIFFER}
    assert poller.receive(20, noise + signed + reply_to(poll)) == {"A": GOOD}


def test_no_reply_is_taken_before_the_first_poll():
    assert Poller(["A"], None, 0).receive(0, reply_to(Poller(["A"], None, 0).send(0))) == {}


def test_a_crossing_answers_only_the_newest_poll_and_only_its_own():
    first_own = poll_bytes("A", 1)
    foreign = poll_bytes("B", 2)
    second_own = poll_bytes("A", 3)
    assert reply_to(foreign) == b""
    assert reply_to(first_own + foreign) == b""
    replies = Decoder(None).feed(reply_to(first_own + foreign + second_own))
    assert [frame.number for frame in replies] == [3]


def test_a_crossing_does_not_answer_a_status_frame():
    assert reply_to(reply_to(poll_bytes("A", 1))) == b""
    assert reply_to(encode(Frame(FrameKind.STATUS, "A", 1), None)) == b""


def test_a_crossing_does_not_answer_a_poll_when_only_one_end_has_a_secret():
    assert reply_to(poll_bytes("A", 1), secret=SECRET) == b""
    assert reply_to(poll_bytes("A", 1, SECRET)) == b""


@pytest.mark.parametrize(("count", "wait_ms"), [(1, 400), (3, 240), (7, 102), (8, 90)])
def test_silent_crossings_are_polled_in_turn_within_one_round(count, wait_ms):
    poller = Poller(KEYS[:count], None, 2**64 - 2)
    polls_by_ms = {}
    for now_ms in range(count * wait_ms + 1):
        if poll := poller.send(now_ms):
            polls_by_ms[now_ms] = decode_poll(poll)
    polls = list(polls_by_ms.values())
    assert list(polls_by_ms) == [turn * wait_ms for turn in range(count + 1)]
    assert [poll.key for poll in polls] == [*KEYS[:count], KEYS[0]]
    assert polls[0].number == 2**64 - 1
    assert polls[1].number == 0  # the number wraps


def test_an_answer_brings_the_next_poll_forward_to_90_ms():
    poller = Poller(["A"], None, 0)
    poller.receive(1040, reply_to(poller.send(1000)))
    assert poller.next_ms == 1090


def test_the_longest_exchange_fits_its_slot_at_9600_baud():
    poll = Poller(["A"], SECRET, 0).send(0)
    bits_per_byte = 10
    exchange_s = len(poll + reply_to(poll, secret=SECRET)) * bits_per_byte / 9600
    assert exchange_s < 0.07


def crossing_at_rest(seed=0, **site_keys):
    """Return the node of a crossing that has been reset, and the time that it has reached."""
    desk = Desk(**site_keys)
    node = CrossingNode(make_site(**site_keys), seed=seed, logic=desk.crossing)
    node.step(desk.now_ms, {}, b"")
    return node, desk.now_ms


def test_pst_3_a_10_ms_drop_reaches_the_post_with_its_cause():
    node, now_ms = crossing_at_rest()
    node.step(now_ms, {"mains": False, "barriers_intact": False}, b"")
    node.step(now_ms + 10, {"mains": True, "barriers_intact": True}, b"")
    assert node.status.causes == (Cause.RUN_THROUGH, Cause.NO_MAINS)
    node.step(now_ms + 60, {}, b"")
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
    node, now_ms = crossing_at_rest(signal_distance_m=400)
    node.step(now_ms, changes, b"")
    node.step(now_ms + 50, {}, b"")
    assert node.status.line_b == line_b
    assert node.status.line_c is True


def test_pst_6_nothing_on_the_link_changes_what_the_crossing_does():
    linked, start_ms = crossing_at_rest()
    unlinked, _ = crossing_at_rest()
    post = PostNode(["A"])
    rng = random.Random(6)
    for now_ms in range(start_ms, start_ms + 60_000, 50):
        raw = {rng.choice(linked.inputs): rng.random() < 0.7}
        random_frame = Frame(rng.randrange(4), "A", now_ms, rng.randbytes(rng.randrange(13)))
        _, poll = post.step(now_ms, {}, b"")
        received = poll + encode(random_frame, None) + rng.randbytes(20)
        linked_scan, _ = linked.step(now_ms, raw, received)
        unlinked_scan, _ = unlinked.step(now_ms, raw, b"")
        assert linked_scan == unlinked_scan


def test_eight_crossings_share_one_line_and_a_silent_one_cuts_only_itself():
    post = PostNode(KEYS, SECRET)
    responders = [Responder(key, SECRET) for key in KEYS if key != "D"]
    on_line = b""
    for now_ms in range(0, 10_000, 10):
        scan, poll = post.step(now_ms, {}, on_line)
        on_line = b"".join(responder.answer(poll + on_line, GOOD) for responder in responders)
    assert [key for key in KEYS if not scan.outputs[f"{key}.All_a"]] == ["D"]


def test_pst_5_one_lost_frame_is_no_cut_line_even_with_eight_crossings():
    post = PostNode(KEYS)
    reply = b""
    polls = 0
    lost_poll = 20
    for now_ms in range(0, 5000, 10):
        scan, poll = post.step(now_ms, {}, reply)
        reply = b""
        if poll:
            polls += 1
            if polls != lost_poll:
                reply = reply_to(poll, decode_poll(poll).key)
        assert not scan.outputs["bell"]
    assert polls > 40


@pytest.mark.parametrize(("seed", "drops"), [(2**32 - 2, 2**32 - 1), (2**32 - 1, 0)])
def test_the_count_of_drops_wraps_at_four_bytes(seed, drops):
    node, now_ms = crossing_at_rest(seed)
    node.step(now_ms, {"barriers_intact": False}, b"")
    node.step(now_ms + 10, {}, b"")
    assert node.status.drops == drops


class CrossingOnLine(NamedTuple):
    """A crossing that always gives the same status, a fixed time after each poll."""

    responder: Responder
    status: Status = GOOD
    delay_ms: int = 10


def run_on_one_line(post, *crossings, from_ms=0, until_ms=3000):
    """Run a post with these crossings on its line, and return its scans, one for each 10 ms."""
    bytes_by_arrival_ms = {}
    scans = []
    for now_ms in range(from_ms, until_ms, 10):
        scan, poll = post.step(now_ms, {}, bytes_by_arrival_ms.pop(now_ms, b""))
        scans.append(scan)
        for crossing in crossings:
            arrival_ms = now_ms + crossing.delay_ms
            answer = crossing.responder.answer(poll, crossing.status)
            bytes_by_arrival_ms[arrival_ms] = bytes_by_arrival_ms.get(arrival_ms, b"") + answer
    return scans


def alarm_codes(scan):
    return [alarm.code for alarm in scan.alarms]


@pytest.mark.parametrize("delay_ms", [10, 50, 200, 1300])
@pytest.mark.parametrize("first", [GOOD, Status(False, LineB.ATTENDED, None, 1)])
def test_pst_7_two_answers_to_one_poll_raise_alarm_a_whichever_comes_first(first, delay_ms):
    post = PostNode(["A"])
    second = Status(False, LineB.SUPPLY_GOOD, None, 9)
    one = CrossingOnLine(Responder("A", None), first)
    other = CrossingOnLine(Responder("A", None), second, delay_ms)
    scans_once_both_have_answered = run_on_one_line(post, one, other)[140:]
    for scan in scans_once_both_have_answered:
        assert alarm_codes(scan) == ["key_shared:A"]
        assert [name for name, on in scan.outputs.items() if on] == ["A.bell", "bell"]


def test_pst_7_identical_answers_show_a_shared_key_and_alarm_a_stays_latched_afterwards():
    post = PostNode(["A", "B"])
    others = [CrossingOnLine(Responder(key, None)) for key in "AB"]
    twin = CrossingOnLine(Responder("A", None), delay_ms=20)
    twins = run_on_one_line(post, *others, twin)
    assert alarm_codes(twins[-1]) == ["key_shared:A"]
    assert twins[-1].outputs["B.All_a"]
    alone = run_on_one_line(post, *others, from_ms=3000, until_ms=5000)
    assert alarm_codes(alone[100]) == ["key_shared:A"]
    assert alarm_codes(alone[-1]) == ["not_reset:A"]


def test_only_the_last_16_answers_are_remembered():
    poller = Poller(["A"], None, 0)
    polls = []
    for now_ms in range(0, 1700, 100):
        polls.append(poller.send(now_ms))
        poller.receive(now_ms, reply_to(polls[-1]))
    other_status = GOOD._replace(drops=1)
    answer_to_forgotten_poll = Responder("A", None).answer(polls[0], other_status)
    answer_to_remembered_poll = Responder("A", None).answer(polls[1], other_status)
    assert poller.receive(1700, answer_to_forgotten_poll) == {}
    assert poller.receive(1700, answer_to_remembered_poll) == {"A": Cause.KEY_SHARED}


@pytest.mark.parametrize(
    ("at_post", "at_crossing"), [(SECRET, SECRET[::-1]), (SECRET, None), (None, SECRET)]
)
def test_the_post_says_that_the_secrets_differ_until_they_agree(at_post, at_crossing):
    post = PostNode(["A", "B"], at_post)
    scans = run_on_one_line(post, CrossingOnLine(Responder("A", at_crossing)))
    assert alarm_codes(scans[-1]) == ["line_cut:A", "secrets_differ:A", "line_cut:B"]
    assert not any(scan.outputs["A.link"] for scan in scans)
    run_on_one_line(post, CrossingOnLine(Responder("A", at_post)), from_ms=3000, until_ms=4000)
    assert alarm_codes(run_on_one_line(post, from_ms=4000, until_ms=6000)[-1]) == [
        "line_cut:A",
        "line_cut:B",
    ]


def test_a_wrongly_signed_status_reports_differing_secrets_but_such_a_poll_does_not():
    poller = Poller(["A"], SECRET, 0)
    status = encode(Frame(FrameKind.STATUS, "A", 1, pack_status(GOOD)), SECRET[::-1])
    assert poller.receive(0, status) == {"A": Cause.SECRETS_DIFFER}
    assert poller.receive(0, encode(Frame(FrameKind.POLL, "A", 1), SECRET[::-1])) == {}


def test_a_crossing_refuses_only_the_third_wrongly_signed_poll_in_a_row_and_those_after():
    responder = Responder("A", SECRET)

    refusal = encode(Frame(3, "A", 7), None)
    unsigned_poll = poll_bytes("A", 7)
    for _ in range(2):  # the signed poll at the end starts the count again
        for _ in range(3):
            assert responder.answer(poll_bytes("B", 7), GOOD) == b""
            assert responder.answer(refusal, GOOD) == b""
        answers = [responder.answer(unsigned_poll, GOOD) for _ in range(4)]
        assert answers == [b"", b"", refusal, refusal]
        piled_up = poll_bytes("A", 5) + poll_bytes("A", 6) + unsigned_poll
        assert responder.answer(piled_up, GOOD) == refusal
        assert responder.answer(poll_bytes("A", 7, SECRET), GOOD) != refusal
