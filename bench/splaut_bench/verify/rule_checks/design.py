"""Rule checks of the design figures, on each side of every boundary that the circular draws."""

from collections.abc import Iterator
from itertools import product
from math import inf, isclose
from typing import NamedTuple

from splaut.design import rules
from splaut.design.design import Design, design_of
from splaut.models.site import Site
from splaut_bench.verify.oracles import reference_formulas as reference
from splaut_bench.verify.trial import CalculationFailure, CheckResult

BOUNDARY_OFFSETS = (-0.01, 0, 0.01)
BASE_SITE = {"name": "Boundary", "tracks": 1, "line_speed_kmh": 120, "train_length_m": 600}
BASE_COMMAND_DISTANCE_M = 1100
BASE_STATION = {"points_distance_m": 195, "start_distance_m": 100, "start_speed_kmh": 10}
BREAK_EVEN_ROUTE_TIME_S = 81
"""The route time with which T′ equals the base site's TemL."""


class _Comparison(NamedTuple):
    """A design value as the firmware computes it, and as an independent formula does.

    None means "not needed".
    """

    rule: str
    actual: float | None
    expected: float | None

    @property
    def agrees(self) -> bool:
        if self.actual is None or self.expected is None:
            return self.actual is self.expected
        return isclose(self.actual, self.expected, abs_tol=1e-5)


def check_design_rules() -> Iterator[CheckResult]:
    """Check the site design calculations against independent formulas, at each threshold."""
    for command, boundary in product(("pedals", "track-circuits"), _boundary_sites()):
        if command == "pedals" and "station_1" in boundary:
            continue
        design = design_of(Site.model_validate({**BASE_SITE, "command": command, **boundary}))
        comparisons = (*_compare_figures(design), *_compare_choices(design))
        wrong = next((comparison for comparison in comparisons if not comparison.agrees), None)
        if wrong is None:
            yield CheckResult(None)
        else:
            text = f"{wrong.rule} gives {wrong.actual}, and not {wrong.expected}"
            description = f"The design of a site with {command} and {boundary}"
            yield CheckResult(CalculationFailure("design", text, description))


def _boundary_sites() -> Iterator[dict[str, object]]:
    """Yield overrides of BASE_SITE that put it on, and to either side of, each rule's threshold."""
    roads = product((1, 2, 3, 4), (False, True), (15, 18, 21), BOUNDARY_OFFSETS)
    for tracks, heavy_traffic, length_m, offset in roads:
        yield {
            "heavy_traffic": heavy_traffic,
            "crossing_length_m": length_m + offset,
            "tracks": tracks,
            "approach": tracks > 1 and heavy_traffic,
        }
    for tracks, offset, is_near in product((1, 2, 3), BOUNDARY_OFFSETS, (False, True)):
        yield {"tracks": tracks, "line_speed_kmh": 120 + offset, "station_within_3km": is_near}
    for main_line, state_road in product((False, True), repeat=2):
        yield {"tracks": 2, "approach": True, "main_line": main_line, "state_road": state_road}
    for offset in BOUNDARY_OFFSETS:
        for distance_m in (600, BASE_COMMAND_DISTANCE_M, BASE_COMMAND_DISTANCE_M + 600):
            yield {"signal_distance_m": distance_m + offset}
        yield {"signal_before_m": BASE_COMMAND_DISTANCE_M + offset}
        yield {"protecting_signal_m": BASE_COMMAND_DISTANCE_M + offset}
        yield {"station_1": {**BASE_STATION, "route_time_s": BREAK_EVEN_ROUTE_TIME_S + offset}}


def _compare_figures(design: Design) -> Iterator[_Comparison]:
    """Yield each time and distance of a design, paired with the value that it should have."""
    site = design.site
    figures = design.figures
    approach_m = 15 * reference.top_speed_m_s(site) if site.approach else None
    delay_s = reference.signal_delay_s(site) if site.protecting_signal_m else None
    for rule, figure, expected in (
        ("DES-1", figures.prewarning, reference.prewarning_s(site)),
        ("DES-2", figures.command_time, reference.command_time_s(site)),
        ("DES-3", figures.command_distance, reference.command_distance_m(site)),
        ("DES-3", figures.approach_distance, approach_m),
        ("DES-5", figures.tem_l, None if site.has_pedals else reference.tem_l_s(site)),
        ("DES-7", figures.tem_ld, None if site.has_pedals else reference.tem_ld_s(site)),
        ("JOI-2", figures.signal_delay, delay_s),
    ):
        yield _Comparison(rule, figure.value if figure else None, expected)


def _compare_choices(design: Design) -> Iterator[_Comparison]:
    """Yield each choice of device and each rule verdict of a design, with its expected value."""
    site = design.site
    has_circuits = not site.has_pedals
    command_m = reference.command_distance_m(site)
    signal_beyond_m = site.signal_distance_m or inf
    signal_before_m = site.signal_before_m or inf

    train_overhangs = site.train_length_m > signal_beyond_m
    stops_on_circuit = has_circuits and signal_beyond_m < command_m
    is_near_signal = train_overhangs or signal_before_m < command_m or stops_on_circuit
    yield _Comparison("DES-8", design.near_signal, is_near_signal)
    yield _Comparison("DES-8", design.has_cb2, has_circuits or train_overhangs)

    checked_sides = 0
    if site.has_pedals and site.line_speed_kmh >= 120 and not site.station_within_3km:
        checked_sides = 2 if site.tracks == 1 else 1
    yield _Comparison("DES-9", len(design.checked_sides), checked_sides)

    pedal_m = design.layouts[site.track_names[0]].pedals_m.get("pc2", 0)
    is_pedal_moved = pedal_m > command_m + site.settings.road_width_m / 2 + 1
    stops_on_pedal = site.has_pedals and 0 <= signal_beyond_m - command_m < site.train_length_m
    yield _Comparison("DES-10", is_pedal_moved, stops_on_pedal)

    findings = list(rules.findings(design))
    mentioned = {finding.rule for finding in findings}
    broken = {finding.rule for finding in findings if finding.result == "broken"}
    is_approach_needless = site.approach and not (site.main_line and site.state_road)
    yield _Comparison("DES-4", "DES-4" in mentioned, is_approach_needless)
    route_time_s = site.station(1).route_time_s or inf
    yield _Comparison("DES-6", "DES-6" in broken, route_time_s <= BREAK_EVEN_ROUTE_TIME_S)
    yield _Comparison("JOI-2", "JOI-2" in broken, (site.protecting_signal_m or 0) >= command_m)
