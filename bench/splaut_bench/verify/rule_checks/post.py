"""Rule checks of the post against every kind of bad answer from a crossing (PST-5 and PST-7)."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from splaut.link.frames import Decoder, Frame, FrameKind, encode, pack_status
from splaut.logic.scan import LineB, Status
from splaut.models.names import POST_LAMPS
from splaut.nodes import PostNode
from splaut_bench.verify.oracles.timed_rules import CUT_AFTER_MS, POST_WITHIN_MS
from splaut_bench.verify.trial import CalculationFailure, CheckResult

SECRET = b"the right secret"
ALL_WELL = pack_status(Status(True, LineB.SUPPLY_GOOD, True, 0))
LAMPS_OF_A = [f"A.{lamp}" for lamp in POST_LAMPS if lamp != "bell"]

STEP_MS = 10
BAD_FROM_MS = 2000
BAD_UNTIL_MS = BAD_FROM_MS + 3 * CUT_AFTER_MS
END_MS = BAD_UNTIL_MS + 2 * CUT_AFTER_MS


class GoodAnswer(NamedTuple):
    """A crossing's valid reply to the post's poll, from which corrupt replies are made."""

    frame: Frame
    secret: bytes | None
    first_ever: bytes
    """The first answer that was given in this run."""

    def encoded(self, **changes: object) -> bytes:
        """Return the answer's bytes, with these fields of its frame changed."""
        return encode(self.frame._replace(**changes), self.secret)  # type: ignore[arg-type]


def _with_changed_bit(good: GoodAnswer) -> bytes:
    """Return a good answer's bytes, corrupted by flipping one bit."""
    data = good.encoded()
    return data[:-2] + bytes([data[-2] ^ 1, 0])


Spoiler = Callable[[GoodAnswer], bytes]
"""A function that makes a bad answer out of a good one."""

BAD_ANSWERS: dict[str, Spoiler] = {
    "silence": lambda good: b"",
    "noise": lambda good: bytes(range(256)),
    "the wrong secret": lambda good: encode(good.frame, b"another secret"),
    "a secret at one end only": lambda good: encode(good.frame, None if good.secret else SECRET),
    "a key that nobody has": lambda good: good.encoded(key="H"),
    "the key of the other crossing": lambda good: good.encoded(key="B"),
    "a replay": lambda good: good.first_ever,
    "the answer to the poll before": lambda good: good.encoded(number=good.frame.number - 2),
    "the answer to the next poll": lambda good: good.encoded(number=good.frame.number + 2),
    "a changed bit": _with_changed_bit,
    "half a frame": lambda good: good.encoded()[:12],
    "an echo of its poll": lambda good: good.encoded(kind=FrameKind.POLL, body=b""),
    "a status marked as a poll": lambda good: good.encoded(kind=FrameKind.POLL),
    "a refusal": lambda good: good.encoded(kind=FrameKind.REFUSAL, body=b""),
    "a status marked as a refusal": lambda good: good.encoded(kind=FrameKind.REFUSAL),
    "a body that is too short": lambda good: good.encoded(body=ALL_WELL[:-1]),
    "a body that is too long": lambda good: good.encoded(body=ALL_WELL + b"\1"),
    "a line in no known state": lambda good: good.encoded(body=b"\2" + ALL_WELL[1:]),
    "two answers": lambda good: good.encoded() * 2,
}


def check_bad_answers() -> Iterator[CheckResult]:
    """Check that the post treats each bad answer as a cut line, with a secret and without."""
    for name, spoil in BAD_ANSWERS.items():
        for secret in (SECRET, None):
            problem = next(_run_post(spoil, secret), None)
            if problem is None:
                yield CheckResult(None)
            else:
                having = "with" if secret else "without"
                description = f"PST-5: the post, {having} a secret, hears {name}"
                yield CheckResult(CalculationFailure("PST-5", problem, description))


def _run_post(spoil: Spoiler, secret: bytes | None) -> Iterator[str]:
    """Run a post with two crossings, and yield whatever it does wrong.

    Crossing A answers well, then badly, and then well again. B always answers well.
    """
    post = PostNode(["A", "B"], secret, seed=100)
    decoder = Decoder(secret)
    reply = b""
    first_answer = b""
    for now_ms in range(0, END_MS, STEP_MS):
        scan, sent = post.step(now_ms, {}, reply)
        reply = b""
        for poll in decoder.feed(sent):
            frame = Frame(FrameKind.STATUS, poll.key, poll.number, ALL_WELL)
            good = GoodAnswer(frame, secret, first_answer)
            is_bad = poll.key == "A" and BAD_FROM_MS <= now_ms < BAD_UNTIL_MS
            reply = spoil(good) if is_bad else good.encoded()
            first_answer = first_answer or good.encoded()
        yield from _lamp_problems(now_ms, scan.outputs)
    if scan.outputs["A.All_a"] or not scan.outputs["A.link"]:
        yield "once the answers are good again, the link must be up and alarm a latched"


def _lamp_problems(now_ms: int, lamps: Mapping[str, bool]) -> Iterator[str]:
    """Yield whatever is wrong with the post's lamps and bell at this time of the run."""
    if POST_WITHIN_MS < now_ms <= BAD_FROM_MS and not lamps["A.All_a"]:
        yield "lamp a is out while the answers are good"
    if now_ms > POST_WITHIN_MS and not lamps["B.All_a"]:
        yield "the lamps of another crossing go out too"
    if BAD_FROM_MS + CUT_AFTER_MS + 2 * STEP_MS < now_ms < BAD_UNTIL_MS:
        if any(lamps[name] for name in LAMPS_OF_A):
            yield "a lamp still burns after 1.5 s with no valid status"
        if not lamps["bell"]:
            yield "the bell is silent"
