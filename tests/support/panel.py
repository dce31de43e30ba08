"""Starts a command that serves the panel, and talks to that panel over HTTP."""

import http.client
import json
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from tests.support.commands import PATIENCE_S, Running, eventually

MAX_UPDATES_PER_S = 25


class Panel:
    """An HTTP client of the panel on a loopback port. `demo` is its process, if we started it."""

    def __init__(self, port, demo=None):
        self.port = port
        self.demo = demo
        self.url = f"http://127.0.0.1:{port}/"
        self.headers = {}

    def connect(self):
        """Return a new connection, as a context manager."""
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S))

    def request(self, method, path, body=None, **headers):
        """Return the response to a request, with its body in `text`. A header's _ stands for -."""
        all_headers = self.headers | headers
        named_headers = {name.replace("_", "-"): value for name, value in all_headers.items()}
        with self.connect() as connection:
            connection.request(method, path, body, named_headers)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def as_visitor(self, join_url):
        """Return a client of the same panel, as a phone that has scanned the QR code."""
        token = join_url.partition("token=")[2]
        phone = Panel(self.port)
        phone.headers = {"Cookie": f"splaut_token={token}"}
        return phone

    def send(self, command, **fields):
        """Post a command. Return the code of its refusal, or None if it was carried out."""
        body = json.dumps({"command": command, **fields})
        response = self.request("POST", "/command", body, Content_Type="application/json")
        return json.loads(response.text).get("code")

    def until(self, condition):
        """Return the first snapshot that meets a condition, with its setup's keys added to it."""
        with self.connect() as connection:
            connection.request("GET", "/feed", headers=self.headers)
            updates = _read_updates(connection.getresponse())
            setup = {}
            for update in islice(updates, MAX_UPDATES_PER_S * PATIENCE_S):
                setup = update.get("setup", setup)
                snapshot = setup | update["snapshot"]
                if condition(snapshot):
                    return snapshot
        raise AssertionError("it never happened")

    def next_snapshot(self):
        """Return the next snapshot, with its setup's keys added to it."""
        return self.until(lambda _: True)


def _read_updates(response):
    """Yield the JSON of each server-sent event in a response."""
    for line in response:
        if line.startswith(b"data: "):
            yield json.loads(line.removeprefix(b"data: "))


def running_demo(*args):
    """Run `splaut-bench demo` for the length of a `with` block, and give its `Panel`."""
    return serving("demo", *args)


@contextmanager
def serving(command, *args):
    """Run a `splaut-bench` command that serves the page on a free port, and yield its `Panel`."""
    with Running("splaut-bench", command, "--http-port", 0, *args) as process:
        announcement = process.until("The panel is at")
        port = int(announcement.split(":")[-1].partition("/")[0])
        yield Panel(port, process)


def opening_state(snapshot):
    """Return all of a snapshot that the idle reset must restore."""
    state = [snapshot["site_id"], snapshot["scenario"], snapshot["rate"], snapshot["tour"]]
    attendant_has_finished = snapshot["now_ms"] >= 0
    if attendant_has_finished:
        state += [snapshot["active"], snapshot["handles"]["jp"], snapshot["handles"]["am"]]
    return state


def engine_pid(process):
    """Return the process id of a demo's engine, once that is ready for signals."""

    def find_ready_engine():
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        for pid in children:
            threads = list(Path(f"/proc/{pid}/task").iterdir())
            if len(threads) > 2:
                return int(pid)
        return None

    return eventually(find_ready_engine)
