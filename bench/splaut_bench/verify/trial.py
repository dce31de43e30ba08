"""One closed-loop run of `verify`, whoever thought of it, and what became of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from splaut.design.envelope import BARRIER_S
from splaut.models.site import Site
from splaut_bench.judge.limits import KNOWN_LIMITS
from splaut_bench.judge.verdict import excuse_of
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of
from splaut_bench.verify.invariants import InvariantMonitor

Keys = dict[str, Any]


class Failure(NamedTuple):
    check: str
    text: str
    scenario: Keys
    """It fails under `simulate` too."""


class Trial(NamedTuple):
    rig: VirtualRig
    monitor: InvariantMonitor
    failure: Failure | None
    """The first."""
    known_limits: set[int]


def play_out(
    keys: Keys,
    site: Site | None,
    *,
    faultless: bool = False,
    goes_on: Callable[[VirtualRig, InvariantMonitor], bool] | None = None,
) -> Trial:
    """A faultless run is owed no alarm. `goes_on` may keep one going after the scenario's end."""
    rig = VirtualRig(play_of(keys, site))
    world, monitor = rig.world, InvariantMonitor(rig, faultless)
    try:
        rig.step(world.now_ms)
        while world.now_ms < world.end_ms or (goes_on and goes_on(rig, monitor)):
            rig.step(rig.next_ms)
            monitor.look()
    except Exception as error:  # the logic must cope with any input
        return Trial(rig, monitor, Failure("crash", repr(error), keys), set())

    failure = None
    if failures := world.verdict(any_limit=True).failures:
        failure = Failure(failures[0].check, f"{failures[0].text} ({failures[0].at_s:g} s)", keys)
    elif seen := monitor.first_violation:
        expects = [*keys.get("expect", ()), seen.expect]
        failure = Failure(seen.check, seen.text, keys | {"expect": expects})
    excuses = (excuse_of(breach, KNOWN_LIMITS) for breach in world.judge.breaches)
    return Trial(rig, monitor, failure, set(filter(None, excuses)))


def plant_for(site: Site) -> Keys:
    """The envelope's slowest barriers, or quicker ones where the site's limits expect them."""
    settings, filters_s = site.settings, 0.3 * site.scale.time
    return {
        "barrier_fall_s": max(1, min(BARRIER_S[1], settings.lowering_limit_s - filters_s)),
        "barrier_rise_s": max(1, min(BARRIER_S[1], settings.raising_limit_s - filters_s)),
    }
