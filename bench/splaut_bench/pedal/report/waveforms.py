"""Draws the wires of one press as SVG, as a logic analyser would show them."""

from typing import NamedTuple

from splaut.models.names import ACTUATORS
from splaut.report.svg import FAINT, INK, Drawing
from splaut_bench.pedal.capture import BURST_GAP_US, WIRES
from splaut_bench.pedal.cycles import Cycle
from splaut_bench.pedal.presses import Press
from splaut_bench.pedal.report.charts import (
    DATA_COLOUR,
    LANE_HEIGHT,
    PLOT_LEFT,
    WIDTH,
    Axis,
    draw_time_grid,
)

CLOSE_UP_GAP_US = 3 * BURST_GAP_US
"""Edges that are closer than this share a close-up. It is enough to take in a dropout."""
MISSED_PRESS_TAIL_US = 1_000_000
"""How much is drawn after a press in which no contact moved."""


class _Span(NamedTuple):
    """A stretch of the capture's time."""

    first_us: int
    last_us: int

    @property
    def length_us(self) -> int:
        return self.last_us - self.first_us

    def includes(self, at_us: int) -> bool:
        return self.first_us <= at_us <= self.last_us


def draw_waveforms(press: Press) -> list[str]:
    """Return SVG waveforms of a whole press, and close-ups of its bounces and stray edges."""
    cycle = press.cycle
    contact_edges_us = [edge.at_us for edge in cycle.edges if edge.wire in press.responses]
    close_ups = _bounce_spans(press)
    close_ups["other edges"] = _longest_other_burst(contact_edges_us, list(close_ups.values()))

    last_us = cycle.edges[-1].at_us if cycle.edges else cycle.end_us
    if not contact_edges_us:
        last_us = min(cycle.end_us, last_us + MISSED_PRESS_TAIL_US)
    drawings = [_draw_span(cycle, _Span(cycle.start_us, last_us), close_up_title=None)]
    for title, span in close_ups.items():
        if span.length_us > 0:
            drawings.append(_draw_span(cycle, span, title))
    return drawings


def _bounce_spans(press: Press) -> dict[str, _Span]:
    """Return the span of each contact's bounce going down and coming up, by a title for it."""
    spans = {}
    for contact, response in press.responses.items():
        times_us = response.times_us
        if "delay" in times_us:
            down_us = press.cycle.start_us + times_us["delay"]
            spans[f"{contact} going down"] = _Span(down_us, down_us + times_us["press_bounce"])
        if "hold" in times_us:
            up_us = press.cycle.press_end_us + times_us["hold"]
            spans[f"{contact} coming up"] = _Span(up_us - times_us["release_bounce"], up_us)
    return spans


def _longest_other_burst(edges_us: list[int], bounces: list[_Span]) -> _Span:
    """Return the longest group of edges outside the bounces, or an empty span if there is none."""
    bursts: list[_Span] = []
    for at_us in edges_us:
        if any(bounce.includes(at_us) for bounce in bounces):
            continue
        if bursts and at_us - bursts[-1].last_us < CLOSE_UP_GAP_US:
            bursts[-1] = _Span(bursts[-1].first_us, at_us)
        else:
            bursts.append(_Span(at_us, at_us))
    return max(bursts, key=lambda burst: burst.length_us, default=_Span(0, 0))


def _draw_span(cycle: Cycle, span: _Span, close_up_title: str | None) -> str:
    """Return the SVG of every wire during a span. A close-up is half as wide as a whole press."""
    caption = f"ms from the start of the {'press' if cycle.is_press else 'run'}"
    length_us = max(span.length_us, 100)
    if close_up_title:
        title = "A close-up"
        caption = f"{close_up_title}, in {caption}"
        width = WIDTH
        margin_ms = length_us / 8000
    else:
        title = "The whole press"
        width = 2 * WIDTH
        margin_ms = length_us / 40_000
    first_ms = (span.first_us - cycle.start_us) / 1000 - margin_ms
    last_ms = (span.last_us - cycle.start_us) / 1000 + margin_ms
    x_axis = Axis(first_ms, last_ms, PLOT_LEFT + 10, width - 20)

    wires = [wire for wire in WIRES if wire in cycle.initial_levels]
    bottom = 8 + LANE_HEIGHT * len(wires)
    drawing = Drawing(width, bottom + 36, title)
    draw_time_grid(drawing, x_axis, bottom, caption)
    for lane, wire in enumerate(wires):
        y_by_level = {True: 8 + lane * LANE_HEIGHT, False: 26 + lane * LANE_HEIGHT}
        path = _wire_path(cycle, wire, x_axis, y_by_level)
        colour = FAINT if wire in ACTUATORS else DATA_COLOUR
        drawing.add("path", d=path, fill="none", stroke=colour, stroke_width=1.5)
        drawing.text(PLOT_LEFT + 4, y_by_level[False] - 4, wire, "end", INK, 12)
    return str(drawing)


def _wire_path(cycle: Cycle, wire: str, x_axis: Axis, y_by_level: dict[bool, int]) -> str:
    """Return the SVG path of one wire's level across an axis."""
    first_level = cycle.initial_levels[wire]
    level_by_x = {}
    for edge in cycle.edges:
        if edge.wire != wire:
            continue
        at_ms = (edge.at_us - cycle.start_us) / 1000
        if at_ms < x_axis.low:
            first_level = edge.level
        elif at_ms <= x_axis.high:
            x = round(x_axis.to_px(at_ms) * 2) / 2  # at most two edges for each pixel
            level_by_x[x] = edge.level

    commands = [f"M{x_axis.to_px(x_axis.low):g} {y_by_level[first_level]}"]
    for x, level in level_by_x.items():
        commands.append(f"H{x:g}V{y_by_level[not level]}V{y_by_level[level]}")
    commands.append(f"H{x_axis.to_px(x_axis.high):g}")
    return "".join(commands)
