"""Helpers that build a scenario from a file's keys, and run it in virtual time."""

from splaut import load_site
from splaut.crossing.controller import Crossing
from splaut_bench.controllers.host import LogicHost
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import resolve_scenario

ONE_TRAIN = [{"speed_kmh": 120, "start_m": 1204}]
"""On the bundled sites, this train commands the closure at 3 s and reaches the road at 36 s."""


def make_play(site="double-pedal", **keys):
    """Return a scenario with these keys, on a `Site` or on the bundled site of that name."""
    return resolve_scenario(keys, load_site(site) if isinstance(site, str) else site)


def simulate(site="double-pedal", **keys):
    """Run a scenario with these keys against splaut's own logic, and return the verdict."""
    return VirtualRig(make_play(site, **keys)).run()


def failed_checks(verdict):
    """Return the names of the checks that failed, such as {"P1", "expect"}."""
    return {remark.check for remark in verdict.failures}


def run_with_crossing(play, crossing_class):
    """Run a scenario against a subclass of `Crossing` that has a bug, and return the verdict."""
    return VirtualRig(play, controller=LogicHost(play, make_crossing=crossing_class)).run()


def with_outputs(scan, outputs):
    """Return a scan's result with these outputs overridden."""
    return scan._replace(outputs=scan.outputs | outputs)


class CrossingWithoutAlarmA(Crossing):
    """A crossing that never drops alarm a, once the attendant has reset it and left."""

    def scan(self, now_ms, raw):
        scan = super().scan(now_ms, raw)
        return with_outputs(scan, {"All_a": True}) if now_ms > -600 else scan
