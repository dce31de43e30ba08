"""A rig checks the signals that its controller declares."""

import pytest

from splaut import load_site
from splaut_bench.controllers.host import LogicHost
from splaut_bench.rigs.virtual import VirtualRig
from splaut_bench.scenarios.scenario import resolve_scenario


def test_a_rig_refuses_a_controller_and_names_its_unknown_and_missing_signals():
    play = resolve_scenario({"expect": [{"at_s": 1, "off": ["Ch"]}]}, load_site("single-pedal"))
    controller = LogicHost(play)
    controller.inputs += ("main.pcl",)
    controller.outputs = tuple(name for name in controller.outputs if name not in ("MA", "Ch"))
    with pytest.raises(ValueError, match=r"reads main\.pcl, .* and must drive Ch, MA"):
        VirtualRig(play, controller=controller)
