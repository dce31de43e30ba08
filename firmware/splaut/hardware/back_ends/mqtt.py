"""Signals on the topics of an MQTT broker. A lost broker is no fault: its inputs read false."""

from collections.abc import Iterator
from contextlib import ExitStack, closing

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import Chip, Waker, Wires
from splaut.hardware.broker import Broker
from splaut.hardware.fault import NoAnswerFault
from splaut.models.buses import MqttSettings
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring


class MqttTopics(Chip):
    @classmethod
    def label_of(cls, wiring: Wiring, wire: Input | Output) -> str:
        return _settings_of(wiring).broker

    @classmethod
    def mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        for name, wire in wires:
            if isinstance(wire, Output) and wire.true_as == wire.false_as:
                yield f"outputs.{name}: true_as and false_as are the same"
        yield from super().mistakes(wiring, wires)

    @classmethod
    def problems(cls, wiring: Wiring, wires: Wires, uses_header_uart: bool) -> Iterator[Problem]:
        settings = _settings_of(wiring)
        topics = {name: str(wire.topic) for name, wire in wires if isinstance(wire, Input)}
        try:
            with Broker(settings, set(topics.values())) as broker:
                if not broker.answers:
                    yield Problem("error", f"MQTT broker {settings.broker}: {broker.trouble}")
                elif silent := [name for name in topics if topics[name] not in broker.payloads]:
                    cause = f"the broker has no retained payload for {', '.join(silent)}"
                    yield Problem("warning", f"{cause}; such an input is false until one comes")
        except InputError as error:
            yield Problem("error", str(error))

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        self._waker = stack.enter_context(closing(Waker()))
        self._true_when = {
            name: (str(wire.topic), str(wire.true_when).encode())
            for name, wire in self.inputs.items()
        }
        topics = {topic for topic, _ in self._true_when.values()}
        broker = Broker(_settings_of(self.wiring), topics, wake=self._waker.wake)
        self._broker, self._is_safe = stack.enter_context(broker), True
        self._written: dict[str, bool] = {}
        for name in self.outputs:
            self.write(name, False)
        return [self._waker.fileno()]

    def read_outputs(self) -> dict[str, bool]:
        """Others may publish on the same topics, so they are read back only at the end."""
        if not self._is_safe:
            raise NoAnswerFault(f"MQTT broker {self.label}: {self._broker.trouble}")
        return self._written

    def read_inputs(self) -> dict[str, bool]:
        self._waker.clear()
        if news := self._broker.tend():
            self.say(news)
        payloads = self._broker.payloads if self._broker.answers else {}
        return {name: payloads.get(at) == true for name, (at, true) in self._true_when.items()}

    def write(self, name: str, level: bool) -> None:
        wire, self._written[name] = self.outputs[name], level
        self._broker.publish(str(wire.topic), wire.true_as if level else wire.false_as)

    def make_safe(self) -> None:
        offs = {str(wire.topic): wire.false_as for wire in self.outputs.values()}
        self._is_safe = self._broker.leave(offs)
        if self._is_safe and offs:  # a broker acknowledges even what its rules forbid
            kept = self._broker.retained(offs)
            self._written = {
                name: kept.get(str(wire.topic), off := wire.false_as.encode()) != off
                for name, wire in self.outputs.items()
            }


def _settings_of(wiring: Wiring) -> MqttSettings:
    assert wiring.mqtt, "a wiring with a topic has a broker"
    return wiring.mqtt
