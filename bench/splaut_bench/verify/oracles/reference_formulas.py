"""The circular's formulas, written a second time so that they can check the firmware's design.

The repetition is on purpose: nothing here may call `splaut.design`. Times are at full size.
"""

from math import ceil

from splaut.models.site import Site

TEM_A_S = 300
"""How long the road may stay closed before timer TemA raises an alarm."""
KMH_PER_M_S = 3.6


def prewarning_s(site: Site) -> float:
    """Return how long the lights must show before the barriers start to descend."""
    return 7 if site.heavy_traffic else 5


def command_time_s(site: Site) -> float:
    """Return t, the time from the command until the fastest train reaches the road."""
    base_s = 32 if site.heavy_traffic and site.tracks > 1 else 30
    extra_length_m = max(0, site.crossing_length_m - 15)
    return base_s + ceil(extra_length_m / 3)


def top_speed_m_s(site: Site) -> float:
    """Return the speed of the fastest train allowed for, which is a tenth over the line speed."""
    return 1.1 * site.line_speed_kmh / KMH_PER_M_S


def command_distance_m(site: Site) -> float:
    """Return X, the distance from the command point to the road."""
    return round(command_time_s(site) * top_speed_m_s(site), 6)


def warning_at_release_s(site: Site) -> float:
    """Return the time from the command until the fastest train reaches the release detector."""
    detector_to_road_m = (site.settings.release_spacing_m - site.settings.road_width_m) / 2
    return command_time_s(site) - detector_to_road_m / top_speed_m_s(site)


def tem_l_s(site: Site) -> float:
    """Return TemL, the time that the longest train takes to clear the exit circuits at 40 km/h."""
    approach_s = 15 if site.approach else 0
    exit_length_m = (command_time_s(site) + approach_s) * top_speed_m_s(site)
    return (exit_length_m + site.train_length_m) / (40 / KMH_PER_M_S)


def tem_ld_s(site: Site) -> float | None:
    """Return TemLd, the time allowed for a train that has stopped at a signal beyond the road.

    Return None if there is no such signal, or if the longest train fits between it and the road.
    """
    if not site.signal_distance_m:
        return None
    overhang_m = site.train_length_m - site.signal_distance_m
    if overhang_m <= 0:
        return None
    return overhang_m / (15 / KMH_PER_M_S) + 20


def signal_delay_s(site: Site) -> float:
    """Return the protecting signal's delay after the command, so a train gives the full warning."""
    signal_to_road_m = site.protecting_signal_m or 0
    return max(0, command_time_s(site) - signal_to_road_m / top_speed_m_s(site))
