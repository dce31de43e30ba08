"""The three rigs behind one name each: `virtual`, `mock`, or a tester's wiring."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from splaut.models import bundled
from splaut.models.site import Site
from splaut.nodes import CrossingNode
from splaut_bench.judge.verdict import Verdict
from splaut_bench.rigs.trace import Trace
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.rigs.world import Timeline
from splaut_bench.scenarios.scenario import Play

MOCK_RESOLUTION_MS = 5


class AnyRig(Protocol):
    resolution_ms: int

    @property
    def fixed_site(self) -> Site | None:
        """The only site that this rig can run, if there is one."""

    def check_can_run(self, play: Play) -> None:
        """Raises UnsuitedError."""

    def run(self, play: Play, timeline: Timeline | None, trace: Trace | None = None) -> Verdict: ...


class InProcess:
    """The bench runs the firmware itself, so it can do anything to it."""

    fixed_site = None

    def __init__(self, real_time: bool) -> None:
        self.real_time = real_time
        self.make_node: Callable[[Site, None, int], CrossingNode] = CrossingNode
        self.resolution_ms = MOCK_RESOLUTION_MS if real_time else 0

    def check_can_run(self, play: Play) -> None:
        pass

    def run(self, play: Play, timeline: Timeline | None, trace: Trace | None = None) -> Verdict:
        if self.real_time:
            from splaut_bench.rigs.mock import MockRig  # gpiozero is slow to import

            mock = MockRig(play, timeline, self.resolution_ms)
            mock.world.trace, mock.make_node = trace, self.make_node
            return mock.run()
        virtual = VirtualRig(play, timeline, self.make_node)
        virtual.may_skip_flashes = self.make_node is CrossingNode  # a recorder must see each one
        virtual.world.trace = trace
        return virtual.run()


@contextmanager
def open_rig(name: str) -> Iterator[AnyRig]:
    if name in ("virtual", "mock"):
        yield InProcess(real_time=name == "mock")
    else:
        from splaut_bench.rigs.real_pins import RealPins

        rig = RealPins(bundled.find(name, bundled.WIRINGS))
        with rig.locked():
            yield rig
