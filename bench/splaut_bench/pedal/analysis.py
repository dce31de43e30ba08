"""The one analysis, from any capture to its result."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.models.site import Settings, Site
from splaut.runtime.stop import Stop
from splaut_bench.pedal.capture import Capture, Edge, GaveUp
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.presses import Press, presses_of
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.series import Series

Follower = Callable[[Result, Press, list[str]], None]
"""Told of each press as it ends, with all that is wrong with it."""


def analyse(
    capture: Capture,
    limits: Limits,
    site: Site | None = None,
    stop: Stop | None = None,
    *followers: Follower,
) -> Result:
    result, stop = Result(capture, limits, site), stop or Stop()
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
            result.failure = str(error)
        except HardwareFault as fault:
            result.rig_error = str(fault)

    first, rest = None, None
    check_time_ms = round((site.settings if site else Settings()).pedal_check_s * 1000)
    for press in presses_of(replace(capture, edges=edges()), limits, check_time_ms):
        if rest:
            rest.add(press)
            continue
        first = press if press.cycle.number == 1 else first
        wrong = result.add(press)
        for follow in followers:
            follow(result, press, wrong)
        is_enough = capture.ends_at_presses and press.cycle.number == capture.presses
        if is_enough and not press.cycle.is_last:
            capture.notes.append(f"Only the first {capture.presses:,} presses are counted.")
            if capture.is_live:
                break
            rest = Result(capture, limits, site)  # a fault further on must not be hidden
    if rest and not all(check.passed for check in rest.checks):
        capture.gaps.append(f"the pedal is out of limits after press {capture.presses:,}")

    presses, asked = result.counts["presses"], capture.presses or 0
    if stop.reason and (presses != asked or not capture.is_live):
        capture.gaps.append(f"stopped by {stop.reason} after {presses:,} presses")
    if not (result.failure or result.rig_error) and (presses or not capture.gaps):
        result.failure = _dead_wire(result, moved, first)
    if presses < asked and not (stop.reason or result.failure or result.rig_error):
        capture.gaps.insert(0, f"the run has only {presses:,} of the {asked:,} presses asked for")
    step_ms = capture.resolution_us() / 1000
    bounce_ms = result.series.get("bounce", Series()).figures_ms()["max"] or 0
    if step_ms > 1 and bounce_ms + step_ms > limits.bounce_max_ms:
        capture.gaps.append(f"its times are {step_ms:g} ms apart, which is too far to judge bounce")
    return result


def _dead_wire(result: Result, moved: set[str], first: Press | None) -> str | None:
    capture, counts = result.capture, result.counts
    for contact in capture.contacts:
        held = first and not first.cycle.start[contact] and not first.responses[contact].worked
        if not capture.start[contact] and (held or contact not in moved):
            return f"{contact} is stuck from the start: it reads worked, so it is cut or jammed"
    if not counts["presses"]:
        idle = "contact never moves" if capture.run.by_hand else "actuator never goes on and off"
        why = "it ends during the first" if result.cut_short else idle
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
