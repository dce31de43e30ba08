"""The public view of one running world: its three buttons, and the caption that it shows."""

from collections.abc import Iterable
from enum import Enum, auto
from itertools import cycle
from math import inf
from typing import Any, NamedTuple

from splaut.design.envelope import KMH_PER_M_S
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.captions import Caption
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.exhibit.advice import CHALLENGES, Challenge
from splaut_bench.demo.scene import NEAR_S, Scene, seconds_from_the_road
from splaut_bench.panel.commands import ApplyAction, HoldTrains, RefusedError, VisitorsTrain
from splaut_bench.plant.schedule import PRESS_MS, Change
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.parts import FAULTS

TRAIN_PASSES_IN_S = 4
WATCHED_FOR_S = 2.5
"""A train is shown at true speed from this long before it reaches a closed road."""
ATTENDANT_STEP_MS = 700
RESET_STEPS = (
    ("turn", "jp.attended"),
    ("press", "reset"),
    ("turn", "jp.unattended"),
    ("press", "post.acknowledge"),
)


class AttendantState(Enum):
    """How far the simulated attendant has got with a call to reset the crossing."""

    AWAY = auto()
    WAITING = auto()
    """The attendant has been called, and waits until the trains and the barriers are still."""
    WORKING = auto()


class ExhibitView(NamedTuple):
    """The captions on the visitors' page, and whether it offers the button that mends faults."""

    caption: Caption
    phone_caption: Caption
    offers_put_right: bool

    def as_data(self) -> dict[str, Any]:
        return {
            **self.caption.as_data(),
            "put_right": self.offers_put_right,
            "on_a_phone": self.phone_caption.as_data(for_a_phone=True),
        }


