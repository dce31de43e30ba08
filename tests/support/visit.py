"""A visitor at the public view, in virtual time."""

from splaut import load_site
from splaut.loading import Joined
from splaut_bench.demo import visitor_actions
from splaut_bench.demo.exhibit.exhibit import Exhibit
from splaut_bench.demo.pacing import QUIET_RATE
from splaut_bench.demo.programme import quiet
from splaut_bench.demo.scene import Scene
from splaut_bench.panel.commands import Act
from splaut_bench.rigs.virtual import VirtualRig

LOOK_MS = 100


class Visit:
    def __init__(self, site="double-pedal"):
        self.rig = VirtualRig(quiet(Joined(None, load_site(site))), watchers=[lambda *_: None])
        self.world, self.exhibit = self.rig.world, Exhibit(self.rig.world)
        self.rig.step(self.world.now_ms)
        self.until(lambda now: now["now_ms"] > 1000)

    def touch(self, do, on="", active=True):
        visitor_actions.act(self.world, Act(command="act", do=do, on=on, active=active))

    def until(self, condition):
        """Gives the seconds that the visitor waited."""
        waited_ms = 0
        while waited_ms < 200_000:
            waited_ms += LOOK_MS / (QUIET_RATE if self.exhibit.is_quiet else 1)
            look_ms = self.world.now_ms + LOOK_MS
            while self.world.now_ms < look_ms:
                self.rig.step(min(self.rig.next_ms, look_ms))
            scene = Scene.capture(self.world, self.rig.snapshots())
            now = scene.as_data()
            self.shown = self.exhibit.follow(scene).as_data()
            self.words = self.shown["caption"]["en"]
            assert not (now["danger"] and self.exhibit.is_quiet)
            if condition(now):
                return waited_ms / 1000
        raise AssertionError(f"it never happened; the caption is {self.words!r}")
