"""A crossing's design: all that follows from its site file, worked out once.

`design_of` gathers the circular's figures (`formulas`), the timers (`timers`), the place of each
detector (`layout`), and the names of the site's inputs and outputs. The logic, the reports and the
bench all read the same `Design`.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from splaut.design import formulas
from splaut.design.formulas import Figures
from splaut.design.layout import Layout, lay_out_track
from splaut.design.timers import Timers, calculate_timers
from splaut.models.names import (
    COMMON_INPUTS,
    DETECTOR_BY_CONTACT,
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


@dataclass(frozen=True)
class Design:
    """The figures, timers, layout and signal names of one crossing. Get one from `design_of`."""

    site: Site
    figures: Figures
    timers: Timers
    layouts: Mapping[str, Layout]
    """The layout of each track, with odd or main first."""
    near_signal: bool
    """Whether a train may be held at a main signal close by, which adds alarm c (DES-8)."""
    pedal_check_required: bool
    checked_sides: tuple[int, ...]
    """The sides whose command pedal has a check contact (DES-9)."""
    detectors: tuple[str, ...]
    """The inputs from the contacts of every pedal and track circuit."""
    railway_signals: tuple[str, ...]
    """The inputs that report on a railway signal."""
    lamp_sensors: tuple[str, ...]
    """The inputs that show whether the road signals draw current."""
    proving_contacts: Mapping[str, str]
    """The input from each proved relay's spare contact, by the relay's name."""
    outputs: tuple[str, ...]

    @property
    def has_cb2(self) -> bool:
        """Whether the site has cb2, the track circuit across the road."""
        return "cb2" in self.layouts[self.site.track_names[0]].circuits_m

    @property
    def signal_track(self) -> str | None:
        """The track that has the protecting signal (JOI-2), or None if the site has none."""
        return None if self.site.protecting_signal_m is None else self.site.track_names[0]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The name of every input that the crossing reads."""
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
        """The inputs that respond to an output, and not to a train or a person."""
        return (*LIMIT_SWITCHES, *self.lamp_sensors, *self.proving_contacts.values())


@lru_cache(maxsize=32)
def design_of(site: Site) -> Design:
    """Work out a site's design. Cached, because many parts ask for the same one."""
    figures = formulas.calculate_figures(site)
    near_signal = bool(formulas.near_signal_reasons(site))
    layouts = {track: lay_out_track(site, track, figures) for track in site.track_names}
    checked_sides = formulas.checked_sides(site)
    proved_relays = () if site.proved_relays is None else site.proved_relays
    return Design(
        site=site,
        figures=figures,
        timers=calculate_timers(site, figures),
        layouts=layouts,
        near_signal=near_signal,
        pedal_check_required=formulas.pedal_check_required(site),
        checked_sides=checked_sides,
        detectors=_detector_inputs(layouts, checked_sides),
        railway_signals=_railway_signal_inputs(site),
        lamp_sensors=_lamp_sensor_inputs(site),
        proving_contacts={relay: PROVING_CONTACTS[relay] for relay in proved_relays},
        outputs=_crossing_outputs(site, near_signal),
    )


def _detector_inputs(
    layouts: Mapping[str, Layout], checked_sides: tuple[int, ...]
) -> tuple[str, ...]:
    """Return the input from each fitted contact of each track's pedals and circuits."""
    not_fitted = {f"pc{side}_check" for side in SIDES if side not in checked_sides}
    names = []
    for track, layout in layouts.items():
        for detector in (*layout.pedals_m, *layout.circuits_m):
            for contact, worked_by in DETECTOR_BY_CONTACT.items():
                if worked_by == detector and contact not in not_fitted:
                    names.append(f"{track}.{contact}")
    return tuple(names)


def _railway_signal_inputs(site: Site) -> tuple[str, ...]:
    """Return the inputs from the site's approach, departure and protecting signals."""
    names = []
    for track in site.track_names:
        if site.approach_signal:
            names.append(f"{track}.approach_at_danger")
        for side in SIDES:
            if site.station(side, track).departure_cut:
                names.append(f"{track}.departure{side}_at_danger")
    if site.protecting_signal_m is not None:
        names.append(f"{site.track_names[0]}.signal_not_asked")
    return tuple(names)


def _lamp_sensor_inputs(site: Site) -> tuple[str, ...]:
    """Return the current sensors of the two road signals, and of any separate rear signals."""
    return LAMP_SENSORS if site.road_signals == "rear-signals" else LAMP_SENSORS[:2]


def _crossing_outputs(site: Site, near_signal: bool) -> tuple[str, ...]:
    """Return the name of every relay, lamp and bell that the site's logic drives."""
    relays = [name for name in RELAYS if name != "All_c" or near_signal]
    if not site.has_pedals:
        for track in site.track_names:
            relays += [f"{track}.s", f"{track}.d"]
    if site.protecting_signal_m is not None:
        relays.append(f"{site.track_names[0]}.signal_consent")
    return (*relays, *LOADS)


class _OutputChoice(NamedTuple):
    """The two ways in which an external controller may drive the lights, or the barriers."""

    equipment: str
    usual_outputs: tuple[str, ...]
    required_usual_outputs: tuple[str, ...]
    single_output: str


_RED_LAMPS = ("lamp_left", "lamp_right")
_OUTPUT_CHOICES = (
    _OutputChoice("lights", _RED_LAMPS, required_usual_outputs=_RED_LAMPS, single_output=LIGHTS),
    _OutputChoice("barriers", ("MA", "MC"), required_usual_outputs=("MA",), single_output=LOWER),
)


def controller_output_mistakes(outputs: Collection[str]) -> Iterator[str]:
    """Yield each reason why the bench could not judge an external controller with these outputs."""
    for choice in _OUTPUT_CHOICES:
        ways = f"{' and '.join(choice.usual_outputs)}, or the single output {choice.single_output}"
        if choice.single_output in outputs:
            if any(name in outputs for name in choice.usual_outputs):
                yield f"the {choice.equipment} are worked in two ways; have either {ways}"
        elif not all(name in outputs for name in choice.required_usual_outputs):
            yield f"nothing works the {choice.equipment}; add {ways}"
