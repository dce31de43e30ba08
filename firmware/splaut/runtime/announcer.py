"""Publishing the firmware's state and alarms on MQTT, with discovery for Home Assistant."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from splaut.hardware.broker import Broker
from splaut.logic.scan import Scan, Watcher
from splaut.models.buses import MqttSettings


@contextmanager
def announce_on_mqtt(
    settings: MqttSettings, device_name: str, log: Callable[[str], None]
) -> Iterator[Watcher]:
    """Connect to the broker, and yield a per-scan callback that publishes the state and alarms."""
    prefix = str(settings.prefix).rstrip("/")
    availability_topic = f"{prefix}/availability"
    with Broker(settings, will=(availability_topic, "offline")) as broker:
        if settings.home_assistant:
            for topic, config in _home_assistant_configs(prefix, device_name).items():
                broker.publish(topic, json.dumps(config))

        def publish_scan(now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
            if connection_change := broker.maintain_connection():
                log(f"announcing the state: {connection_change}")
            alarm_codes = [alarm.code for alarm in scan.alarms]
            broker.publish(f"{prefix}/state", scan.state)
            broker.publish(f"{prefix}/alarms", json.dumps(alarm_codes))
            broker.publish(availability_topic, "online")  # last, so that the others are then true

        try:
            yield publish_scan
        finally:
            broker.publish_final_payloads(
                {availability_topic: "offline"}
            )  # a clean end sends no last will


def _home_assistant_configs(prefix: str, device_name: str) -> dict[str, dict[str, object]]:
    """Return, by topic, the messages that make Home Assistant discover the state and the alarm."""
    device_id = re.sub(r"[^A-Za-z0-9_-]", "_", prefix)

    def common_keys(entity: str) -> dict[str, object]:
        """Return the discovery settings that every Home Assistant entity needs."""
        return {
            "name": entity.capitalize(),
            "unique_id": f"{device_id}_{entity}",
            "availability_topic": f"{prefix}/availability",
            "device": {"identifiers": [device_id], "name": device_name, "manufacturer": "splaut"},
        }

    return {
        f"homeassistant/sensor/{device_id}_state/config": {
            **common_keys("state"),
            "state_topic": f"{prefix}/state",
        },
        f"homeassistant/binary_sensor/{device_id}_alarm/config": {
            **common_keys("alarm"),
            "state_topic": f"{prefix}/alarms",
            "device_class": "problem",
            "value_template": "{{ 'ON' if value_json else 'OFF' }}",
            "json_attributes_topic": f"{prefix}/alarms",
            "json_attributes_template": "{{ {'alarms': value_json} | tojson }}",
        },
    }
