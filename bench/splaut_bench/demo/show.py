"""One scenario while the demo shows it: what a visitor can do, and what the views are sent."""

from collections.abc import Callable
from typing import Any

from splaut.recorder.kinds import crossing_pens
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.exhibit.exhibit import Exhibit
from splaut_bench.demo.lessons.guide import Guide
from splaut_bench.demo.pacing import SnapshotPace, Speed
from splaut_bench.demo.programme import Programme
from splaut_bench.demo.protecting_signal import SignalWithoutStation
from splaut_bench.demo.railway import TRAIN_ACTIONS, Railway
from splaut_bench.demo.scene import ACTIONS, Scene
from splaut_bench.judge.observer import Observer, WorldMoment
from splaut_bench.panel import commands
from splaut_bench.panel.commands import Command, RefusedError
from splaut_bench.panel.view_models import site_setup, station_setup
from splaut_bench.rigs.mock import MockRig
from splaut_bench.rigs.observers import Timeline
from splaut_bench.scenarios import names
from splaut_bench.scenarios.parts import ACTIONS_WITHOUT_TARGET
from splaut_bench.scenarios.scenario import group_by_theme

Send = Callable[[str, Any], None]
"""A function that sends the views one message, given its kind and its content."""


class Pens(Observer):
    """Sends each change of the charted signals to the web page, for its strip chart."""

    def __init__(self, pens: tuple[str, ...], send: Send) -> None:
        self._levels: dict[str, bool | None] = dict.fromkeys(pens)
        self._send = send

    def observe(self, moment: WorldMoment) -> None:
        """Send the web page each charted signal whose level changed in this step."""
        plant = moment.plant
        for name, last_level in self._levels.items():
            level = plant.outputs.get(name, plant.inputs.get(name))
            if level != last_level:
                self._levels[name] = level
                self._send("pen", (moment.now_ms, name, level))


