"""The analysis that turns a capture from any source into its result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from splaut.files.mistakes import InputError
from splaut.hardware.fault import HardwareFault
from splaut.models.site import Settings, Site
from splaut.runtime.stop import Stop
from splaut_bench.pedal.capture import Capture, CapturedEdge, RunAbandoned
from splaut_bench.pedal.limits import Limits
from splaut_bench.pedal.presses import TIME_PREFIX_BY_CONTACT, Press, find_presses
from splaut_bench.pedal.result import Result

PressObserver = Callable[[Result, Press, list[str]], None]
"""A callback for each press as it ends, given the result so far and what is wrong with it."""


def analyse(
    capture: Capture,
    limits: Limits,
    site: Site | None = None,
    stop: Stop | None = None,
    observers: Sequence[PressObserver] = (),
) -> Result:
    """Read a capture to its end, or until a stop is requested, and judge it by the limits.

    If a site is given, each press is also replayed through that site's logic.
    """
    return _Analysis(capture, limits, site, stop or Stop()).run(observers)


class _Analysis:
    """Reads a pedal's captured edges once, and measures and judges each press in them."""

    def __init__(self, capture: Capture, limits: Limits, site: Site | None, stop: Stop) -> None:
        self._capture = capture
        self._limits = limits
        self._site = site
        self._stop = stop
        self._result = Result(capture, limits, site)
        self._moved_wires: set[str] = set()
        self._first_press: Press | None = None

    def run(self, observers: Sequence[PressObserver]) -> Result:
        self._add_presses(observers)
        self._explain_how_the_run_ended()
        self._check_resolution()
        return self._result

    def _read_edges(self) -> Iterator[CapturedEdge]:
        """Yield the capture's edges, and record which wires moved.

        End early on a stop request, unless the capture is live. If the source fails, record why
        and end normally, so that all that it gave is still analysed.
        """
        try:
            for edge in self._capture.edges:
                self._moved_wires.add(edge.wire)
                yield edge
                # A rig stops itself, once it is safe to.
                if self._stop.reason and not self._capture.is_live:
                    return
        except RunAbandoned as error:
            self._result.failure = str(error)
        except HardwareFault as fault:
            self._result.rig_error = str(fault)

    def _add_presses(self, observers: Sequence[PressObserver]) -> None:
        """Add each requested press to the result, and pass it on to the observers."""
        capture = self._capture
        site_settings = self._site.settings if self._site else Settings()
        pedal_check_ms = round(site_settings.pedal_check_s * 1000)
        watched_capture = replace(capture, edges=self._read_edges())
        presses = find_presses(watched_capture, self._limits, pedal_check_ms)
        for press in presses:
            if press.cycle.number == 1:
                self._first_press = press
            findings = self._result.add(press)
            for observer in observers:
                observer(self._result, press, findings)

            is_last_requested = press.cycle.number == capture.requested_presses
            if capture.ignores_extra_presses and is_last_requested and not press.cycle.is_last:
                capture.notes.append(f"Only the first {press.cycle.number:,} presses are counted.")
                if not capture.is_live:
                    self._check_extra_presses(presses)
                return

    def _check_extra_presses(self, presses: Iterator[Press]) -> None:
        """Judge the presses beyond those requested, so that a fault among them is not hidden."""
        capture = self._capture
        extra = Result(capture, self._limits, self._site)
        for press in presses:
            extra.add(press)
        if not all(check.passed for check in extra.checks):
            capture.incomplete_reasons.append(
                f"the pedal is out of limits after press {capture.requested_presses:,}"
            )

    def _explain_how_the_run_ended(self) -> None:
        """Record a stop, a dead wire or too few presses as the reason why the run cannot pass."""
        result = self._result
        reasons = self._capture.incomplete_reasons
        stop_reason = self._stop.reason
        counted = result.counts["presses"]
        requested = self._capture.requested_presses or 0
        if stop_reason and (counted != requested or not self._capture.is_live):
            reasons.append(f"stopped by {stop_reason} after {counted:,} presses")
        if result.failure or result.rig_error:
            return
        if counted or not reasons:
            result.failure = self._diagnose_wiring()
        if counted < requested and not stop_reason and not result.failure:
            reasons.insert(
                0, f"the run has only {counted:,} of the {requested:,} presses asked for"
            )

    def _check_resolution(self) -> None:
        """Mark the run incomplete if its times are too coarse to show a bounce over the limit."""
        step_ms = self._capture.resolution_us() / 1000
        longest_bounce_ms = self._result.statistics_ms("bounce")["max"] or 0
        if step_ms > 1 and longest_bounce_ms + step_ms > self._limits.bounce_max_ms:
            self._capture.incomplete_reasons.append(
                f"its times are {step_ms:g} ms apart, which is too far to judge bounce"
            )

    def _diagnose_wiring(self) -> str | None:
        """Return a message if a wire seems to be dead, inverted or swapped with another.

        Raise InputError if the capture has no whole press to judge.
        """
        capture = self._capture
        counts = self._result.counts
        for contact in capture.contacts:
            if self._is_stuck_from_the_start(contact):
                return f"{contact} is stuck from the start: it reads worked, so it is cut or jammed"
        if not counts["presses"]:
            raise InputError(
                f"{capture.name}: the capture has no whole press: {self._why_there_is_no_press()}"
            )
        if counts["presses"] == counts["reverse_presses"]:
            return "every press was in the wrong direction; actuator and actuator2 may be swapped"
        for contact in capture.contacts:
            if contact not in self._moved_wires:
                return (
                    f"{contact} is stuck at rest: it never moves, so it is bridged or is not "
                    "reached"
                )
            has_left_rest = f"{TIME_PREFIX_BY_CONTACT[contact]}press_bounce" in self._result.series
            if not capture.initial_levels[contact] and not has_left_rest:
                return (
                    f"{contact} reads worked before every press, but must be 1 at rest; "
                    f"if it is upside down, add or remove --invert {contact}"
                )
        return None

    def _is_stuck_from_the_start(self, contact: str) -> bool:
        """Return whether a contact begins worked, and stays so right through the first press."""
        if self._capture.initial_levels[contact]:
            return False
        if contact not in self._moved_wires:
            return True
        press = self._first_press
        if press is None:
            return False
        return not press.cycle.initial_levels[contact] and not press.responses[contact].worked

    def _why_there_is_no_press(self) -> str:
        if self._result.ends_during_press:
            return "it ends during the first"
        if self._capture.settings.by_hand:
            return "contact never moves"
        return "actuator never goes on and off"
