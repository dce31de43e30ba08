"""All that follows from a site file, worked out once for the logic, the reports and the bench."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from splaut.design import formulas, signals
from splaut.design.formulas import Figures
from splaut.design.layout import Layout, layout_of
from splaut.design.timers import Timers, timers_of
from splaut.models.names import COMMON_INPUTS, LIMIT_SWITCHES, PROVING_CONTACTS
from splaut.models.site import Site


@dataclass(frozen=True)
class Design:
    site: Site
    figures: Figures
    timers: Timers
    layouts: Mapping[str, Layout]
    """By track, with odd or main first."""
    near_signal: bool
    pedal_check_required: bool
    checked_sides: tuple[int, ...]
    detectors: tuple[str, ...]
    railway_signals: tuple[str, ...]
    lamp_sensors: tuple[str, ...]
    proving_contacts: Mapping[str, str]
    """The input from each proved relay's spare contact, by the relay's name."""
    outputs: tuple[str, ...]

    @property
    def has_cb2(self) -> bool:
        return "cb2" in self.layouts[self.site.track_names[0]].circuits_m

    @property
    def signal_track(self) -> str | None:
        """The track that has the signal of JOI-2."""
        return None if self.site.protecting_signal_m is None else self.site.track_names[0]

    @property
    def inputs(self) -> tuple[str, ...]:
        sensors = (*self.detectors, *self.railway_signals, *self.lamp_sensors)
        return (*sensors, *COMMON_INPUTS, *self.proving_contacts.values())

    @property
    def feedback_inputs(self) -> tuple[str, ...]:
        """Those that follow an output, and not a train or a hand."""
        return (*LIMIT_SWITCHES, *self.lamp_sensors, *self.proving_contacts.values())


@lru_cache(32)
def design_of(site: Site) -> Design:
    figures, near_signal = formulas.figures_of(site), bool(formulas.near_signal_because(site))
    layouts = {track: layout_of(site, track, figures) for track in site.track_names}
    checked_sides = formulas.checked_sides(site)
    return Design(
        site=site,
        figures=figures,
        timers=timers_of(site, figures),
        layouts=layouts,
        near_signal=near_signal,
        pedal_check_required=formulas.pedal_check_required(site),
        checked_sides=checked_sides,
        detectors=signals.detector_inputs(layouts, checked_sides),
        railway_signals=signals.railway_signal_inputs(site),
        lamp_sensors=signals.lamp_sensors(site),
        proving_contacts={relay: PROVING_CONTACTS[relay] for relay in site.proved_relays or ()},
        outputs=signals.outputs(site, near_signal),
    )
