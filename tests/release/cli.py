"""Runs the two commands of whichever splaut is imported, and reads the JSON that they print.

This module imports only what every release has.
"""

import json

from typer.testing import CliRunner

from splaut.cli.main import app
from splaut_bench.cli.main import app as bench_app

APPS = {"splaut": app, "splaut-bench": bench_app}

# Python's arguments for each command. Unlike an installed script, they suit any release.
SPLAUT_MAIN = ("-c", "from splaut.cli.main import main; main()")
BENCH_MAIN = ("-c", "from splaut_bench.cli.main import main; main()")


def invoke(program, *args, **options):
    """Run a command in this process, and return typer's result."""
    arguments = [str(arg) for arg in args]
    return CliRunner().invoke(APPS[program], arguments, catch_exceptions=False, **options)


def stdout_of(program, *args, statuses=(0,), **options):
    """Run a command that must exit with one of `statuses`, and return its standard output."""
    result = invoke(program, *args, **options)
    assert result.exit_code in statuses, result.output
    return result.stdout


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def key_paths(data, prefix=""):
    """Return every key in some JSON or TOML data as a dotted path, such as `rules.*.result`."""
    paths = []
    if isinstance(data, list):
        for item in data:
            paths += key_paths(item, f"{prefix}*.")
        return sorted(set(paths))
    if isinstance(data, dict):
        for key, value in data.items():
            paths.append(prefix + key)
            paths += key_paths(value, f"{prefix}{key}.")
    return paths


def without_keys(table, *keys):
    return {key: value for key, value in table.items() if key not in keys}
