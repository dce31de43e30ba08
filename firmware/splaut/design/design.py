"""All that follows from a site file, worked out once for the logic, the reports and the bench.

Which inputs and outputs a site has.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from splaut.design import formulas
from splaut.design.formulas import Figures
from splaut.design.layout import Layout, layout_of
from splaut.design.timers import Timers, timers_of
from splaut.models.names import (
    COMMON_INPUTS,
    DETECTOR_OF,
    LAMP_SENSORS,
    LIGHTS,
    LIMIT_SWITCHES,
    LOADS,
    LOWER,
    PROVING_CONTACTS,
    RELAYS,
    TRACK_SIGNALS,
    DeviceKind,
)
from splaut.models.site import SIDES, Site


def detector_inputs(
    layouts: Mapping[str, Layout], checked_sides: tuple[int, ...]
) -> tuple[str, ...]:
    unchecked = {f"pc{side}_check" for side in SIDES if side not in checked_sides}
    return tuple(
        f"{track}.{contact}"
        for track, layout in layouts.items()
        for detector in (*layout.pedals_m, *layout.circuits_m)
        for contact, worked_by in DETECTOR_OF.items()
        if worked_by == detector and contact not in unchecked
    )


def railway_signal_inputs(site: Site) -> tuple[str, ...]:
    names = []
    for track in site.track_names:
        if site.approach_signal:
            names.append(f"{track}.approach_at_danger")
        cut_sides = [side for side in SIDES if site.station(side, track).departure_cut]
        names += [f"{track}.departure{side}_at_danger" for side in cut_sides]
    if site.protecting_signal_m is not None:
        names.append(f"{site.track_names[0]}.signal_not_asked")
    return tuple(names)


def lamp_sensors(site: Site) -> tuple[str, ...]:
    return LAMP_SENSORS if site.road_signals == "rear-signals" else LAMP_SENSORS[:2]


def site_outputs(site: Site, near_signal: bool) -> tuple[str, ...]:
    relays = [name for name in RELAYS if name != "All_c" or near_signal]
    if not site.has_pedals:
        relays += [f"{track}.{relay}" for track in site.track_names for relay in "sd"]
    if site.protecting_signal_m is not None:
        relays.append(f"{site.track_names[0]}.signal_consent")
    return (*relays, *LOADS)


def lacking_in_a_controller(drives: Collection[str]) -> Iterator[str]:
    """Why the bench could not judge a controller with these outputs."""
    for what, needed, usual, single in (
        ("lights", {"lamp_left", "lamp_right"}, ("lamp_left", "lamp_right"), LIGHTS),
        ("barriers", {"MA"}, ("MA", "MC"), LOWER),
    ):
        ways = f"{' and '.join(usual)}, or the single output {single}"
        if single in drives and any(name in drives for name in usual):
            yield f"the {what} are worked in two ways; have either {ways}"
        elif single not in drives and not needed.issubset(drives):
            yield f"nothing works the {what}; add {ways}"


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

    def signals(self, *kinds: DeviceKind, track: str | None = None) -> tuple[str, ...]:
        """Return the site's inputs and outputs of these kinds of device, on one track or on all.

        With no kind given, every signal that belongs to the track is returned.
        """
        return tuple(
            name
            for name in (*self.detectors, *self.railway_signals, *self.outputs)
            if (signal := TRACK_SIGNALS.get(name))
            and (not kinds or signal.kind in kinds)
            and track in (None, signal.track)
        )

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
        detectors=detector_inputs(layouts, checked_sides),
        railway_signals=railway_signal_inputs(site),
        lamp_sensors=lamp_sensors(site),
        proving_contacts={relay: PROVING_CONTACTS[relay] for relay in site.proved_relays or ()},
        outputs=site_outputs(site, near_signal),
    )
