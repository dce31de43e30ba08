"""Blocking Modbus requests, over TCP or over a serial port (RTU), through pymodbus.

A reply that arrives after its time-out must never be taken for the reply to a later request. Over
TCP, closing the connection discards it. RTU does not number its replies, but a module gives them in
order. So after a time-out, the link first sends that module a request of a kind that is otherwise
never used. Once that has been answered or refused, no late reply is still to come.
"""

import errno
import logging
import os
import socket
import termios
import time
from collections.abc import Callable, Sequence
from typing import Any

import serial
from pymodbus import ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from splaut.models.buses import ModbusModule, host_and_port

DEFAULT_TCP_PORT = 502
TIMEOUT_S = 0.15
PAUSE_AFTER_FAILURE_S = 0.05

# RTU needs a silence between frames, of 3.5 characters and at least 1.75 ms.
FRAME_GAP_CHARACTERS = 3.5
MIN_FRAME_GAP_MS = 1.75
MAX_BITS_PER_CHARACTER = 11

# Function codes.
READ_COILS = 1
READ_INPUTS = 2
READ_REGISTERS = 3
WRITE_COIL = 5
WRITE_COILS = 15
EXCEPTION_FLAG = 0x80
"""Set in the function code of a reply that refuses its request."""

# pymodbus would print each time-out, and we report those that matter.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class RequestFailedError(Exception):
    """A request got no usable reply. The message is worded to follow the module's name."""


class RequestRefusedError(RequestFailedError):
    """The module answered with a Modbus exception, as for a line that it does not have."""


class ModbusLink:
    """A connection to the modules on one serial port or TCP address. It reopens when needed."""

    def __init__(self, settings: ModbusModule) -> None:
        self._settings = settings
        self._units_with_late_reply: set[int] = set()
        self._client = _create_client(settings)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def read_coils(self, unit: int, lines: range) -> dict[int, bool]:
        """Return the bit of each of these coils, by line number."""
        description = f"read coils {lines[0]} to {lines[-1]}"
        reply = self._request(unit, READ_COILS, description, lines[0], count=len(lines))
        return _bits_by_line(reply.bits, lines)

    def read_inputs(self, unit: int, lines: range) -> dict[int, bool]:
        """Return the bit of each of these discrete inputs, by line number."""
        description = f"read inputs {lines[0]} to {lines[-1]}"
        reply = self._request(unit, READ_INPUTS, description, lines[0], count=len(lines))
        return _bits_by_line(reply.bits, lines)

    def write_coils(self, unit: int, first_line: int, bits: Sequence[bool]) -> None:
        """Write consecutive coils in one request."""
        description = f"write coils {first_line} to {first_line + len(bits) - 1}"
        if len(bits) == 1:  # the simplest modules have only this function
            self._request(unit, WRITE_COIL, description, first_line, bits[0])
        else:
            self._request(unit, WRITE_COILS, description, first_line, list(bits))

    def _request(
        self, unit: int, function_code: int, description: str, *args: Any, **kwargs: Any
    ) -> Any:
        """Send a request once any late reply is out of the way. Raise if the module refuses it."""
        if unit in self._units_with_late_reply:
            self._exchange(unit, READ_REGISTERS, 0)
            self._units_with_late_reply.remove(unit)
        reply = self._exchange(unit, function_code, *args, **kwargs)
        if reply.isError():
            raise RequestRefusedError(
                f"refuses to {description}, with exception {reply.exception_code}"
            )
        return reply

    def _exchange(self, unit: int, function_code: int, *args: Any, **kwargs: Any) -> Any:
        """Send one request and return its reply, which may be a refusal. Raise if none comes."""
        if not self._client.connect():
            time.sleep(PAUSE_AFTER_FAILURE_S)
            raise RequestFailedError(f"cannot be reached: {self._diagnose_connect_failure()}")
        if self._settings.port:
            time.sleep(_frame_gap_s(self._settings.baud))
        try:
            reply = self._client_method(function_code)(*args, device_id=unit, **kwargs)
            if reply.function_code & ~EXCEPTION_FLAG == function_code:
                return reply
        except (ModbusException, OSError, termios.error):
            pass
        self.close()  # over TCP, the late reply goes with its connection
        if self._settings.port:
            self._units_with_late_reply.add(unit)
            time.sleep(PAUSE_AFTER_FAILURE_S)
        raise RequestFailedError("does not answer")

    def _client_method(self, function_code: int) -> Callable[..., Any]:
        """Return the pymodbus method that sends a request with this function code."""
        methods: dict[int, Callable[..., Any]] = {
            READ_COILS: self._client.read_coils,
            READ_INPUTS: self._client.read_discrete_inputs,
            READ_REGISTERS: self._client.read_holding_registers,
            WRITE_COIL: self._client.write_coil,
            WRITE_COILS: self._client.write_coils,
        }
        return methods[function_code]

    def _diagnose_connect_failure(self) -> str:
        """Open the port or address directly, and return why that fails. pymodbus only logs it."""
        settings = self._settings
        try:
            if settings.port:
                parity = _parity_letter(settings)
                serial.Serial(settings.port, settings.baud, parity=parity, exclusive=True).close()
            else:
                address = host_and_port(settings.bus, DEFAULT_TCP_PORT)
                socket.create_connection(address, TIMEOUT_S).close()
        except (OSError, ValueError, termios.error) as error:
            error_number = getattr(error, "errno", None)
            if error_number == errno.EAGAIN:
                return "another program has the port"
            if error_number is not None and error_number > 0:
                return os.strerror(error_number)
            return str(error)
        return "it does not open"


def _create_client(settings: ModbusModule) -> ModbusSerialClient | ModbusTcpClient:
    if settings.port:
        return ModbusSerialClient(
            settings.port,
            baudrate=settings.baud,
            parity=_parity_letter(settings),
            timeout=TIMEOUT_S,
            retries=0,
        )
    host, port = host_and_port(settings.bus, DEFAULT_TCP_PORT)
    return ModbusTcpClient(host, port=port, timeout=TIMEOUT_S, retries=0)


def _parity_letter(settings: ModbusModule) -> str:
    """Return the parity as pyserial names it: N, E or O."""
    return settings.parity[0].upper()


def _frame_gap_s(baud: int) -> float:
    """Return the silence that RTU needs before a request."""
    return max(MIN_FRAME_GAP_MS / 1000, FRAME_GAP_CHARACTERS * MAX_BITS_PER_CHARACTER / baud)


def _bits_by_line(bits: Sequence[bool], lines: range) -> dict[int, bool]:
    """Pair a reply's bits with the line numbers that were read. Raise if there are too few."""
    if len(bits) < len(lines):
        raise RequestFailedError("gave a reply that is too short")
    return dict(zip(lines, bits, strict=False))  # the bits are padded to whole bytes
