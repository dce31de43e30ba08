"""Rule checks of the design, on each side of every boundary that the circular draws."""

from collections.abc import Iterator
from itertools import product
from math import isclose

from splaut.design import rules
from splaut.design.design import Design, design_of
from splaut.models.site import Site
from splaut_bench.verify.oracles import reference_formulas as reference
from splaut_bench.verify.trial import Failure, Keys

JUST = (-0.01, 0, 0.01)
USUAL = {"name": "Boundary", "tracks": 1, "line_speed_kmh": 120, "train_length_m": 600}
X_M = 1100
STATION = {"points_distance_m": 195, "start_distance_m": 100, "start_speed_kmh": 10}
EVEN_ROUTE_TIME_S = 81
"""With it, T′ is the usual site's TemL."""


def design_failures() -> Iterator[Failure | None]:
    for command, boundary in product(("pedals", "track-circuits"), _boundaries()):
        if command == "pedals" and "station_1" in boundary:
            continue
        design = design_of(Site.model_validate(USUAL | {"command": command} | boundary))
        wrong = [
            f"{rule} gives {given}, and not {owed}"
            for rule, given, owed in _compared(design)
            if given != owed and (None in (given, owed) or not isclose(given, owed, abs_tol=1e-5))  # type: ignore[arg-type]
        ]
        keys = {"description": f"The design of a site with {command} and {boundary}"}
        yield Failure("design", wrong[0], keys) if wrong else None


def _boundaries() -> Iterator[Keys]:
    for tracks, heavy, length_m, just in product((1, 2, 3, 4), (False, True), (15, 18, 21), JUST):
        road = {"heavy_traffic": heavy, "crossing_length_m": length_m + just}
        yield road | {"tracks": tracks, "approach": tracks > 1 and heavy}
    for tracks, just in product((1, 2, 3), JUST):
        for near in (False, True):
            yield {"tracks": tracks, "line_speed_kmh": 120 + just, "station_within_3km": near}
    for main_line, state_road in product((False, True), repeat=2):
        yield {"tracks": 2, "approach": True, "main_line": main_line, "state_road": state_road}
    for just in JUST:
        yield from ({"signal_distance_m": at_m + just} for at_m in (600, X_M, X_M + 600))
        yield from ({key: X_M + just} for key in ("signal_before_m", "protecting_signal_m"))
        yield {"station_1": STATION | {"route_time_s": EVEN_ROUTE_TIME_S + just}}


def _compared(design: Design) -> Iterator[tuple[str, float | None, float | None]]:
    site, figures = design.site, design.figures
    circuits, x_m = not site.has_pedals, reference.command_distance_m(site)
    y_m = 15 * reference.fastest_m_s(site) if site.approach else None
    delay_s = reference.signal_delay_s(site) if site.protecting_signal_m else None
    for rule, figure, owed in (
        ("DES-1", figures.prewarning, reference.prewarning_s(site)),
        ("DES-2", figures.command_time, reference.command_time_s(site)),
        ("DES-3", figures.command_distance, x_m),
        ("DES-3", figures.approach_distance, y_m),
        ("DES-5", figures.tem_l, reference.tem_l_s(site) if circuits else None),
        ("DES-7", figures.tem_ld, reference.tem_ld_s(site) if circuits else None),
        ("JOI-2", figures.signal_delay, delay_s),
    ):
        yield rule, figure.value if figure else None, owed

    d_m, s_m = site.signal_distance_m or 1e9, site.signal_before_m or 1e9
    overhangs = site.train_length_m > d_m
    yield "DES-8", design.near_signal, overhangs or s_m < x_m or (circuits and d_m < x_m)
    yield "DES-8", design.has_cb2, circuits or overhangs
    checked = not circuits and site.line_speed_kmh >= 120 and not site.station_within_3km
    yield "DES-9", len(design.checked_sides), (2 if site.tracks == 1 else 1) if checked else 0
    pedal_m = design.layouts[site.track_names[0]].pedals_m.get("pc2", 0)
    moved = pedal_m > x_m + site.settings.road_width_m / 2 + 1
    yield "DES-10", moved, not circuits and 0 <= d_m - x_m < site.train_length_m
    warned = any(each.rule == "DES-4" for each in rules.findings(design))
    yield "DES-4", warned, site.approach and not (site.main_line and site.state_road)
    broken = {each.rule for each in rules.findings(design) if each.result == "broken"}
    yield "DES-6", "DES-6" in broken, (site.station(1).route_time_s or 1e9) <= EVEN_ROUTE_TIME_S
    yield "JOI-2", "JOI-2" in broken, (site.protecting_signal_m or 0) >= x_m
