"""Modbus modules and an MQTT broker, on loopback and on pseudo-terminals."""

import getpass
import os
import select
import shutil
import socket
import subprocess
import threading
import time
import tty
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.support.commands import eventually


def build_module(folder):
    program = Path(folder, "module")
    source = Path(__file__).with_name("module.c")
    subprocess.run(["cc", "-Wall", "-Werror", source, "-o", program, "-lmodbus"], check=True)
    return program


class Module(ExitStack):
    def __init__(self, program, *words):
        super().__init__()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = self.enter_context(subprocess.Popen([program, *(words or ["tcp"])], **pipes))
        self.address = f"127.0.0.1:{int(self.process.stdout.readline())}"
        self.history = []
        """When the coils changed, and which were then on."""
        self._read(self.process.stdout.readline())
        (
            reader := threading.Thread(target=lambda: list(map(self._read, self.process.stdout)))
        ).start()
        self.callback(reader.join)
        self.callback(self.process.kill)

    def _read(self, line):
        self.history.append((time.monotonic(), {n for n, bit in enumerate(line) if bit == "1"}))

    @property
    def coils(self):
        return self.history[-1][1]

    def set(self, what, line, level):
        print(what[0], line, int(level), file=self.process.stdin, flush=True)


class SerialBus(ExitStack):
    """Modules on one pair of wires, which takes as long as its baud says."""

    def __init__(self, program, units, baud=115_200):
        super().__init__()
        self.silent, self.requests, self._baud = set(), [], baud
        self.meddle = lambda request, reply: reply
        self._near, self.port = self._pty()
        self._far, self.modules = {}, {}
        for unit in units:
            self._far[unit], name = self._pty()
            self.modules[unit] = self.enter_context(Module(program, name, str(unit)))
        self._is_over = False
        (carrier := threading.Thread(target=self._carry)).start()
        self.callback(carrier.join)
        self.callback(setattr, self, "_is_over", True)

    def _pty(self):
        ends = os.openpty()
        tty.setraw(ends[1])
        for end in ends:
            self.callback(os.close, end)
        return ends[0], os.ttyname(ends[1])

    def _carry(self):
        while not self._is_over:
            if not select.select([self._near], [], [], 0.05)[0]:
                continue
            request = os.read(self._near, 8)
            request += os.read(self._near, request[6] + 1) if request[1] == 15 else b""
            self.requests.append(request)
            if request[0] in self._far.keys() - self.silent:
                os.write(far := self._far[request[0]], request)
                reply = os.read(far, 256) if select.select([far], [], [], 2)[0] else b""
                time.sleep(len(request + reply) * 10 / self._baud)
                os.write(self._near, self.meddle(request, reply))


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.address, self._file = f"127.0.0.1:{self.port}", Path(folder, "mosquitto.conf")
        self._file.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )

    def __enter__(self):
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        self.process = subprocess.Popen([program, "-c", self._file], stderr=subprocess.DEVNULL)
        eventually(self._listens)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False

    def _client(self, name, *words):
        command = [f"mosquitto_{name}", "-h", "127.0.0.1", "-p", str(self.port), *words]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    def publish(self, topic, payload, *words):
        self._client("pub", "-r", "-q", "1", "-t", topic, "-m", payload, *words)

    def retained(self, topic):
        return self._client("sub", "-t", topic, "-C", "1", "-W", "1")
