"""The public view's side of one running world."""

from collections.abc import Iterable
from itertools import cycle
from math import inf
from typing import Any

from splaut.logic.timing import NEVER_MS
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.exhibit import advice
from splaut_bench.demo.exhibit.challenges import CHALLENGES, PUT_IT_RIGHT, TRY_ANOTHER, Challenge
from splaut_bench.demo.lessons.guide import Step, WorldView
from splaut_bench.demo.visitor_actions import is_held
from splaut_bench.demo.world_view import NEAR_S, seconds_from_the_road
from splaut_bench.panel.commands import Act, HoldTrains, RefusedError, VisitorsTrain
from splaut_bench.plant.schedule import PRESS_MS, Change
from splaut_bench.rigs.world import World
from splaut_bench.scenarios.parts import FAULTS

TRAIN_PASSES_IN_S, WATCHED_FOR_S, HAND_MS = 4, 2.5, 700


class Exhibit:
    def __init__(self, world: World) -> None:
        self._world, self._challenges = world, cycle(CHALLENGES)
        self._challenge: Challenge | None = None
        self._answer: Step | None = None
        self._attendant_until_ms = -NEVER_MS
        """NEVER_MS while the attendant is waiting to begin."""
        self._trains_sent = 0
        self._has_tried = False
        """Since the question, so that a train that was already there does not answer it."""

    def send_train(self) -> None:
        """From each end in turn, on the first track that is free. It meets no railway signal."""
        if self._world.now_ms < self._attendant_until_ms < NEVER_MS:  # a reset would forget it
            raise RefusedError("attendant_at_work", "the attendant is resetting the crossing")
        design, self._answer = self._world.play.design, None
        site, refusal = design.site, RefusedError("track_busy", "another train is in the way")
        sides = (1, 2) if site.tracks == 1 else (1,)
        ways = [(track, side) for track in site.track_names for side in sides]
        ways = [way for way in ways if way != (design.signal_track, 1)]
        length_m = min(site.train_length_m, max(10, TRAIN_PASSES_IN_S * site.line_speed_kmh / 3.6))
        for turn in range(len(ways)):
            track, side = ways[(self._trains_sent + turn) % len(ways)]
            keys = {"speed_kmh": site.line_speed_kmh, "length_m": length_m}
            order = VisitorsTrain(command="visitors-train", track=track, from_side=side, **keys)
            try:
                visitor_actions.send_train(self._world, order)
            except RefusedError as error:
                refusal = error
            else:
                self._trains_sent, self._has_tried = self._trains_sent + turn + 1, True
                return
        raise refusal

    def put_right(self) -> None:
        """Every fault is mended at once, and the attendant comes when all is still."""
        self._challenge = self._answer = None
        world, plant = self._world, self._world.plant
        for do, on in [each for each in plant.active if each[0] in FAULTS]:
            visitor_actions.act(world, Act(command="act", do=do, on=on, active=False))
        if plant.handles.am != "am.auto":
            visitor_actions.act(world, Act(command="act", do="turn", on="am.auto"))
        for track in {run.journey.train.track for run in plant.runs if is_held(run)}:
            visitor_actions.hold_trains(world, HoldTrains(command="go", track=track))
        if not self._has_attendant:
            self._attendant_until_ms = NEVER_MS

    def ask_the_next_challenge(self) -> None:
        self._challenge, self._answer, self._has_tried = next(self._challenges), None, False

    def follow(self, now: WorldView) -> dict[str, Any]:
        """The snapshot's `exhibit`."""
        plant = self._world.plant
        # A barrier that was freed keeps its alarm until it has come to rest.
        is_busy = plant.schedule.runs or any(each.moving for each in plant.barriers.values())
        if self._attendant_until_ms == NEVER_MS and not (is_busy or advice.is_broken(now)):
            self._send_the_attendant()
        if self._challenge and self._has_tried and (answer := _first(self._challenge.answers, now)):
            self._challenge, self._answer = None, answer
        # Each world starts with a reset.
        is_attended = (self._has_attendant or self._world.now_ms < 0) and not advice.is_broken(now)
        attendant = (advice.ATTENDANT_WAITS, advice.ATTENDANT_WORKS) if is_attended else ()
        danger = _first(advice.DANGER, now)
        told = danger or _first((*attendant, *advice.ADVICE), now) or advice.ADVICE[-1]
        if now["lesson"] and not danger:
            shown = {key: now["lesson"][key] for key in ("subject", "caption")}
            return shown | {"put_right": False, "on_a_phone": shown}
        offers = not (is_attended or now["lesson"]) and advice.needs_putting_right(now)
        shown = (danger or self._of_the_challenge(offers) or told).as_data()
        return shown | {"put_right": offers, "on_a_phone": told.as_data(for_a_phone=True)}

    def note_a_touch(self) -> None:
        self._answer, self._has_tried = None, True
        if self._attendant_until_ms == NEVER_MS:  # it was sent for a crossing that was mended
            self._attendant_until_ms = -NEVER_MS

    @property
    def is_quiet(self) -> bool:
        """Nothing moves but trains that are far from a closed road, or delay the attendant."""
        plant = self._world.plant
        if self._world.now_ms < 0:
            return True
        if not plant.runs or any(each.moving and not each.down for each in plant.barriers.values()):
            return False
        nearest_s = min(seconds_from_the_road(self._world, run) for run in plant.runs)
        if plant.is_commanded and not plant.outputs["MA"]:
            return nearest_s > (WATCHED_FOR_S if plant.barriers.down else NEAR_S + 1)
        return self._attendant_until_ms == NEVER_MS and nearest_s == inf

    @property
    def _has_attendant(self) -> bool:
        return self._world.now_ms < self._attendant_until_ms

    def _of_the_challenge(self, offers_to_put_right: bool) -> Step | None:
        """The question gives way to the usual captions while it is being tried."""
        if answer := self._answer:
            en, it = PUT_IT_RIGHT if offers_to_put_right else TRY_ANOTHER
            return answer._replace(en=f"{answer.en} | {en}", it=f"{answer.it} | {it}")
        return self._challenge.question if self._challenge and not self._has_tried else None

    def _send_the_attendant(self) -> None:
        at_ms, schedule = self._world.now_ms, self._world.plant.schedule
        for do, on in (
            *(("turn", "jp.attended"), ("press", "reset")),
            *(("turn", "jp.unattended"), ("press", "post.acknowledge")),
        ):
            schedule.add(Change(at_ms := at_ms + HAND_MS, do, on, True, f"{do} {on}"))
            if do == "press":
                schedule.add(Change(at_ms + PRESS_MS, do, on, False))
        self._attendant_until_ms = at_ms + HAND_MS


def _first(steps: Iterable[Step], now: WorldView) -> Step | None:
    return next((step for step in steps if step.claim(now)), None)
