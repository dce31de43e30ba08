"""The circular's figures, worked out apart from the firmware's design so that they can check it."""

from math import ceil

from splaut.models.site import Site

TEM_A_S = 300


def prewarning_s(site: Site) -> float:
    return 7 if site.heavy_traffic else 5


def command_time_s(site: Site) -> float:
    longer_s = ceil(max(0, site.crossing_length_m - 15) / 3)
    return (32 if site.heavy_traffic and site.tracks > 1 else 30) + longer_s


def fastest_m_s(site: Site) -> float:
    return 1.1 * site.line_speed_kmh / 3.6


def command_distance_m(site: Site) -> float:
    return round(command_time_s(site) * fastest_m_s(site), 6)


def warning_at_release_s(site: Site) -> float:
    to_road_m = (site.settings.release_spacing_m - site.settings.road_width_m) / 2
    return command_time_s(site) - to_road_m / fastest_m_s(site)


def tem_l_s(site: Site) -> float:
    run_m = (command_time_s(site) + (15 if site.approach else 0)) * fastest_m_s(site)
    return (run_m + site.train_length_m) / (40 / 3.6)


def tem_ld_s(site: Site) -> float | None:
    overhang_m = site.train_length_m - (site.signal_distance_m or site.train_length_m)
    return overhang_m / (15 / 3.6) + 20 if overhang_m > 0 else None


def signal_delay_s(site: Site) -> float:
    return max(0, command_time_s(site) - (site.protecting_signal_m or 0) / fastest_m_s(site))
