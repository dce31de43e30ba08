"""Helpers that use the demo's parts in virtual time, with no engine and no page."""

from splaut import load_site
from splaut.loading import StationAndSite
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.exhibit.exhibit import Exhibit
from splaut_bench.demo.pacing import QUIET_RATE
from splaut_bench.demo.programme import quiet_scenario
from splaut_bench.demo.scene import Scene
from splaut_bench.panel.commands import ApplyAction
from splaut_bench.rigs.virtual import VirtualRig

NOTHING_HAPPENS = {"expect": [{"at_s": 0, "barriers": "up"}]}
"""The keys of a scenario that has no trains and no events."""
STEP_MS = 10
LOOK_EVERY_MS = 100
PATIENCE_MS = 200_000


def advance(rig, duration_ms, box=None):
    """Step a virtual rig, and any demo box with it. Return the commands of the box's buttons."""
    commands = []
    start_ms = rig.world.now_ms
    for now_ms in range(start_ms + STEP_MS, start_ms + duration_ms + 1, STEP_MS):
        rig.step(now_ms)
        if box:
            commands += box.step(rig.world)
    return commands


class Visit:
    """A visitor at the public view of a quiet site.

    `shown` is the exhibit's JSON at the visitor's last look, and `caption` is its English text.
    """

    def __init__(self, site="double-pedal"):
        play = quiet_scenario(StationAndSite(None, load_site(site)))
        self.rig = VirtualRig(play, watchers=[lambda *_: None])
        self.world = self.rig.world
        self.exhibit = Exhibit(self.world)
        self.rig.step(self.world.now_ms)
        self.until(lambda scene: scene["now_ms"] > 1000)

    def touch(self, do, on="", active=True):
        """Begin or end a fault, or work a control."""
        order = ApplyAction(command="act", do=do, on=on, active=active)
        visitor_actions.apply_action(self.world, order)

    def until(self, condition):
        """Watch until a scene's JSON meets a condition, and return the real seconds that took."""
        waited_ms = 0
        while waited_ms < PATIENCE_MS:
            rate = QUIET_RATE if self.exhibit.is_quiet else 1
            waited_ms += LOOK_EVERY_MS / rate
            scene = self._take_next_look()
            assert not (scene["danger"] and self.exhibit.is_quiet), "a danger was hurried past"
            if condition(scene):
                return waited_ms / 1000
        raise AssertionError(f"it never happened; the caption is {self.caption!r}")

    def until_caption_has(self, text):
        self.until(lambda _: text in self.caption)

    def _take_next_look(self):
        """Run the rig on to the next look, and return that scene's JSON."""
        look_ms = self.world.now_ms + LOOK_EVERY_MS
        while self.world.now_ms < look_ms:
            self.rig.step(min(self.rig.next_ms, look_ms))
        scene = Scene.capture(self.world, self.rig.snapshots())
        self.shown = self.exhibit.follow(scene).as_data()
        self.caption = self.shown["caption"]["en"]
        return scene.as_data()
