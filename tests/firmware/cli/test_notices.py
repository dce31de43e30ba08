from splaut import load_site
from splaut.models.names import EVERY_INPUT, LOADS, RELAYS
from splaut.models.site import Settings
from splaut.models.wiring import Wiring
from splaut.runtime.notices import site_notices, wiring_notices


def test_eighteen_unwired_inputs_take_one_line_with_every_name_and_level():
    true, false = EVERY_INPUT[:18:2], EVERY_INPUT[1:18:2]
    inputs = {name: {"fixed": name in true} for name in EVERY_INPUT[:18]}
    assert list(wiring_notices(Wiring.model_validate({"inputs": inputs}), list(inputs), [])) == [
        f"18 inputs are not wired. Fixed at true: {', '.join(true)}. "
        f"Fixed at false: {', '.join(false)}"
    ]


def test_a_long_list_loses_no_name():
    outputs = RELAYS + LOADS
    assert list(wiring_notices(Wiring(), [], outputs)) == [
        f"outputs not wired: {', '.join(outputs)}"
    ]


def test_changed_settings_take_one_line():
    settings = Settings(train_gap_s=5, road_width_m=6.5)
    site = load_site("single-pedal").model_copy(update={"settings": settings})
    assert list(site_notices(site))[1:] == [
        "setting train_gap_s is 5, not the usual 20; road_width_m is 6.5, not the usual 8"
    ]
