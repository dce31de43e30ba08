"""The demo box: real lamps, relays, servos and buttons, mixed with the plant signal by signal."""

from contextlib import ExitStack
from typing import Self

from splaut.hardware.pins import Pins
from splaut.hardware.pwm import open_servos
from splaut.logic.timing import Clock
from splaut.logic.when import OwnOutputs
from splaut.models.names import HEARTBEAT, LAMP_SENSORS, LIMIT_SWITCHES, TRAIN_BUTTONS
from splaut.models.site import Site
from splaut.models.wiring import Wiring
from splaut.runtime.loop import heartbeat_level
from splaut.stand_ins.sensors import Sensors
from splaut_bench.panel.commands import ApplyAction, Command, SendTrain
from splaut_bench.plant.plant import Plant
from splaut_bench.rigs.world import World

BUTTONS = (*TRAIN_BUTTONS, "acknowledge")
BARRIER_AND_LAMP_INPUTS = (*LIMIT_SWITCHES, *LAMP_SENSORS)
TRAIN_LENGTH_M = 200


class Box:
    """The pins and servos of a demo box. As a context manager, it claims and releases them."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._input_levels: dict[str, bool] = {}
        self._world: World | None = None
        self.was_touched = False
        """Whether a real input changed in the last step."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.pins = stack.enter_context(Pins(self._wiring, self._wiring.sensors))
            self._servos = open_servos(self._wiring, stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def step(self, world: World) -> list[Command]:
        """Copy the simulation's outputs to the real pins, and the real inputs to the simulation.

        Return a command for each button that has been pressed since the last step.
        """
        if world is not self._world:
            self._begin_world(world)
        self._write_outputs(world)

        last_levels = self._input_levels
        levels = self._sensors.read(Clock(world.now_ms), self.pins.read())
        self._input_levels = levels
        self.was_touched = bool(last_levels) and levels != last_levels

        real_inputs = self._real_inputs_for(world.plant)
        # The attendant's reset before time 0 needs the plant's own handles.
        if real_inputs != world.plant.wires.real_levels and world.now_ms >= 0:
            world.plant.set_real_inputs(real_inputs)

        pressed = [name for name in BUTTONS if levels.get(name) and last_levels.get(name) is False]
        return [_command_for(button, world.play.site) for button in pressed]

    def _begin_world(self, world: World) -> None:
        """Rebuild the sensors and outputs for a new scenario, whose time starts again.

        No sensor's hold time may be carried over from the last one.
        """
        self._world = world
        self._sensors = Sensors(self._wiring, self._wiring.inputs, world.play.site)
        signal_names = (*world.plant.inputs, *_outputs_with_post(world))
        self._own_outputs = OwnOutputs(self._wiring.when_expressions, signal_names)

    def _write_outputs(self, world: World) -> None:
        """Drive the real lamps, relays and servos."""
        outputs = _outputs_with_post(world)
        own_outputs = self._own_outputs.levels(world.plant.inputs, outputs)
        self.pins.write(outputs | own_outputs | {HEARTBEAT: heartbeat_level(world.now_ms)})
        for name, servo in self._servos.items():
            servo.move_to_angle(world.plant.barriers[name].angle_deg)

    def _real_inputs_for(self, plant: Plant) -> dict[str, bool]:
        """Return the levels of the real inputs that replace the plant's simulated ones."""
        levels = {name: level for name, level in self._input_levels.items() if name in plant.inputs}
        # The wiring `mock` has a pin for everything, but none can follow a barrier or a lamp.
        if self._wiring.is_mock and self._wiring.several_sites:
            for name in BARRIER_AND_LAMP_INPUTS:
                levels.pop(name, None)
        # A button that stands for a pedal works its check contact too, unless that has a pin.
        check_levels = {
            f"{name}_check": level
            for name, level in levels.items()
            if f"{name}_check" in plant.inputs
        }
        return check_levels | levels


def _outputs_with_post(world: World) -> dict[str, bool]:
    """Return the outputs of the crossing and of its control post."""
    # The post's own bell has the same name as the crossing's, and is wired as A.bell.
    return world.post.outputs | world.plant.outputs


def _command_for(button: str, site: Site) -> Command:
    """Return the command that one of the box's buttons gives."""
    if button == "acknowledge":
        return ApplyAction(command="act", do="press", on="post.acknowledge")
    if button == "train.left":
        track = site.track_names[0]
        from_side = 1
    elif site.tracks == 1:
        track = site.track_names[0]
        from_side = 2
    else:
        track = site.track_names[1]
        from_side = 1
    return SendTrain(
        command="train",
        track=track,
        from_side=from_side,
        speed_kmh=site.line_speed_kmh,
        length_m=min(TRAIN_LENGTH_M, site.train_length_m),
    )
