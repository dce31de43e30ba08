"""Work out a site's timers in milliseconds, with its time scale applied."""

from dataclasses import dataclass

from splaut.design.envelope import SLOWEST_KMH
from splaut.design.formulas import TEM_A_S, Figures, head_time_s, warning_at_release_s
from splaut.models.site import Site

# P2 forgives 100 ms of lights. The input filter uses up some, and ALM-7 allows the rest for jitter.
WARNING_SLACK_MS = 98
MIN_WARNING_SLACK_MS = 2


@dataclass(frozen=True)
class Timers:
    """Every delay that the crossing's logic uses. Most come from a `Figure` or from `Settings`."""

    # These follow from how fast trains and barriers move, so they are scaled.
    prewarning_ms: int
    tem_a_ms: int
    longest_closure_ms: int
    """The longest closure that raises no alarm, however many trains pass (ALM-8)."""
    min_warning_ms: int
    """The shortest warning that a train at Pl or cb2 may have given without an alarm (ALM-7)."""
    fastest_head_ms: int
    """The shortest time in which a real train could go between the release pedals (PED-9)."""
    slowest_head_ms: int
    """The time that the slowest train takes between the release pedals, or to cross cb2."""
    tem_l_ms: int
    tem_ld_ms: int | None
    signal_delay_ms: int
    train_gap_ms: int
    release_rest_min_ms: int
    release_rest_max_ms: int
    circuit_clear_ms: int
    lowering_limit_ms: int
    raising_limit_ms: int

    # These are not scaled, because contacts, lamps and hands are no quicker on a desk.
    pedal_check_ms: int
    relay_check_ms: int
    handle_grace_ms: int
    drive_gap_ms: int
    lamp_dark_ms: int
    startup_hold_ms: int | None


def calculate_timers(site: Site, figures: Figures) -> Timers:
    """Convert a site's figures and settings to milliseconds on its time scale."""
    settings = site.settings
    scaled_ms = site.scaled_ms
    tem_l = figures.tem_l
    tem_ld = figures.tem_ld
    signal_delay = figures.signal_delay
    slack_ms = max(MIN_WARNING_SLACK_MS, WARNING_SLACK_MS - settings.input_drop_ms)
    return Timers(
        prewarning_ms=scaled_ms(figures.prewarning.value),
        tem_a_ms=scaled_ms(TEM_A_S),
        longest_closure_ms=scaled_ms(3 * TEM_A_S),
        min_warning_ms=scaled_ms(warning_at_release_s(site)) - slack_ms,
        fastest_head_ms=scaled_ms(head_time_s(site, 3 * site.line_speed_kmh)),
        slowest_head_ms=scaled_ms(head_time_s(site, SLOWEST_KMH)),
        tem_l_ms=scaled_ms(tem_l.value) if tem_l else 0,
        tem_ld_ms=scaled_ms(tem_ld.value) if tem_ld else None,
        signal_delay_ms=scaled_ms(signal_delay.value) if signal_delay else 0,
        train_gap_ms=scaled_ms(settings.train_gap_s),
        release_rest_min_ms=scaled_ms(settings.release_rest_min_s),
        release_rest_max_ms=scaled_ms(settings.release_rest_max_s),
        circuit_clear_ms=scaled_ms(settings.circuit_clear_s),
        lowering_limit_ms=scaled_ms(settings.lowering_limit_s),
        raising_limit_ms=scaled_ms(settings.raising_limit_s),
        pedal_check_ms=round(settings.pedal_check_s * 1000),
        relay_check_ms=round(settings.relay_check_s * 1000),
        handle_grace_ms=round(settings.handle_grace_s * 1000),
        drive_gap_ms=settings.drive_gap_ms,
        lamp_dark_ms=round(settings.lamp_dark_s * 1000),
        startup_hold_ms=None if site.startup_hold_s is None else round(site.startup_hold_s * 1000),
    )
