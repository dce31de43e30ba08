"""A random site, of any form and with any settings that DES-13 calls safe."""

from contextlib import suppress
from random import Random
from typing import Any

from splaut.design import rules
from splaut.design.design import design_of
from splaut.design.safe_ranges import unsafe_settings
from splaut.models.site import Site
from splaut_bench.verify.random_search.traffic import spread

# Each range is wide enough to pass the safe one. The least values leave time for sound equipment.
SETTINGS = {
    "input_drop_ms": (1, 120),
    "input_pick_ms": (1, 200),
    "train_gap_s": (12, 24),
    "release_rest_min_s": (1, 35),
    "release_rest_max_s": (12, 300),
    "pedal_check_s": (0.1, 10),
    "relay_check_s": (0.1, 10),
    "circuit_clear_s": (0.1, 30),
    "handle_grace_s": (0.3, 10),
    "drive_gap_ms": (20, 2000),
    "lowering_limit_s": (11, 30),
    "raising_limit_s": (11, 120),
    "lamp_missed_flashes": (1, 3),
    "lamp_dark_s": (0.2, 10),
    "release_spacing_m": (20, 100),
    "road_width_m": (2, 18),
}


def random_site(rng: Random) -> Site:
    while True:
        with suppress(ValueError):  # keys that do not go together
            design = design_of(Site.model_validate(_keys(rng)))
            broken = any(finding.result == "broken" for finding in rules.findings(design))
            if not broken and not any(unsafe_settings(design)):
                return design.site


def _keys(rng: Random) -> dict[str, Any]:
    def sometimes(share: float, **keys: Any) -> dict[str, Any]:
        return keys if rng.random() < share else {}

    settings: dict[str, Any] = {}
    for key, (least, most) in SETTINGS.items():
        value = spread(rng, least, most)
        settings |= sometimes(0.15, **{key: value if key[-2:] in ("_s", "_m") else round(value)})
    return {
        "name": "Random site",
        "tracks": rng.choice((1, 1, 1, 2, 2, 2, 3, 4)),
        "command": rng.choice(("pedals", "track-circuits")),
        "line_speed_kmh": rng.choice((120, spread(rng, 10, 300), spread(rng, 60, 200))),
        "train_length_m": rng.choice((600, spread(rng, 10, 3000))),
        "bells": rng.choice(("until-down", "whole-closure")),
        "road_signals": rng.choice(("tell-tale", "rear-signals")),
        **sometimes(0.3, heavy_traffic=True),
        **sometimes(0.2, crossing_length_m=spread(rng, 3, 100)),
        **sometimes(0.5, approach=True, approach_signal=rng.random() < 0.3),
        **sometimes(0.2, pedal_check=True),
        **sometimes(0.35, signal_distance_m=spread(rng, 20, 3000)),
        **sometimes(0.15, signal_before_m=spread(rng, 20, 3000)),
        **sometimes(0.25, protecting_signal_m=spread(rng, 60, 1500)),
        **sometimes(0.1, startup_hold_s=spread(rng, 1, 120)),
        **sometimes(0.2, **{rng.choice(("station_1", "station_2")): {"departure_cut": True}}),
        **sometimes(0.1, scale={"time": spread(rng, 1, 16)}),
        "settings": settings,
    }
