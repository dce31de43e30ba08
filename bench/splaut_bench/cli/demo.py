"""`splaut-bench demo`."""

import json
import subprocess
import sys
import time
from contextlib import nullcontext
from typing import Annotated

import typer
from rich.live import Live

from splaut.cli.common import SiteArgument
from splaut.config.loader import load_site
from splaut.runtime.loop import stop_on_signals
from splaut.runtime.notices import site_notices
from splaut_bench.demo.terminal import Picture, relay_lines
from splaut_bench.rigs.world import moment_line


def demo(
    site_name: SiteArgument = "double-pedal",
    for_s: Annotated[
        float | None, typer.Option("--for", metavar="SECONDS", min=0, help="Stop after this long.")
    ] = None,
) -> None:
    """Run trains past the real firmware and post, in real time, on mock pins."""
    site = load_site(site_name)
    print(*site_notices(site), sep="\n", file=sys.stderr)
    picture, live = Picture(site), sys.stdout.isatty()
    command = [sys.executable, "-m", "splaut_bench.demo.engine"]
    with (
        stop_on_signals() as stop,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as engine,
        Live(picture, refresh_per_second=10) if live else nullcontext(),
    ):
        assert engine.stdin and engine.stdout
        print(site.model_dump_json(), file=engine.stdin, flush=True)
        started_s = time.monotonic()
        for line in engine.stdout:
            message = json.loads(line)
            if moment := message.get("moment"):
                lines = [moment_line(*moment)]
                picture.moments += lines
            else:
                lines = relay_lines(picture.snapshot, message["snapshot"])
                picture.snapshot = message["snapshot"]
            if lines and not live:
                print(*lines, sep="\n", flush=True)
            if stop.reason or (for_s is not None and time.monotonic() - started_s >= for_s):
                return
    raise typer.Exit(1)
