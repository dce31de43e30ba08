"""The notices that a firmware logs at start-up."""

from splaut import load_site
from splaut.models.names import EVERY_INPUT, LOADS, RELAYS
from splaut.models.site import Settings
from splaut.models.wiring import Wiring
from splaut.runtime.notices import site_notices, wiring_notices
from tests.support.desk import make_site


def test_eighteen_unwired_inputs_take_one_line_with_every_name_and_level():
    fixed_true = EVERY_INPUT[:18:2]
    fixed_false = EVERY_INPUT[1:18:2]
    inputs = {name: {"fixed": name in fixed_true} for name in EVERY_INPUT[:18]}
    assert list(wiring_notices(Wiring.model_validate({"inputs": inputs}), list(inputs), [])) == [
        f"18 inputs are not wired. Fixed at true: {', '.join(fixed_true)}. "
        f"Fixed at false: {', '.join(fixed_false)}"
    ]


def test_a_long_list_of_unwired_outputs_is_not_shortened():
    outputs = RELAYS + LOADS
    assert list(wiring_notices(Wiring(), [], outputs)) == [
        f"outputs not wired: {', '.join(outputs)}"
    ]


def test_changed_settings_take_one_line():
    settings = Settings(train_gap_s=5, road_width_m=6.5)
    site = load_site("single-pedal").model_copy(update={"settings": settings})
    _site_name, *differences = site_notices(site)
    assert differences == [
        "setting train_gap_s is 5, not the usual 20; road_width_m is 6.5, not the usual 8"
    ]


def test_site_notices_name_the_scale_the_changed_settings_and_the_automatic_reset():
    site = make_site(
        scale={"time": 4, "distance": 500}, settings={"train_gap_s": 5}, startup_hold_s=3
    )
    _site_name, *differences = site_notices(site)
    assert differences == [
        "SCALED SITE: times are divided by 4, distances by 500",
        "setting train_gap_s is 5, not the usual 20",
        "it will reset itself once all detectors have rested 3 s",
    ]


def test_wiring_notices_name_fixed_inputs_unsafe_inputs_and_unwired_outputs():
    inputs = {"mains": {"fixed": True}, "odd.pc1": {"line": 1, "active": "high", "pull": "up"}}
    wiring = Wiring.model_validate(
        {"inputs": inputs, "outputs": {"All_c": {"line": 2, "active": "high"}}}
    )
    assert list(wiring_notices(wiring, list(inputs), ["V"])) == [
        "input mains is not wired: it is fixed at true",
        "a cut wire would go unnoticed (INP-1) on these inputs: odd.pc1",
        "outputs not wired: V",
    ]
