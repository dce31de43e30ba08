"""What `splaut` and `splaut-bench` share: loading a command, and turning errors into exit statuses.

A program is a table of commands, and a command's module is imported only when that command is
asked for. `splaut press` sends one line to a running firmware, and would otherwise spend seconds on
a Pi 3 importing pydantic and the logic first. This module must therefore import neither.
Typer itself imports pydantic when it parses, which `quick_syntax.py` avoids for such commands.

The exit statuses are 0 for success, 1 for a failed check or a fault, 2 for bad input, 130 for
Ctrl-C, and 141 if the reader of the output has gone.
"""

import gc
import logging
import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, NamedTuple, NoReturn

import typer
from typer.core import TyperGroup

from splaut.cli.common import new_app
from splaut.cli.quick_syntax import QuickSyntax
from splaut.files.mistakes import InputError
from splaut.files.visible import escape_unprintable
from splaut.hardware.fault import HardwareFault
from splaut.runtime.client import NoFirmwareError
from splaut.runtime.non_blocking import STDOUT_FD, make_streams_non_blocking

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 128 + signal.SIGINT
EXIT_BROKEN_PIPE = 128 + signal.SIGPIPE


class NeverBlocks(Enum):
    """Which standard streams are made non-blocking, so that no slow reader stalls a command."""

    NEITHER = ()
    STDERR = ("stderr",)
    """For a command that also prints a report, which must arrive whole."""
    BOTH = ("stderr", "stdout")


class LazyCommand(NamedTuple):
    """Where to find a command: a function, or a `typer.Typer` that has commands of its own."""

    module: str
    attribute: str
    never_blocks: NeverBlocks = NeverBlocks.NEITHER
    quick_syntax: QuickSyntax | None = None

    def load(self) -> Any:
        """Import the command's module, and return the command."""
        return getattr(import_module(self.module), self.attribute)


class Program:
    """A command-line program whose commands are imported on demand."""

    def __init__(self, name: str, summary: str, commands: Mapping[str, LazyCommand]) -> None:
        self._commands = commands
        self.app = new_app(summary, _lazy_group_class(commands))
        _add_version_option(self.app, name)

    def run(self) -> None:
        """Run the command that `sys.argv` names, and exit with its status."""
        _prepare_standard_streams()
        if command := self._named_command():
            command.load()
            make_streams_non_blocking(*command.never_blocks.value)
        logging.getLogger("splaut").addHandler(_WarningPrinter())
        gc.freeze()  # what was imported stays for good, so no collection need pause to look at it
        with _errors_as_exit_statuses():
            try:
                self._run_if_quick(sys.argv[1:])
                self.app()
            finally:
                sys.stdout.flush()

    def _run_if_quick(self, words: Sequence[str]) -> None:
        """Run the command and exit, if its arguments can be parsed without typer."""
        command = self._commands.get(words[0]) if words else None
        if command is None or command.quick_syntax is None:
            return
        keywords = command.quick_syntax.parse(words[1:])
        if keywords is None:
            return
        function = command.load()
        try:
            function(**keywords)
        except typer.Exit as ending:
            sys.exit(ending.exit_code)
        except KeyboardInterrupt:
            sys.exit(EXIT_INTERRUPTED)
        sys.exit(0)

    def _named_command(self) -> LazyCommand | None:
        """Return the command named by the first argument that is not an option."""
        for argument in sys.argv[1:]:
            if not argument.startswith("-"):
                return self._commands.get(argument)
        return None


class _LazyCommands(Mapping[str, Any]):
    """Typer's commands by name. Looking one up imports it, but listing the names does not."""

    def __init__(self, commands: Mapping[str, LazyCommand]) -> None:
        self._commands = commands

    def __getitem__(self, name: str) -> Any:
        function_or_app = self._commands[name].load()
        parent = new_app("")
        if isinstance(function_or_app, typer.Typer):
            parent.add_typer(function_or_app, name=name)
        else:
            parent.command(name)(function_or_app)
        return typer.main.get_group(parent).commands[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._commands)

    def __len__(self) -> int:
        return len(self._commands)


def _lazy_group_class(commands: Mapping[str, LazyCommand]) -> type[TyperGroup]:
    """Return a group class that holds these commands. Typer takes a class, not an instance."""

    class LazyGroup(TyperGroup):
        """A typer group that imports each command only when it is looked up."""

        def __init__(self, **options: Any) -> None:
            options["commands"] = _LazyCommands(commands)
            super().__init__(**options)

    return LazyGroup


def _add_version_option(app: typer.Typer, program_name: str) -> None:
    def print_version(is_requested: bool) -> None:
        if is_requested:
            from importlib.metadata import version  # slow to import

            print(program_name, version("splaut"))
            raise typer.Exit

    option = typer.Option(
        "--version", callback=print_version, is_eager=True, help="Show the version."
    )

    @app.callback()
    def options(version: Annotated[bool, option] = False) -> None:
        pass


class _WarningPrinter(logging.Handler):
    """Prints each logged warning once, however often the file that causes it is read."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._printed:
            self._printed.add(message)
            print(f"warning: {message}", file=sys.stderr)


def _prepare_standard_streams() -> None:
    """Replace any closed stream with /dev/null, and let the outputs print any character."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        # Opening it also keeps the stream's file descriptor from going to a pin or a port.
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
        if mode == "w":
            getattr(sys, name).reconfigure(errors="backslashreplace")


@contextmanager
def _errors_as_exit_statuses() -> Iterator[None]:
    """Turn each expected error into a message and an exit status, with no traceback."""
    try:
        yield
    except InputError as error:
        _exit(EXIT_BAD_INPUT, str(error))
    except NoFirmwareError as error:
        _exit(EXIT_FAILED, escape_unprintable(str(error)))
    except HardwareFault as fault:
        _exit(EXIT_FAILED, f"FAULT: {fault.exit_message}")
    except (SystemExit, OSError) as ending:
        # The reader has had enough, as `head` does. typer makes that status 1, a failed check.
        if isinstance(ending, BrokenPipeError) or isinstance(ending.__context__, BrokenPipeError):
            _discard_stdout()
            _exit(EXIT_BROKEN_PIPE)
        if isinstance(ending, OSError):
            _discard_stdout()
            subject = ending.filename or "cannot write the output"
            _exit(EXIT_BAD_INPUT, escape_unprintable(f"{subject}: {ending.strerror}"))
        raise


def _discard_stdout() -> None:
    """Point standard output at /dev/null, so that Python's last flush cannot fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), STDOUT_FD)


def _exit(status: int, message: str = "") -> NoReturn:
    if message:
        print(message, file=sys.stderr)
    sys.exit(status)
