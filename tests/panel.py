"""A running demo, and a client of its panel."""

import http.client
import json
from contextlib import closing, contextmanager

from tests.commands import PATIENCE_S, Running


class Panel:
    def __init__(self, port):
        self.port = port
        self.url = f"http://127.0.0.1:{port}/"

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S))

    def request(self, method, path, body=None, **headers):
        with self.connect() as connection:
            connection.request(
                method, path, body, {k.replace("_", "-"): v for k, v in headers.items()}
            )
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def send(self, command, **keys):
        """The code of the refusal, or None."""
        body = json.dumps({"command": command, **keys})
        response = self.request("POST", "/command", body, Content_Type="application/json")
        return json.loads(response.text).get("code")

    def until(self, condition):
        """The first snapshot that meets the condition, with its setup's keys."""
        with self.connect() as connection:
            connection.request("GET", "/feed")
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
