"""Which caption a lesson shows. It follows what the rig does, and never a timetable."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from splaut_bench.scenarios.scenario import Play

READING_MS = 7000

WorldView = dict[str, Any]
Claim = Callable[[WorldView], bool]


Subject = Literal[
    "road", "train", "pedal", "relay", "lights", "lamp", "barrier", "cable", "post", "supply"
]


class Step(NamedTuple):
    """A caption, which is shown only while its claim holds."""

    claim: Claim
    subject: Subject
    """What is marked in the picture."""
    en: str
    it: str
    """In both, what follows a | is a next step that only the box's own screen can take."""

    def as_data(self, for_a_phone: bool = False) -> dict[str, Any]:
        caption = {
            lang: text.partition(" | ")[0] if for_a_phone else text.replace(" | ", " ")
            for lang, text in (("en", self.en), ("it", self.it))
        }
        return {"subject": self.subject, "caption": caption}


class Lesson(NamedTuple):
    play: Play
    title: dict[str, str]
    steps: list[Step]


class Guide:
    def __init__(self, lesson: Lesson) -> None:
        self.finished = False
        self._lesson, self._index, self._since_ms = lesson, 0, 0

    def follow(self, now: WorldView) -> dict[str, Any] | None:
        """The snapshot's `lesson`. A caption gives way once it has been read, or is untrue."""
        steps, now_ms = self._lesson.steps, now["now_ms"]
        if now_ms < 0 or self.finished:
            return None
        holds, read = steps[self._index].claim(now), now_ms - self._since_ms >= READING_MS
        later = range(self._index + 1, len(steps))
        self.finished = read and not later
        # An unusual site may never give one of the steps, which is then passed over.
        for index in later[: int(read)] if holds else later:
            if steps[index].claim(now):
                self._index, self._since_ms, holds = index, now_ms, True
                break
        if not holds:
            return None
        where = {"name": self._lesson.play.name, "step": self._index + 1, "steps": len(steps)}
        return where | steps[self._index].as_data()
