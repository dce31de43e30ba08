"""The back end for signals on the topics of an MQTT broker.

A lost broker is no fault. Its inputs read false until it is back, and the firmware runs on.
"""

from collections.abc import Iterator
from contextlib import ExitStack, closing

from splaut.files.mistakes import InputError, Problem
from splaut.hardware.back_ends.chip import Chip, Waker, Wires
from splaut.hardware.broker import Broker
from splaut.hardware.fault import UnreachableFault
from splaut.models.buses import MqttSettings
from splaut.models.wires import Input, Output
from splaut.models.wiring import Wiring


class MqttTopics(Chip):
    """The signals on one broker. An input follows a topic, and an output publishes on one."""

    @classmethod
    def label_for(cls, wiring: Wiring, wire: Input | Output) -> str:
        """Return the address of the MQTT broker, which is the same for every wire."""
        return _broker_settings(wiring).broker

    @classmethod
    def find_wiring_mistakes(cls, wiring: Wiring, wires: Wires) -> Iterator[str]:
        """Yield the mistakes in MQTT wiring, such as the same payload for true and false."""
        for name, wire in wires:
            if isinstance(wire, Output) and wire.true_as == wire.false_as:
                yield f"outputs.{name}: true_as and false_as are the same"
        yield from super().find_wiring_mistakes(wiring, wires)

    @classmethod
    def find_problems(
        cls, wiring: Wiring, wires: Wires, uses_header_uart: bool
    ) -> Iterator[Problem]:
        """Connect, and report a broker that is down or inputs that have no retained payload."""
        settings = _broker_settings(wiring)
        topics = {name: str(wire.topic) for name, wire in wires if isinstance(wire, Input)}
        try:
            with Broker(settings, set(topics.values())) as broker:
                if not broker.is_up:
                    yield Problem("error", f"MQTT broker {settings.broker}: {broker.down_reason}")
                    return
                missing = [name for name, topic in topics.items() if topic not in broker.payloads]
                if missing:
                    cause = f"the broker has no retained payload for {', '.join(missing)}"
                    yield Problem("warning", f"{cause}; such an input is false until one comes")
        except InputError as error:
            yield Problem("error", str(error))

    def open(self, stack: ExitStack, keep_edges: bool) -> list[int]:
        """Start the MQTT client, publish each output false, and return the descriptor to watch."""
        self._waker = stack.enter_context(closing(Waker()))
        topics = {str(wire.topic) for wire in self.inputs.values()}
        broker = Broker(_broker_settings(self.wiring), topics, wake=self._waker.wake)
        self._broker = stack.enter_context(broker)
        self._is_shutdown_unacknowledged = False
        self._output_levels: dict[str, bool] = {}
        for name in self.outputs:
            self.write(name, False)
        return [self._waker.fileno()]

    def read_outputs(self) -> dict[str, bool]:
        """Return the levels last written, or after `make_safe` those that the broker retains.

        Others may publish on the same topics, so the broker is asked only at the end.
        """
        if self._is_shutdown_unacknowledged:
            raise UnreachableFault(f"MQTT broker {self.label}: {self._broker.down_reason}")
        return self._output_levels

    def read_inputs(self) -> dict[str, bool]:
        """Keep the broker connected, and return whether each input's payload is `true_when`.

        Every input is false while the broker is down.
        """
        self._waker.clear()
        if status_message := self._broker.maintain_connection():
            self.log(status_message)
        payloads = self._broker.payloads if self._broker.is_up else {}
        return {
            name: payloads.get(str(wire.topic)) == str(wire.true_when).encode()
            for name, wire in self.inputs.items()
        }

    def write(self, name: str, level: bool) -> None:
        """Publish an output's `true_as` or `false_as` payload on its topic."""
        wire = self.outputs[name]
        self._output_levels[name] = level
        self._broker.publish(str(wire.topic), wire.true_as if level else wire.false_as)

    def make_safe(self) -> None:
        """Publish every output as false, wait for the broker, and read the topics back."""
        off_payloads = {str(wire.topic): wire.false_as for wire in self.outputs.values()}
        is_acknowledged = self._broker.publish_final_payloads(off_payloads)
        self._is_shutdown_unacknowledged = not is_acknowledged
        if is_acknowledged and off_payloads:  # a broker acknowledges even what its rules forbid
            self._output_levels = self._fetch_retained_levels()

    def _fetch_retained_levels(self) -> dict[str, bool]:
        """Return each output's level on the broker. Any payload but `false_as` counts as true."""
        topics = [str(wire.topic) for wire in self.outputs.values()]
        retained = self._broker.fetch_retained(topics)
        levels = {}
        for name, wire in self.outputs.items():
            payload = retained.get(str(wire.topic))
            levels[name] = payload is not None and payload != wire.false_as.encode()
        return levels


def _broker_settings(wiring: Wiring) -> MqttSettings:
    assert wiring.mqtt, "a wiring with a topic has a broker"
    return wiring.mqtt
