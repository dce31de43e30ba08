"""The state and the alarms on MQTT, for whoever wants to watch."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from splaut.hardware.broker import Broker
from splaut.logic.scan import Scan, Watcher
from splaut.models.buses import MqttSettings


@contextmanager
def announcing(settings: MqttSettings, name: str, say: Callable[[str], None]) -> Iterator[Watcher]:
    prefix = str(settings.prefix).rstrip("/")
    availability = f"{prefix}/availability"
    with Broker(settings, will=(availability, "offline")) as broker:
        for topic, config in _discovery(prefix, name) if settings.home_assistant else ():
            broker.publish(topic, json.dumps(config))

        def announce(now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
            if news := broker.tend():
                say(f"announcing the state: {news}")
            broker.publish(f"{prefix}/state", scan.state)
            broker.publish(f"{prefix}/alarms", json.dumps([alarm.code for alarm in scan.alarms]))
            broker.publish(availability, "online")  # last, so that the others are then true

        try:
            yield announce
        finally:
            broker.leave({availability: "offline"})  # a clean end sends no last will


def _discovery(prefix: str, name: str) -> Iterator[tuple[str, dict[str, object]]]:
    device = re.sub(r"[^A-Za-z0-9_-]", "_", prefix)
    sensors = {
        ("sensor", "state"): {"state_topic": f"{prefix}/state"},
        ("binary_sensor", "alarm"): {
            "state_topic": f"{prefix}/alarms",
            "device_class": "problem",
            "value_template": "{{ 'ON' if value_json else 'OFF' }}",
            "json_attributes_topic": f"{prefix}/alarms",
            "json_attributes_template": "{{ {'alarms': value_json} | tojson }}",
        },
    }
    for (kind, what), keys in sensors.items():
        yield (
            f"homeassistant/{kind}/{device}_{what}/config",
            {
                "name": what.capitalize(),
                "unique_id": f"{device}_{what}",
                "availability_topic": f"{prefix}/availability",
                "device": {"identifiers": [device], "name": name, "manufacturer": "splaut"},
                **keys,
            },
        )
