"""Captions, and the claims about a scene that they are built from.

A caption is shown only while its claim holds, so it never says what is not so. Its words are in
`panel/words/captions.en.json` and `captions.it.json`, under the caption's name.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from splaut.models.names import DeviceKind, is_of_kind
from splaut.words import LANGUAGES
from splaut_bench.demo.scene import Scene
from splaut_bench.panel.words import caption_words

Claim = Callable[[Scene], bool]
Subject = Literal[
    "road", "train", "pedal", "relay", "lights", "lamp", "barrier", "cable", "post", "supply"
]


class Caption(NamedTuple):
    """A sentence or two for a visitor, with the part of the picture that they are about."""

    name: str
    subject: Subject
    claim: Claim
    next_step: str | None = None
    """The name of a hint at what to touch next, in place of the caption's own."""

    def text(self, lang: str, for_a_phone: bool = False) -> str:
        """Return the caption in this language, followed by any hint at what to touch next.

        A phone gets no hint, since only the demo box's own screen can follow one.
        """
        words = caption_words(lang)
        statement = words["caption"][self.name]
        hint = words["next_step"].get(self.next_step or self.name)
        if hint is None or for_a_phone:
            return statement
        return f"{statement} {hint}"

    def as_data(self, for_a_phone: bool = False) -> dict[str, Any]:
        """Return the subject and the words in every language, as the page takes them."""
        texts = {lang: self.text(lang, for_a_phone) for lang in LANGUAGES}
        return {"subject": self.subject, "caption": texts}


def all_of(*claims: Claim) -> Claim:
    """Return a predicate that is true of a scene when all of these predicates are."""
    return lambda scene: all(claim(scene) for claim in claims)


def negated(claim: Claim) -> Claim:
    """Return a predicate that is true of a scene when this predicate is false."""
    return lambda scene: not claim(scene)


def road_is(*states: str) -> Claim:
    """Return a predicate that tests whether the road is in one of these states."""
    return lambda scene: scene.state in states


def has_fault(do: str) -> Claim:
    """Return a predicate that tests whether a fault, such as `jam`, is active."""
    return lambda scene: any(action.do == do for action in scene.actions)


def handle_at(position: str) -> Claim:
    """Return a predicate that tests whether the J/P or A/M handle is at this position."""
    return lambda scene: position in (scene.handles.jp, scene.handles.am)


def post_lamp_lit(lamp: str) -> Claim:
    """Return a predicate that tests whether this lamp of the post is lit."""
    return lambda scene: scene.post_lamps[lamp]


def post_has_alarm(cause: str) -> Claim:
    """Return a predicate that tests whether the post shows an alarm with this cause."""
    return lambda scene: any(alarm["code"] == cause for alarm in scene.post_alarms)


def trains_coming(count: int) -> Claim:
    """Return a predicate that tests whether exactly this many trains have yet to reach the road."""
    return lambda scene: sum(train.is_coming for train in scene.trains) == count


def always(scene: Scene) -> bool:
    """Return True. This is the condition for a caption that fits every scene."""
    return True


def train_on_road(scene: Scene) -> bool:
    """Return whether a train is crossing the road."""
    return any(train.is_on_road for train in scene.trains)


def has_pedals(scene: Scene) -> bool:
    """Return whether the site detects its trains by pedals."""
    return any(is_of_kind(name, DeviceKind.COMMAND_PEDAL) for name in scene.inputs)


def barriers_flat(scene: Scene) -> bool:
    """Return whether both barriers are fully down."""
    return not any(scene.angles_deg.values())


def in_danger(scene: Scene) -> bool:
    """Return whether a train is about to meet an unprotected road."""
    return scene.is_dangerous
