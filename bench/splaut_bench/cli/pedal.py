"""`splaut-bench pedal`."""

import json
import sys
from typing import Annotated

import typer

from splaut.cli.common import WIRING_OPTION
from splaut.files.mistakes import InputError, choose
from splaut.loading import load_wiring
from splaut.runtime.loop import run_loop, stop_on_signals
from splaut.runtime.outlet import log_outlet
from splaut_bench.hil.measurement import Measurement
from splaut_bench.hil.pedal_presses import PressTimer


def pedal(
    signal: Annotated[str, typer.Argument(help="The pedal's input, such as odd.pc1.")],
    wiring_name: Annotated[str, WIRING_OPTION],
    presses: Annotated[int, typer.Option(min=1, max=100, help="How many to time.")] = 3,
    bounce_max_ms: Annotated[int, typer.Option(min=0, help="Longest bounce allowed.")] = 10,
    damper_min_ms: Annotated[int, typer.Option(min=0, help="Shortest hold allowed.")] = 4000,
    damper_max_ms: Annotated[int, typer.Option(min=0, help="Longest hold allowed.")] = 8000,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Time a real pedal's bounce and damper as you press it. Exits 1 if it is out of limits."""
    from splaut.hardware.pins import Pins  # gpiozero is slow to import

    wiring = load_wiring(wiring_name)
    try:
        signal = choose(signal, (name for name, _ in wiring.wires if name in wiring.inputs))
    except ValueError as error:
        raise InputError(f"{wiring_name}: no wired input {signal!r}; {error}") from None

    with stop_on_signals() as stop, log_outlet() as log, Pins(wiring, [signal]) as pins:
        log.log(f"Leave {signal} at rest.")
        timer = PressTimer(signal, presses, log.log)

        def stop_when_done(*_: object) -> None:
            if timer.done:
                stop.reason = "done"

        run_loop(timer, pins, None, [stop_when_done], stop)

    measurements = []
    for n, press in enumerate(timer.presses, start=1):
        measurements += [
            Measurement(f"press {n}, bounce going down", press.press_bounce_ms, 0, bounce_max_ms),
            Measurement(f"press {n}, damper", press.damper_ms, damper_min_ms, damper_max_ms),
            Measurement(f"press {n}, bounce coming up", press.release_bounce_ms, 0, bounce_max_ms),
        ]
    if len(timer.presses) < presses:
        print(timer.gave_up or f"stopped by {stop.reason}", file=sys.stderr)
    passed = len(timer.presses) == presses and all(each.passed for each in measurements)
    if as_json:
        data = [each.as_data() for each in measurements]
        print(json.dumps({"pedal": signal, "passed": passed, "measurements": data}))
    else:
        for each in measurements:
            print(f"{'ok ' if each.passed else 'OUT'} {each}")
        print(f"{'PASS' if passed else 'FAIL'} {signal}")
    raise typer.Exit(int(not passed))
