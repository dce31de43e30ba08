"""Choosing which of a lesson's captions to show. This follows the rig, and never a timetable."""

from typing import Any, NamedTuple

from splaut_bench.demo.captions import Caption
from splaut_bench.demo.scene import Scene
from splaut_bench.scenarios.scenario import ResolvedScenario

READING_MS = 7000
"""How long a caption stays, if it remains true."""


class Lesson(NamedTuple):
    """A scenario, with the captions that explain it."""

    play: ResolvedScenario
    title: dict[str, str]
    """The title in each language."""
    captions: list[Caption]


class LessonStep(NamedTuple):
    """The caption that a lesson is showing."""

    lesson: Lesson
    number: int
    """The caption's place in the lesson, from 1."""

    @property
    def caption(self) -> Caption:
        return self.lesson.captions[self.number - 1]

    def as_data(self) -> dict[str, Any]:
        return {
            "name": self.lesson.play.name,
            "step": self.number,
            "steps": len(self.lesson.captions),
            **self.caption.as_data(),
        }


class Guide:
    """Steps through one lesson's captions while its scenario runs."""

    def __init__(self, lesson: Lesson) -> None:
        self.is_finished = False
        self._lesson = lesson
        self._index = 0
        self._shown_since_ms = 0

    def follow(self, scene: Scene) -> LessonStep | None:
        """Return the lesson's caption for this scene, or None if none fits.

        The lesson moves on once a caption has had time to be read, or has ceased to be true.
        """
        if scene.now_ms < 0 or self.is_finished:
            return None
        captions = self._lesson.captions
        is_true = captions[self._index].claim(scene)
        has_been_read = scene.now_ms - self._shown_since_ms >= READING_MS
        later = list(range(self._index + 1, len(captions)))
        self.is_finished = has_been_read and not later

        if not is_true:
            # An unusual site may never give one of the steps, which is then passed over.
            candidates = later
        elif has_been_read:
            candidates = later[:1]
        else:
            candidates = []
        for index in candidates:
            if captions[index].claim(scene):
                self._index = index
                self._shown_since_ms = scene.now_ms
                is_true = True
                break
        return LessonStep(self._lesson, self._index + 1) if is_true else None
