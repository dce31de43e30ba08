"""The one analysis, from any capture to its result."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.models.site import Settings, Site
from splaut.runtime.loop import Stop
from splaut_bench.pedal.capture import Capture, Edge, GaveUp
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.presses import Press, presses_of
from splaut_bench.pedal.result import Result

Follower = Callable[[Result, Press, list[str]], None]
"""Told of each press as it ends, with all that is wrong with it."""


def analyse(
    capture: Capture,
    limits: Limits,
    site: Site | None = None,
    serial: str = "",
    stop: Stop | None = None,
    *followers: Follower,
) -> Result:
    result, stop = Result(capture, limits, site, serial), stop or Stop()
    moved: set[str] = set()

    def edges() -> Iterator[Edge]:
        """However the source ends, all that it gave is still analysed."""
        try:
            for edge in capture.edges:
                moved.add(edge[1])
                yield edge
                if stop.reason and not capture.is_live:  # a rig stops itself, once it is safe
                    return
        except GaveUp as error:
            result.problem = str(error)
        except HardwareFault as fault:
            result.rig_error = str(fault)

    first = None
    check_time_ms = round((site.settings if site else Settings()).pedal_check_s * 1000)
    for press in presses_of(replace(capture, edges=edges()), limits, check_time_ms):
        if capture.presses and press.cycle.number > capture.presses:
            break
        first = press if press.cycle.number == 1 else first
        wrong = result.add(press)
        for follow in followers:
            follow(result, press, wrong)

    presses = result.counts["presses"]
    if stop.reason and presses != capture.presses:
        result.problem = f"stopped by {stop.reason} after {presses:,} presses"
    if not (result.problem or result.rig_error):
        result.problem = _dead_wire(result, moved, first)
    return result


def _dead_wire(result: Result, moved: set[str], first: Press | None) -> str | None:
    capture, counts = result.capture, result.counts
    for contact in capture.contacts:
        held = first and not first.cycle.start[contact] and not first.responses[contact].worked
        if not capture.start[contact] and (held or contact not in moved):
            return f"{contact} is stuck from the start: it reads worked, so it is cut or jammed"
    if not counts["presses"]:
        why = "it ends during the first" if result.cut_short else "actuator never goes on and off"
        raise InputError(f"{capture.name}: the capture has no whole press: {why}")
    if counts["presses"] == counts["reverse_presses"]:
        return "every press was in the wrong direction; actuator and actuator2 may be swapped"
    for contact in capture.contacts:
        if contact not in moved:
            return f"{contact} is stuck at rest: it never moves, so it is bridged or is not reached"
        bounce = "press_bounce" if contact == "contact" else "check_press_bounce"
        if not capture.start[contact] and bounce not in result.series:
            return (
                f"{contact} reads worked before every press, but must be 1 at rest; "
                f"if it is upside down, add or remove --invert {contact}"
            )
    return None
