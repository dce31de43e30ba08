"""Rule checks of the post against every kind of bad answer (PST-5 and PST-7)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from splaut.link.frames import (
    Decoder,
    Frame,
    FrameKind,
    encode,
    pack_status,
)
from splaut.logic.scan import LineB, Status
from splaut.nodes import PostNode
from splaut_bench.verify.oracles.timed_rules import CUT_AFTER_MS, POST_WITHIN_MS
from splaut_bench.verify.trial import Failure

SECRET, STEP_MS, SOUND_MS = b"the right secret", 10, 2000
ALL_WELL = pack_status(Status(True, LineB.SUPPLY_GOOD, True, 0))


class Answer(NamedTuple):
    frame: Frame
    secret: bytes | None
    first: bytes
    """The first answer that this crossing ever gave."""

    def but(self, **changed: object) -> bytes:
        return encode(self.frame._replace(**changed), self.secret)  # type: ignore[arg-type]


BAD_ANSWERS: dict[str, Callable[[Answer], bytes]] = {
    "silence": lambda good: b"",
    "noise": lambda good: bytes(range(256)),
    "the wrong secret": lambda good: encode(good.frame, b"another secret"),
    "a secret at one end only": lambda good: encode(good.frame, None if good.secret else SECRET),
    "a key that nobody has": lambda good: good.but(key="H"),
    "the key of the other crossing": lambda good: good.but(key="B"),
    "a replay": lambda good: good.first,
    "the answer to the poll before": lambda good: good.but(number=good.frame.number - 2),
    "the answer to the next poll": lambda good: good.but(number=good.frame.number + 2),
    "a changed bit": lambda good: good.but()[:-2] + bytes([good.but()[-2] ^ 1, 0]),
    "half a frame": lambda good: good.but()[:12],
    "an echo of its poll": lambda good: good.but(kind=FrameKind.POLL, body=b""),
    "a status marked as a poll": lambda good: good.but(kind=FrameKind.POLL),
    "a refusal": lambda good: good.but(kind=FrameKind.REFUSAL, body=b""),
    "a status marked as a refusal": lambda good: good.but(kind=FrameKind.REFUSAL),
    "a body that is too short": lambda good: good.but(body=ALL_WELL[:-1]),
    "a body that is too long": lambda good: good.but(body=ALL_WELL + b"\1"),
    "a line in no known state": lambda good: good.but(body=b"\2" + ALL_WELL[1:]),
    "two answers": lambda good: good.but() * 2,
}


def post_failures() -> Iterator[Failure | None]:
    for name, bad_answer in BAD_ANSWERS.items():
        for secret in (SECRET, None):
            wrong = next(_wrongs(bad_answer, secret), None)
            what = f"PST-5: the post, {'with' if secret else 'without'} a secret, hears {name}"
            yield Failure("PST-5", wrong, {"description": what}) if wrong else None


def _wrongs(bad_answer: Callable[[Answer], bytes], secret: bytes | None) -> Iterator[str]:
    """Crossing A answers well, then badly, and then well again. B always answers well."""
    post, polls = PostNode(["A", "B"], secret, seed=100), Decoder(secret)
    reply = first = b""
    mended_ms = SOUND_MS + 3 * CUT_AFTER_MS
    for now_ms in range(0, mended_ms + 2 * CUT_AFTER_MS, STEP_MS):
        scan, sent = post.step(now_ms, {}, reply)
        reply, lamps = b"", scan.outputs
        for poll in polls.feed(sent):
            good = Answer(Frame(FrameKind.STATUS, poll.key, poll.number, ALL_WELL), secret, first)
            is_bad = poll.key == "A" and SOUND_MS <= now_ms < mended_ms
            reply, first = bad_answer(good) if is_bad else good.but(), first or good.but()
        if POST_WITHIN_MS < now_ms <= SOUND_MS and not lamps["A.All_a"]:
            yield "lamp a is out while the answers are good"
        if now_ms > POST_WITHIN_MS and not lamps["B.All_a"]:
            yield "the lamps of another crossing go out too"
        if SOUND_MS + CUT_AFTER_MS + 2 * STEP_MS < now_ms < mended_ms:
            if any(
                lit for name, lit in lamps.items() if name.startswith("A.") and name != "A.bell"
            ):
                yield "a lamp still burns after 1.5 s with no valid status"
            if not lamps["bell"]:
                yield "the bell is silent"
    if lamps["A.All_a"] or not lamps["A.link"]:
        yield "once the answers are good again, the link must be up and alarm a latched"
