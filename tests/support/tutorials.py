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
TUTORIAL_NAMES = sorted(path.stem for path in FOLDER.glob("*.md"))
NEEDS_A_PI = "<!-- test: pi -->"
LEFT_RUNNING = "# leave this running"
STEP = re.compile(
    r"Save this as `(?P<name>[^`]+)`:\s*(?:<!--[^>]*-->\s*)?```(?:toml|cpp)\n(?P<text>.*?)```"
    r"|```console\n(?P<console>.*?)```"
    r"|<!-- test: (?P<by_hand>.*?) -->",
    re.DOTALL,
)
"""One step of a tutorial: a file to save, a console block, or actions done by hand."""
TIME = re.compile(r"(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d")


def split_at_pi_steps(name):
    """Split a tutorial's text into what any computer can do, and what needs a Pi."""
    anywhere, _, on_a_pi = (FOLDER / f"{name}.md").read_text().partition(NEEDS_A_PI)
    return anywhere, on_a_pi


def _output_pattern(line):
    """Return a pattern for one line of a tutorial's output, with `...` and times as wildcards."""
    literal_parts = TIME.sub("...", line.strip()).split("...")
    pattern = ".*".join(re.escape(part) for part in literal_parts)
    return re.compile(rf"^\s*{pattern}\s*$")


class Reader(ExitStack):
    """A person who follows a tutorial. Leaving the context ends every command that was started."""

    def __init__(self, home, path, hands=None, **variables):
        """`hands` has a method for each action that a `test:` comment may name, except `stop`."""
        super().__init__()
        self.home = home
        self.hands = hands
        self.environment = os.environ | {"HOME": str(home), "PATH": path} | variables
        self.left_running = None

    def save_files(self, text):
        """Write each file that the text tells its reader to save."""
        for step in STEP.finditer(text):
            if step["name"]:
                (self.home / step["name"]).write_text(step["text"])

    def follow(self, text):
        """Take every step in the text, and return the number of commands that were run."""
        for step in STEP.finditer(text):
            self.save_files(step[0])
            if step["by_hand"]:
                self._act_by_hand(step["by_hand"])
            if step["console"]:
                self._follow_console(step["console"])
        return text.count("\n$ ")

    def _act_by_hand(self, actions):
        for action in actions.split("; "):
            verb, *arguments = action.split()
            if verb == "stop":
                self._stop_background_command()
            else:
                getattr(self.hands, verb)(*map(int, arguments))

    def _follow_console(self, block):
        background_output, *transcripts = re.split(r"^\$ ", block, flags=re.MULTILINE)
        self._expect_output(self.left_running, background_output.splitlines())
        for transcript in transcripts:
            command, *output = transcript.splitlines()
            self._run(command, output)

    def _run(self, command, output):
        """Run a command, and check its output. It must fail exactly if the output says so."""
        program = Running("/bin/bash", "-c", command, cwd=self.home, env=self.environment)
        program = self.enter_context(program)
        self._expect_output(program, output)
        if command.endswith(LEFT_RUNNING):
            self.left_running = program
            return
        shows_failure = any(line.startswith(("FAIL", "  failed")) for line in output)
        expected_status = 1 if shows_failure else 0
        assert program.process.wait(10 * PATIENCE_S) == expected_status, (command, program.rest())

    def _expect_output(self, program, lines):
        for line in lines:
            if line != "...":
                program.until(_output_pattern(line), 2 * PATIENCE_S)

    def _stop_background_command(self):
        self.left_running.process.send_signal(signal.SIGTERM)
        self.left_running.process.wait(PATIENCE_S)
