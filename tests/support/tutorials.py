"""Follows a tutorial as its reader would.

Each `console` block is run. Its lines must appear in the output in that order, where `...` stands
for anything and a time for any time. A block with no command goes on reading the one that was left
running. A comment such as `<!-- test: press 17; wait 30 -->` says what the reader does by hand.
"""

import os
import re
import signal
from contextlib import ExitStack
from pathlib import Path

from tests.support.commands import PATIENCE_S, Running

FOLDER = Path(__file__).parents[2] / "docs/tutorials"
NAMES = sorted(path.stem for path in FOLDER.glob("*.md"))
NEEDS_A_PI = "<!-- test: pi -->"
LEFT_RUNNING = "# leave this running"
STEP = re.compile(
    r"Save this as `(?P<name>[^`]+)`:\s*(?:<!--[^>]*-->\s*)?```(?:toml|cpp)\n(?P<text>.*?)```"
    r"|```console\n(?P<console>.*?)```"
    r"|<!-- test: (?P<by_hand>.*?) -->",
    re.DOTALL,
)
TIME = re.compile(r"(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d")


def halves(name):
    """What any computer can do, and what needs a Pi."""
    return (FOLDER / f"{name}.md").read_text().partition(NEEDS_A_PI)[::2]


def pattern_of(line):
    return ".*".join(map(re.escape, TIME.sub("...", line.strip()).split("...")))


class Reader(ExitStack):
    def __init__(self, home, path, hands=None, **variables):
        super().__init__()
        self.home, self.hands, self.left_running = home, hands, None
        self.variables = os.environ | {"HOME": str(home), "PATH": path} | variables

    def save_files(self, text):
        for step in STEP.finditer(text):
            if step["name"]:
                (self.home / step["name"]).write_text(step["text"])

    def follow(self, text):
        """Gives the number of commands that it ran."""
        for step in STEP.finditer(text):
            self.save_files(step[0])
            for words in step["by_hand"].split("; ") if step["by_hand"] else ():
                action, *numbers = words.split()
                (self.stop if action == "stop" else getattr(self.hands, action))(*map(int, numbers))
            if step["console"]:
                more_output, *commands = re.split(r"^\$ ", step["console"], flags=re.MULTILINE)
                self.expect(self.left_running, more_output.splitlines())
                for command in commands:
                    self.run(*command.splitlines())
        return text.count("\n$ ")

    def run(self, command, *output):
        options = {"cwd": self.home, "env": self.variables}
        program = self.enter_context(Running("/bin/bash", "-c", command, **options))
        self.expect(program, output)
        if command.endswith(LEFT_RUNNING):
            self.left_running = program
        else:
            fails = any(line.startswith(("FAIL", "  failed")) for line in output)
            assert program.process.wait(10 * PATIENCE_S) == fails, (command, program.rest())

    def expect(self, program, lines):
        for line in lines:
            if line != "...":
                program.until(re.compile(rf"^\s*{pattern_of(line)}\s*$"), 2 * PATIENCE_S)

    def stop(self):
        self.left_running.process.send_signal(signal.SIGTERM)
        self.left_running.process.wait(PATIENCE_S)