class Show:
    """One scenario as the demo plays it: takes visitors' commands and sends the page its state."""

    def __init__(
        self, rig: MockRig, programme: Programme, speed: Speed, send: Send, is_kiosk: bool
    ) -> None:
        self.rig = rig
        self.world = rig.world
        play = self.world.play
        self.guide: Guide | None = programme.guide_to(play)
        self.pace = SnapshotPace(self.world, is_sparing=is_kiosk)
        self.observers = [
            Timeline(play.site.key, self._send_timeline_line),
            Pens(tuple(crossing_pens(play.site)), send),
        ]
        self._programme = programme
        self._speed = speed
        self._send = send
        self._railway = Railway(self.world) if play.station else None
        self._signal = SignalWithoutStation(self.world)
        self._exhibit = Exhibit(self.world)
        self._awaits_verdict = True

    @property
    def is_over(self) -> bool:
        """Whether the scenario or its lesson has come to its end."""
        is_lesson_over = self.guide is not None and self.guide.is_finished
        return is_lesson_over or self.world.now_ms >= self.world.end_ms

    def send_setup(self, is_fresh_start: bool) -> None:
        """Send all that is fixed for this scenario, and the choices that the page can offer."""
        play = self.world.play
        setup = {
            "scenario": play.name,
            "description": play.scenario.description,
            **site_setup(play.site),
            **station_setup(play.station),
            "simple_controller": self.world.profile.simple_post_lines is not None,
            "post_keys": [play.site.key],
            "actions": self._targets_by_action(),
            **self._choices(),
            "afresh": is_fresh_start,
        }
        self._send("setup", setup)

    def step(self, now_s: float) -> None:
        """Move any waiting trains on, and send a snapshot or the verdict if one is due."""
        if self._railway:
            self._railway.step()
        self._signal.step()
        if self._speed.skips_quiet_spells:
            self._speed.follow_exhibit(self._exhibit.is_quiet)
        if self.pace.is_due(now_s):
            self._send_snapshot(now_s)
        if self.is_over and self._awaits_verdict:
            self._awaits_verdict = False
            self._send("verdict", self.world.verdict().as_data())

    def obey(self, command: Command) -> None:
        """Carry out a command that acts on the trains or the equipment. Raises `RefusedError`."""
        if self.world.now_ms < 0:
            raise RefusedError("not_ready", "the attendant is still resetting the crossing")
        match command:
            case commands.PublicViewCommand():
                self._press_exhibit_button(command)
            case commands.SendTrain():
                (self._railway or self._signal).send_train(command)
            case commands.HoldTrains():
                visitor_actions.stop_or_restart_trains(self.world, command)
            case commands.ApplyAction():
                self._act(command)

    def hand_over(self) -> None:
        """Let a visitor take control: cancel scripted events, the playlist and the verdict."""
        # Its further faults would seem to be the visitor's doing, and so would a lesson's trains.
        self.world.plant.schedule.cancel_series(keeps_trains=self.guide is None)
        self.guide = None
        self._awaits_verdict = False
        self._programme.is_touring = False

    def _press_exhibit_button(self, command: commands.PublicViewCommand) -> None:
        if self._railway:
            raise RefusedError("operator_only", "a station is worked from the expert view")
        self._speed.skips_quiet_spells = True
        if command.do == "train":
            self._exhibit.send_train()
        elif command.do == "put-right":
            self._exhibit.put_right()
        else:
            self._exhibit.ask_the_next_challenge()

    def _act(self, command: commands.ApplyAction) -> None:
        """Begin or end a fault, work a handle or a button, or send a train through the station."""
        if self._railway and command.do in TRAIN_ACTIONS:
            self._railway.do_train_action(command)
            return
        if command.do == "press" and self._speed.clock.rate == 0:
            raise RefusedError("paused", "a button is not felt while time stands still")
        crossing = self.rig.snapshots().get("crossing")
        visitor_actions.refuse_if_ineffective(self.world, command, crossing)
        visitor_actions.apply_action(self.world, command)
        self._exhibit.note_a_touch()

    def _send_timeline_line(self, at_ms: int, who: str, text: str) -> None:
        self._send("moment", (at_ms, who, text))

    def _send_snapshot(self, now_s: float) -> None:
        scene = Scene.capture(self.world, self.rig.snapshots())
        lesson_step = self.guide.follow(scene) if self.guide else None
        exhibit_view = self._exhibit.follow(scene, lesson_step.caption if lesson_step else None)
        rate = self._speed.clock.rate
        message = scene.as_data() | {
            "railway": self._railway.as_data() if self._railway else None,
            "held_on": (self._railway or self._signal).held_train_track,
            "untouched": self._awaits_verdict,
            "lesson": lesson_step.as_data() if lesson_step else None,
            "exhibit": exhibit_view.as_data(),
            "hurried": self._speed.is_hurried,
            "rate": rate,
            "tour": self._programme.is_touring,
        }
        self.pace.note_taken(scene, rate, now_s)
        if self.pace.is_worth_sending(message, now_s):
            self._send("snapshot", message)

    def _targets_by_action(self) -> dict[str, list[str]]:
        """Return what each action can be done to, for the actions that this site has."""
        play = self.world.play
        targets_by_action = {}
        for action in ACTIONS:
            if action in ACTIONS_WITHOUT_TARGET:
                targets_by_action[action] = [""]
            elif targets := names.action_targets(play.design, play.station, action):
                targets_by_action[action] = targets
        return targets_by_action

    def _choices(self) -> dict[str, Any]:
        """Return the sites, stations, lessons and scenarios that a visitor can choose from."""
        programme = self._programme
        scenarios = programme.scenarios
        site_ids = [name for name, site in programme.sites.items() if site == self.world.play.site]
        return {
            "site_id": site_ids[0] if site_ids else None,
            "sites": {name: site.name for name, site in programme.sites.items()},
            "stations": {
                name: play.station.name for name, play in programme.stations.items() if play.station
            },
            "lessons": {name: lesson.title for name, lesson in programme.lessons.items()},
            "themes": {
                theme or "others": [play.name for play in plays]
                for theme, plays in group_by_theme(scenarios.values()).items()
            },
            "station_scenarios": [name for name, play in scenarios.items() if play.station],
            "scenarios": {name: play.scenario.description for name, play in scenarios.items()},
        }
