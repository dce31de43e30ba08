"""The demo box: real lamps, relays, servos and buttons, mixed with the plant signal by signal."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Self

from splaut.hardware.pins import Pins
from splaut.hardware.pwm import open_servos
from splaut.logic.timing import Clock
from splaut.logic.when import OwnOutputs
from splaut.models.names import HEARTBEAT, TRAIN_BUTTONS
from splaut.models.wiring import Wiring
from splaut.runtime.loop import heartbeat_level
from splaut.stand_ins.sensors import Sensors
from splaut_bench.panel.commands import Act, Command, SendTrain
from splaut_bench.rigs.world import World

BUTTONS = (*TRAIN_BUTTONS, "acknowledge")


class Box:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._levels: dict[str, bool] = {}
        self._world: object = None
        self.touched = False
        """A real input changed in the last step."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.pins = stack.enter_context(Pins(self._wiring, self._wiring.sensors))
            self._servos = open_servos(self._wiring, stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def step(self, world: World) -> Iterator[Command]:
        """Show the rig on the real outputs, and give it the real inputs."""
        plant, site = world.plant, world.play.site
        # The post's own bell has the crossing's bell's name, and is wired as A.bell.
        outputs = world.post.outputs | plant.outputs
        if world is not self._world:  # its time starts again, so no hold may be carried over
            self._world = world
            self._sensors = Sensors(self._wiring, self._wiring.inputs, world.play.site)
            self._own = OwnOutputs(self._wiring.whens, (*plant.inputs, *outputs))
        own = self._own.levels(plant.inputs, outputs)
        self.pins.write(outputs | own | {HEARTBEAT: heartbeat_level(world.now_ms)})
        for name, servo in self._servos.items():
            servo.follow(plant.barriers[name].angle_deg)

        before = self._levels
        self._levels = self._sensors.read(Clock(world.now_ms), self.pins.read())
        self.touched = bool(before) and self._levels != before
        real = {name: level for name, level in self._levels.items() if name in plant.inputs}
        # The wiring `mock` has a pin for everything, but none can follow a barrier or a lamp.
        if self._wiring.is_mock and self._wiring.several_sites:
            real = {name: level for name, level in real.items() if name[:2] not in ("a.", "b.")}
        checks = {f"{name}_check": level for name, level in real.items()}
        real = {name: level for name, level in checks.items() if name in plant.inputs} | real
        # The attendant's reset before time 0 needs the plant's own handles.
        if real != plant.wires.real and world.now_ms >= 0:
            plant.set_real(real)

        pressed = [name for name in BUTTONS if self._levels.get(name) and before.get(name) is False]
        for name in pressed:
            if name == "acknowledge":
                yield Act(command="act", do="press", on="post.acknowledge")
            else:
                left = name == "train.left"
                yield SendTrain(
                    command="train",
                    track=site.track_names[0 if left or site.tracks == 1 else 1],
                    from_side=1 if left or site.tracks > 1 else 2,
                    speed_kmh=site.line_speed_kmh,
                    length_m=min(200, site.train_length_m),
                )
