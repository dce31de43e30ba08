"""The tables of a wiring that describe Modbus modules and an MQTT broker."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from splaut.files.model import Model, Text

_HOST_AND_PORT = re.compile(
    r"(?:\[(?P<ipv6>[\da-fA-F:]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*\.?))"
    r"(?::(?P<port>\d{1,5}))?",
    re.ASCII,
)
_PARITY_BY_LETTER = {"N": "none", "E": "even", "O": "odd"}


def host_and_port(address: str, default_port: int) -> tuple[str, int]:
    """Split HOST or HOST:PORT into its host and port. Raise ValueError if it is neither."""
    if found := _HOST_AND_PORT.fullmatch(address):
        host = found["ipv6"] if found["ipv6"] else found["host"]
        port = int(found["port"]) if found["port"] else default_port
        if 0 < port < 2**16:
            return host, port
    raise ValueError("allowed: HOST or HOST:PORT, with a port from 1 to 65535")


def _validate_network_address(address: str) -> str:
    host_and_port(address, default_port=1)
    return address


def _reject_mqtt_wildcards(topic: str) -> str:
    if "+" in topic or "#" in topic:
        raise ValueError("allowed: one topic, with no + or #")
    return topic


NetworkAddress = Annotated[Text, Field(max_length=260), AfterValidator(_validate_network_address)]
Topic = Annotated[Text, Field(min_length=1, max_length=200), AfterValidator(_reject_mqtt_wildcards)]


class ModbusModule(Model):
    """A `[modbus.NAME]` table: how to reach one Modbus I/O module, by RTU or by TCP."""

    port: Text | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="For RTU, the serial device. Modules on one port share it",
    )
    baud: int = Field(9600, ge=1200, le=1_000_000, description="The port's speed")
    parity: Literal["none", "even", "odd"] = Field("none", description="The port's parity")
    address: NetworkAddress | None = Field(
        None, description="For TCP, the host, with `:PORT` if that is not 502"
    )
    unit: int = Field(1, ge=0, le=255, description="The module's number on its bus")
    read: Literal["inputs", "coils"] = Field(
        "inputs",
        description="Whether input lines are read as inputs or as coils. A PLC's outputs are coils",
    )

    @model_validator(mode="before")
    @classmethod
    def _expand_parity_letter(cls, table: object) -> object:
        """Accept N, E and O for the parities none, even and odd."""
        if not isinstance(table, dict):
            return table
        parity = table.get("parity")
        if not isinstance(parity, str):
            return table
        return table | {"parity": _PARITY_BY_LETTER.get(parity.upper(), parity)}

    @model_validator(mode="after")
    def _require_either_rtu_or_tcp(self) -> Self:
        if (self.port is None) == (self.address is None):
            raise ValueError("give either port, for RTU, or address, for TCP")
        if self.address and self.model_fields_set & {"baud", "parity"}:
            raise ValueError("baud and parity apply only to a serial port; leave them out")
        if self.port and "://" in self.port:
            raise ValueError("port must be a serial device; for TCP, give address")
        if self.port and not 1 <= self.unit <= 247:
            raise ValueError(f"found unit {self.unit}; allowed on a port: 1 to 247")
        return self

    @property
    def bus(self) -> str:
        """The serial device or network address through which the module is reached."""
        return str(self.address) if self.port is None else self.port


class MqttSettings(Model):
    """The `[mqtt]` table: how to reach the broker, and what to publish there."""

    broker: NetworkAddress = Field(
        description="The broker's host, with `:PORT` if that is not 1883, or 8883 for TLS"
    )
    user: Text | None = Field(
        None, min_length=1, max_length=200, description="The name to log in with"
    )
    password_file: Text | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="A file that holds the password. Give a path from this file",
    )
    tls: bool = Field(False, description="Whether to use TLS, and check the broker's certificate")
    ca_file: Text | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="The certificate that signed the broker's, if this machine does not trust it",
    )
    prefix: Topic | None = Field(
        None, description="The topic under which the state, alarms and availability are published"
    )
    home_assistant: bool = Field(
        False,
        description="Whether to announce the state, alarms and availability to Home Assistant",
    )

    @model_validator(mode="after")
    def _require_companion_keys(self) -> Self:
        """Reject a key that is useless without another, such as a password with no user."""
        if self.password_file and not self.user:
            raise ValueError("password_file needs user")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file needs tls")
        if self.home_assistant and not self.prefix:
            raise ValueError("home_assistant needs prefix")
        return self
