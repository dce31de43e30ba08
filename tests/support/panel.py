"""A running demo, and a client of its panel."""

import http.client
import json
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.commands import PATIENCE_S, Running, eventually


class Panel:
    def __init__(self, port):
        self.port, self.headers = port, {}
        self.url = f"http://127.0.0.1:{port}/"

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S))

    def request(self, method, path, body=None, **headers):
        headers = self.headers | headers
        with self.connect() as connection:
            connection.request(
                method, path, body, {k.replace("_", "-"): v for k, v in headers.items()}
            )
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def as_visitor(self, join_url):
        """The same panel, as a phone that has scanned the code sees it."""
        phone = Panel(self.port)
        phone.headers = {"Cookie": f"splaut_token={join_url.partition('token=')[2]}"}
        return phone

    def send(self, command, **keys):
        """The code of the refusal, or None."""
        body = json.dumps({"command": command, **keys})
        response = self.request("POST", "/command", body, Content_Type="application/json")
        return json.loads(response.text).get("code")

    def until(self, condition):
        """The first snapshot that meets the condition, with its setup's keys."""
        with self.connect() as connection:
            connection.request("GET", "/feed", headers=self.headers)
            events = (line[6:] for line in connection.getresponse() if line.startswith(b"data: "))
            setup = {}
            for _, update in zip(range(25 * PATIENCE_S), map(json.loads, events), strict=False):
                setup = update.get("setup", setup)
                if condition(now := setup | update["snapshot"]):
                    return now
        raise AssertionError("it never happened")


def running_demo(*args):
    return serving("demo", *args)


@contextmanager
def serving(command, *args):
    with Running("splaut-bench", command, "--http-port", 0, *args) as demo:
        panel = Panel(int(demo.until("The panel is at").split(":")[-1].partition("/")[0]))
        panel.demo = demo
        yield panel


def opening_state(now):
    """All that the idle reset must restore, from a snapshot."""
    prelude = now["now_ms"] < 0  # the attendant is still at work
    held = [] if prelude else [now["active"], now["handles"]["jp"], now["handles"]["am"]]
    return [now["site_id"], now["scenario"], now["rate"], now["tour"], *held]


def engine_of(process):
    """Its process number, once it is ready for signals."""

    def ready():
        for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            if len(list(Path(f"/proc/{pid}/task").iterdir())) > 2:
                return int(pid)
        return None

    return eventually(ready)
