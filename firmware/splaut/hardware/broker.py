"""A connection to an MQTT broker that never keeps the scan loop waiting.

paho's own thread keeps the connection open and receives messages. Only the scan loop's thread
publishes, so an old payload can never follow a new one. Every payload is retained, and is sent
again after each new connection, since the broker may have restarted and forgotten it.

paho is slow to notice a frozen broker, so `Broker` pings it every second. The ping is a request to
unsubscribe from a topic that nobody uses, which any broker must acknowledge. A broker answers in
order, so a ping's reply also shows that the retained payloads of a subscription have all arrived.
"""

import ssl
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from splaut.files.decoding import read_text
from splaut.files.mistakes import InputError
from splaut.models.buses import MqttSettings, host_and_port

DEFAULT_PORT = 1883
DEFAULT_TLS_PORT = 8883
PING_INTERVAL_S = 1
SILENCE_LIMIT_S = 3
"""A broker that has answered no ping for this long counts as down."""
KEEPALIVE_S = 4
TIMEOUT_S = 2
MAX_PASSWORD_LENGTH = 1024
PING_TOPIC = "splaut/unused"
NO_ANSWER = "it does not answer"
LONG_AGO_S = -float(SILENCE_LIMIT_S)


class Broker:
    """A context manager for an MQTT connection that subscribes to `topics` and reconnects.

    `will` is the topic and payload that the broker publishes if the connection is lost. `wake` is
    called, on paho's thread, whenever `payloads` changes.
    """

    def __init__(
        self,
        settings: MqttSettings,
        topics: Collection[str] = (),
        will: tuple[str, str] | None = None,
        wake: Callable[[], None] = lambda: None,
    ) -> None:
        self.payloads: dict[str, bytes] = {}
        """The last payload received on each topic, since the connection was made."""
        self.down_reason = NO_ANSWER
        """Why the broker is down. It has a meaning only while `is_up` is false."""
        self._settings = settings
        self._topics = topics
        self._wake = wake
        self._published: dict[str, str] = {}
        self._must_republish = False
        self._logged_down_reason: str | None = None
        self._last_ping_s = LONG_AGO_S
        self._last_reply_s = LONG_AGO_S
        self._last_reply_id = 0
        self._first_attempt_ended = threading.Event()

        self._client = _create_client(settings, will)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_message
        self._client.on_unsubscribe = self._on_ping_reply

    def __enter__(self) -> Self:
        """Start connecting, and wait briefly so that the first scan has the retained payloads."""
        default_port = DEFAULT_TLS_PORT if self._settings.tls else DEFAULT_PORT
        host, port = host_and_port(self._settings.broker, default_port)
        self._client.connect_async(host, port, KEEPALIVE_S)
        self._client.loop_start()
        self._first_attempt_ended.wait(TIMEOUT_S)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        # `loop_stop` joins paho's thread, which may be waiting for DNS or for a frozen broker.
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(TIMEOUT_S)

    @property
    def is_up(self) -> bool:
        """Whether the broker has answered a ping lately."""
        return time.monotonic() - self._last_reply_s < SILENCE_LIMIT_S

    def publish(self, topic: str, payload: str) -> None:
        """Publish a retained payload, unless it is the one last published on this topic."""
        if self._published.get(topic) != payload:
            self._published[topic] = payload
            self._client.publish(topic, payload, retain=True)

    def maintain_connection(self) -> str | None:
        """Republish after a reconnection, and ping when it is due. Call this at every scan.

        Return a log message if the broker has gone down or come back.
        """
        if self._must_republish:
            self._must_republish = False
            for topic, payload in self._published.items():
                self._client.publish(topic, payload, retain=True)
        now_s = time.monotonic()
        if now_s >= self._last_ping_s + PING_INTERVAL_S:
            self._last_ping_s = now_s
            self._ping()
        return self._status_change_message()

    def publish_final_payloads(self, last_payloads: dict[str, str]) -> bool:
        """Publish the final payloads, wait, and return whether the broker acknowledged them all."""
        self._published |= last_payloads
        deadline_s = time.monotonic() + TIMEOUT_S
        messages = [
            self._client.publish(topic, payload, qos=1, retain=True)
            for topic, payload in last_payloads.items()
        ]
        try:
            for message in messages:
                message.wait_for_publish(max(0.001, deadline_s - time.monotonic()))
            return all(message.is_published() for message in messages)
        except RuntimeError:  # there is no connection
            return False

    def fetch_retained(self, topics: Collection[str]) -> dict[str, bytes]:
        """Wait for the payloads retained on these topics, as far as the broker lets us read."""
        self._subscribe(topics)
        ping_id = self._ping()
        deadline_s = time.monotonic() + TIMEOUT_S
        while self._last_reply_id != ping_id and time.monotonic() < deadline_s:
            time.sleep(0.005)
        return self.payloads

    def _subscribe(self, topics: Collection[str]) -> None:
        self._client.subscribe([(topic, 0) for topic in topics])

    def _ping(self) -> int | None:
        """Send a request that the broker must acknowledge, and return its message id."""
        _, message_id = self._client.unsubscribe(PING_TOPIC)
        return message_id

    def _status_change_message(self) -> str | None:
        """Return a log message if the broker's state differs from the one last logged."""
        down_reason = None if self.is_up else self.down_reason
        if down_reason == self._logged_down_reason:
            return None
        self._logged_down_reason = down_reason
        broker = f"MQTT broker {self._settings.broker}"
        if down_reason is None:
            return f"{broker} is back"
        return f"{broker} is down ({down_reason}); trying again until it is back"

    # paho calls the methods below on its own thread.

    def _on_connect(
        self, client: Client, userdata: Any, flags: Any, reason: ReasonCode, properties: Any
    ) -> None:
        if reason.is_failure:
            self.down_reason = f"it refuses the connection: {reason}"
            return
        self.down_reason = NO_ANSWER
        self._must_republish = True
        if self._topics:
            self._subscribe(self._topics)
        self._ping()  # its reply comes after the retained payloads

    def _on_connect_fail(self, *_: Any) -> None:
        self.down_reason = _describe_connect_error(sys.exception())  # paho is still handling it
        self._first_attempt_ended.set()

    def _on_disconnect(self, *_: Any) -> None:
        self._last_reply_s = LONG_AGO_S
        self.payloads = {}
        self._first_attempt_ended.set()
        self._wake()

    def _on_ping_reply(self, client: Client, userdata: Any, message_id: int, *_: Any) -> None:
        self._last_reply_s = time.monotonic()
        self._last_reply_id = message_id
        self._first_attempt_ended.set()

    def _on_message(self, client: Client, userdata: Any, message: MQTTMessage) -> None:
        with suppress(UnicodeError):  # an exception here would end paho's thread
            self.payloads[message.topic] = bytes(message.payload)
            self._wake()