class VisitingAttendant:
    """A simulated attendant, who comes to reset the crossing once it has been mended."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._state = AttendantState.AWAY
        self._done_ms = 0

    @property
    def state(self) -> AttendantState:
        if self._state is AttendantState.WORKING and self._world.now_ms >= self._done_ms:
            return AttendantState.AWAY
        return self._state

    def call(self) -> None:
        if self.state is AttendantState.AWAY:
            self._state = AttendantState.WAITING

    def cancel_call(self) -> None:
        if self.state is AttendantState.WAITING:
            self._state = AttendantState.AWAY

    def begin_if_ready(self, scene: Scene) -> None:
        """Schedule the reset, if the attendant was called and no fault, train or motion remains."""
        plant = self._world.plant
        # A barrier that was freed keeps its alarm until it has come to rest.
        is_busy = plant.schedule.runs or any(boom.moving for boom in plant.barriers.values())
        if self.state is not AttendantState.WAITING or is_busy or advice.has_any_fault(scene):
            return
        at_ms = self._world.now_ms
        for do, on in RESET_STEPS:
            at_ms += ATTENDANT_STEP_MS
            plant.schedule.add(Change(at_ms, do, on, True, f"{do} {on}"))
            if do == "press":
                plant.schedule.add(Change(at_ms + PRESS_MS, do, on, False))
        self._state = AttendantState.WORKING
        self._done_ms = at_ms + ATTENDANT_STEP_MS


class Exhibit:
    """The logic behind the demo's page for visitors: handles its buttons and picks its caption."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._attendant = VisitingAttendant(world)
        self._challenges = cycle(CHALLENGES)
        self._challenge: Challenge | None = None
        self._answer: Caption | None = None
        self._has_tried = False
        """Whether the visitor has acted since the question, so that no earlier train answers it."""
        self._next_way = 0

    def send_train(self) -> None:
        """Send a train from each end in turn, on the first free track. Raises `RefusedError`."""
        if self._attendant.state is AttendantState.WORKING:  # the reset would forget the train
            raise RefusedError("attendant_at_work", "the attendant is resetting the crossing")
        self._answer = None
        orders = self._possible_trains()
        refusal = visitor_actions.track_busy_error()
        for way in range(self._next_way, self._next_way + len(orders)):
            try:
                visitor_actions.send_train(self._world, orders[way % len(orders)])
            except RefusedError as error:
                refusal = error
            else:
                self._next_way = way + 1
                self._has_tried = True
                return
        raise refusal

    def put_right(self) -> None:
        """Mend every fault at once, restart any stopped train, and call the attendant."""
        world = self._world
        plant = world.plant
        self._challenge = None
        self._answer = None
        for do, on in list(plant.active):
            if do in FAULTS:
                visitor_actions.apply_action(
                    world, ApplyAction(command="act", do=do, on=on, active=False)
                )
        if plant.handles.am != "am.auto":
            visitor_actions.apply_action(world, ApplyAction(command="act", do="turn", on="am.auto"))
        held_runs = [run for run in plant.runs if visitor_actions.is_held(run)]
        for track in {run.journey.train.track for run in held_runs}:
            visitor_actions.stop_or_restart_trains(world, HoldTrains(command="go", track=track))
        self._attendant.call()

    def ask_the_next_challenge(self) -> None:
        """Move on to the next question that the visitor is invited to answer by experiment."""
        self._challenge = next(self._challenges)
        self._answer = None
        self._has_tried = False

    def note_a_touch(self) -> None:
        """Note that the visitor has broken, mended or worked something."""
        self._answer = None
        self._has_tried = True
        self._attendant.cancel_call()  # the call was for a crossing that had been mended

    def follow(self, scene: Scene, lesson_caption: Caption | None = None) -> ExhibitView:
        """Update the simulated attendant and the visitor's quiz, and return what to show."""
        self._attendant.begin_if_ready(scene)
        if self._challenge and self._has_tried:
            self._answer = _first_true(self._challenge.answers, scene)
            if self._answer:
                self._challenge = None

        danger = _first_true(advice.DANGER, scene)
        if danger is None and lesson_caption:
            return ExhibitView(lesson_caption, lesson_caption, offers_put_right=False)

        # Each world starts with a reset.
        has_attendant = self._attendant.state is not AttendantState.AWAY or scene.now_ms < 0
        is_being_reset = has_attendant and not advice.has_any_fault(scene)
        offers_put_right = (
            not is_being_reset and not lesson_caption and advice.needs_putting_right(scene)
        )
        if danger:
            return ExhibitView(danger, danger, offers_put_right)
        captions = advice.ADVICE
        if is_being_reset:
            captions = [advice.ATTENDANT_WAITS, advice.ATTENDANT_WORKS]
        usual = _first_true(captions, scene) or captions[-1]
        caption = self._challenge_caption(offers_put_right) or usual
        return ExhibitView(caption, usual, offers_put_right)

    @property
    def is_quiet(self) -> bool:
        """Whether there is nothing to watch, so that time may run faster.

        That is so while the only things that move are trains far from a closed road, or trains that
        have passed and delay the attendant.
        """
        plant = self._world.plant
        if self._world.now_ms < 0:
            return True
        is_swinging = any(boom.moving and not boom.down for boom in plant.barriers.values())
        if is_swinging or not plant.runs:
            return False
        nearest_s = min(seconds_from_the_road(self._world, run) for run in plant.runs)
        if plant.is_closure_commanded and not plant.outputs["MA"]:
            return nearest_s > (WATCHED_FOR_S if plant.barriers.down else NEAR_S + 1)
        return self._attendant.state is AttendantState.WAITING and nearest_s == inf

    def _possible_trains(self) -> list[VisitorsTrain]:
        """Return a train for each way that a visitor may send one. None meets a railway signal."""
        design = self._world.play.design
        site = design.site
        sides = (1, 2) if site.tracks == 1 else (1,)
        length_m = max(10, TRAIN_PASSES_IN_S * site.line_speed_kmh / KMH_PER_M_S)
        return [
            VisitorsTrain(
                command="visitors-train",
                track=track,
                from_side=side,
                speed_kmh=site.line_speed_kmh,
                length_m=min(site.train_length_m, length_m),
            )
            for track in site.track_names
            for side in sides
            if (track, side) != (design.signal_track, 1)
        ]

    def _challenge_caption(self, offers_put_right: bool) -> Caption | None:
        """Return the question or its answer. While the visitor tries, the usual captions show."""
        if self._answer:
            next_step = "put_it_right" if offers_put_right else "try_another"
            return self._answer._replace(next_step=next_step)
        if self._challenge and not self._has_tried:
            return self._challenge.question
        return None


def _first_true(captions: Iterable[Caption], scene: Scene) -> Caption | None:
    """Return the first of these captions whose claim holds."""
    return next((caption for caption in captions if caption.claim(scene)), None)
