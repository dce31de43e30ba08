"""Scenarios built in a test."""

from splaut import load_site
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import play_of

ONE_TRAIN = [{"speed_kmh": 120, "start_m": 1204}]


def make_play(site="double-pedal", **keys):
    return play_of(keys, load_site(site) if isinstance(site, str) else site)


def simulate(site="double-pedal", **keys):
    return VirtualRig(make_play(site, **keys)).run()


def failed(verdict):
    return {remark.check for remark in verdict.failures}
