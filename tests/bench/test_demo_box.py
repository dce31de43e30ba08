"""The demo box's lamps, servos and buttons, on mock pins and in virtual time."""

import pytest

from splaut import InputError
from splaut.loading import load_wiring
from splaut.models.names import track_of
from splaut.models.wiring import Wiring
from splaut_bench.demo.box import Box
from splaut_bench.rigs.virtual import VirtualRig
from tests.support.commands import run
from tests.support.fake_pwm import fake_pwm
from tests.support.mock_pins import devices, drive
from tests.support.plays import ONE_TRAIN, make_play
from tests.support.visit import NOTHING_HAPPENS, advance


@pytest.fixture
def pwm_chip(tmp_path, monkeypatch):
    """The folder of a fake PWM controller."""
    return fake_pwm(tmp_path, monkeypatch) / "pwmchip0"


@pytest.fixture
def box(pwm_chip):
    """The bundled demo box, on mock pins and the fake PWM controller."""
    keys = load_wiring("demo-box").model_dump(exclude_unset=True) | {"factory": "mock"}
    for name, wire in keys["inputs"].items():
        wire["start"] = track_of(name) is not None
    with Box(Wiring.model_validate(keys)) as box:
        yield box
    assert (pwm_chip / "pwm0/enable").read_text() == "0"


def quiet_rig(box, duration_ms=3000):
    """Return a rig with no trains, which has run with this box until after its opening reset."""
    rig = VirtualRig(make_play(**NOTHING_HAPPENS))
    advance(rig, duration_ms, box)
    return rig


def test_real_lamps_and_servos_follow_a_simulated_train(box, pwm_chip):
    bell = devices(box.pins)["bell"]
    rig = VirtualRig(make_play(train=ONE_TRAIN))
    advance(rig, 3000, box)
    assert bell.value == 0
    assert (pwm_chip / "pwm0/duty_cycle").read_text() == "2000000"
    advance(rig, 12_010, box)
    assert bell.value == 1
    assert (pwm_chip / "pwm1/duty_cycle").read_text() == "1500000"


def test_a_real_button_works_a_pedal_and_its_check_contact(box):
    rig = quiet_rig(box)
    drive(box.pins, "odd.pc1", False)
    advance(rig, 3000, box)
    assert not rig.world.plant.outputs["V"]
    assert rig.world.plant.outputs["All_a"]


def test_a_real_button_sends_one_train_for_each_press(box):
    rig = quiet_rig(box)
    drive(box.pins, "train.right", True)
    [order] = advance(rig, 1000, box)
    assert order.track == "even"
    assert order.from_side == 1


def test_the_box_reads_plain_sensors_as_the_firmware_does():
    wire = {"line": 1, "inner_line": 2, "hold_s": 1, "active": "high", "pull": "up", "start": True}
    inputs = {"odd.pc1": wire, "even.pc1": {"same_as": "odd.pc1"}}
    with Box(Wiring(factory="mock", inputs=inputs)) as box:

        def pedal_levels_after_passing(rig, *sensors):
            for name in sensors:
                for level in (False, True):
                    drive(box.pins, name, level)
                    advance(rig, 100, box)
            return [rig.world.plant.inputs[name] for name in inputs]

        rig = quiet_rig(box)
        assert pedal_levels_after_passing(rig, "odd.pc1.inner", "odd.pc1") == [True, True]
        advance(rig, 1100, box)
        assert pedal_levels_after_passing(rig, "odd.pc1", "odd.pc1.inner") == [False, False]
        next_rig = quiet_rig(box, duration_ms=2500)
        assert pedal_levels_after_passing(next_rig) == [True, True]


def test_a_limit_switch_on_a_mock_pin_replaces_the_simulated_one_and_reaches_a_when_output():
    inputs = {"a.up": {"line": 1, "active": "high", "pull": "down"}}
    outputs = {"mine": {"line": 2, "active": "high", "when": "b.up and not a.up"}}
    with Box(Wiring(factory="mock", inputs=inputs, outputs=outputs)) as box:
        rig = quiet_rig(box)
        assert not rig.world.plant.inputs["a.up"]
        assert devices(box.pins)["mine"].value


def test_a_missing_pwm_controller_is_named_in_the_error(tmp_path):
    servo = {"pwm": str(tmp_path / "none"), "channel": 0, "up_us": 2000, "down_us": 1000}
    with (
        pytest.raises(InputError, match=r"servo a: .*i2c-pwm-pca9685a.*PWM overlay"),
        Box(Wiring(factory="mock", servos={"a": servo})),
    ):
        pass


@pytest.mark.slow
def test_a_box_whose_chip_is_missing_is_bad_input(tmp_path):
    wiring_path = tmp_path / "box.toml"
    wiring_path.write_text('[outputs]\nbell = { chip = "none", line = 1, active = "high" }')
    result = run("splaut-bench", "demo", "--wiring", wiring_path, "--http-port", 0)
    assert result.returncode == 2
    assert "not found" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.slow
def test_the_bundled_mock_wiring_lets_a_train_pass():
    rig = VirtualRig(make_play(train=ONE_TRAIN, closures=1))
    with Box(load_wiring("mock")) as box:
        advance(rig, 100_000, box)
    assert rig.world.verdict().failures == []
    assert rig.world.plant.outputs["MS"]