def _create_client(settings: MqttSettings, will: tuple[str, str] | None) -> Client:
    """Return an unconnected paho client with the wiring's login and TLS settings."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.reconnect_delay_set(min_delay=1, max_delay=2)
    client.connect_timeout = TIMEOUT_S
    if will:
        topic, payload = will
        client.will_set(topic, payload, retain=True)
    if settings.user:
        password = _read_password(settings.password_file) if settings.password_file else None
        client.username_pw_set(settings.user, password)
    if settings.tls:
        client.tls_set_context(_create_tls_context(settings.ca_file))
    return client


def _read_password(password_file: str) -> str:
    password = read_text(Path(password_file)).text.rstrip("\r\n")
    if not 0 < len(password) <= MAX_PASSWORD_LENGTH:
        raise InputError(
            f"{password_file}: a password must have 1 to {MAX_PASSWORD_LENGTH} characters"
        )
    return password


def _create_tls_context(ca_file: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise InputError(f"{ca_file}: it holds no certificate") from None
    except OSError as error:
        raise InputError(f"{ca_file}: {error.strerror}") from None


def _describe_connect_error(error: BaseException | None) -> str:
    if error is None:
        return "it cannot be reached"
    if isinstance(error, OSError) and error.strerror:
        return str(error.strerror)
    return str(error)
