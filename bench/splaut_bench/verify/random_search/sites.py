"""Draws a random site, of any form and with any settings that DES-13 calls safe."""

from contextlib import suppress
from random import Random
from typing import Any

from splaut.design import rules
from splaut.design.design import design_of
from splaut.design.safe_ranges import unsafe_settings
from splaut.models.site import Site
from splaut_bench.verify.random_search.traffic import log_uniform

# Each range is wider than the safe one. The lowest values leave time for sound equipment.
SETTING_RANGES = {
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
WHOLE_NUMBER_SETTINGS = ("input_drop_ms", "input_pick_ms", "drive_gap_ms", "lamp_missed_flashes")


def random_site(rng: Random) -> Site:
    """Draw sites until one is valid, breaks no design rule and has no unsafe setting."""
    while True:
        with suppress(ValueError):  # keys that do not go together
            design = design_of(Site.model_validate(_random_site_keys(rng)))
            breaks_rule = any(finding.result == "broken" for finding in rules.findings(design))
            if not breaks_rule and not any(unsafe_settings(design)):
                return design.site


def _random_site_keys(rng: Random) -> dict[str, Any]:
    """Draw the keys of a site file, which may not be valid together."""
    settings = _random_settings(rng)
    keys: dict[str, Any] = {
        "name": "Random site",
        "tracks": rng.choice((1, 1, 1, 2, 2, 2, 3, 4)),
        "command": rng.choice(("pedals", "track-circuits")),
        "line_speed_kmh": rng.choice((120, log_uniform(rng, 10, 300), log_uniform(rng, 60, 200))),
        "train_length_m": rng.choice((600, log_uniform(rng, 10, 3000))),
        "bells": rng.choice(("until-down", "whole-closure")),
        "road_signals": rng.choice(("tell-tale", "rear-signals")),
        "settings": settings,
    }

    def add_with_chance(chance: float, **optional_keys: object) -> None:
        if rng.random() < chance:
            keys.update(optional_keys)

    add_with_chance(0.3, heavy_traffic=True)
    add_with_chance(0.2, crossing_length_m=log_uniform(rng, 3, 100))
    add_with_chance(0.5, approach=True, approach_signal=rng.random() < 0.3)
    add_with_chance(0.2, pedal_check=True)
    add_with_chance(0.35, signal_distance_m=log_uniform(rng, 20, 3000))
    add_with_chance(0.15, signal_before_m=log_uniform(rng, 20, 3000))
    add_with_chance(0.25, protecting_signal_m=log_uniform(rng, 60, 1500))
    add_with_chance(0.1, startup_hold_s=log_uniform(rng, 1, 120))
    station = rng.choice(("station_1", "station_2"))
    add_with_chance(0.2, **{station: {"departure_cut": True}})
    add_with_chance(0.1, scale={"time": log_uniform(rng, 1, 16)})
    return keys


def _random_settings(rng: Random) -> dict[str, float]:
    """Draw values for a few settings. The others keep their defaults."""
    settings = {}
    for name, (low, high) in SETTING_RANGES.items():
        value = log_uniform(rng, low, high)
        if rng.random() < 0.15:
            settings[name] = round(value) if name in WHOLE_NUMBER_SETTINGS else value
    return settings
