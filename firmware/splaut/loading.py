"""Load a site, station or wiring by its path or bundled name.

`files.loader` checks a file against its model. The functions here add the checks that need the
site's design, the hardware's back ends or another file. All raise InputError for a bad file.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from splaut.design.conditions import resting_inputs, station_outputs
from splaut.design.design import design_of
from splaut.files.loader import load, load_choosing_model
from splaut.files.mistakes import InputError, unknown_name_advice
from splaut.hardware.back_ends import back_end_mistakes
from splaut.logic.when import OwnOutputs
from splaut.models import bundled
from splaut.models.names import (
    EVERY_INPUT,
    EVERY_OUTPUT,
    STATION_PREFIX,
    is_optional_input,
    is_station_signal,
    stand_in_group_of,
)
from splaut.models.site import DAY_MARK, Site
from splaut.models.station import Station
from splaut.models.wires import Input, Output
from splaut.models.wiring import StationSignals, Wiring, flatten_signal_entries


class StationAndSite(NamedTuple):
    """A station and the site of its crossing. Either may be absent, but not both."""

    station: Station | None
    site: Site | None


def load_site(site: str | Path) -> Site:
    """Read a site from a path or a bundled name. Raises InputError."""
    return load_site_beside(str(site), Path())


def load_site_beside(name: str, folder: Path) -> Site:
    """Load a site that another file names. A relative path starts from that file's folder."""
    path = bundled.find(name, bundled.SITES, folder)
    site = load(path, Site)
    _check_pens(path, site)
    return site


def load_station(station: str | Path) -> Station:
    """Load a station from a path or a bundled name, without its crossing's site."""
    return load(bundled.find(str(station), bundled.STATIONS), Station)


def load_station_with_site(name: str, folder: Path = Path()) -> StationAndSite:
    """Load a station, and the site of its crossing if it has one."""
    path = bundled.find(name, bundled.STATIONS, folder)
    return _join_crossing(path, load(path, Station))


def load_site_or_station(name: str) -> Site | Station:
    """Load a file that may be either a site or a station."""
    return _load_site_or_station_file(_find_site_or_station(name))


def load_station_and_or_site(name: str) -> StationAndSite:
    """Load a site alone, or else a station with the site of any crossing that it has."""
    path = _find_site_or_station(name)
    config = _load_site_or_station_file(path)
    if isinstance(config, Station):
        return _join_crossing(path, config)
    return StationAndSite(station=None, site=config)


def _find_site_or_station(name: str) -> Path:
    """Return the path of the user's own file, or else of the bundled station or site so named."""
    is_bundled_station = name.strip().casefold() in bundled.names_in(bundled.STATIONS)
    return bundled.find(name, bundled.STATIONS if is_bundled_station else bundled.SITES)


def _load_site_or_station_file(path: Path) -> Site | Station:
    """Load a file as a station if it has a station's tables, or else as a site."""

    def choose_model(tables: dict[str, Any]) -> type[Site | Station]:
        return Station if "levers" in tables or "lines" in tables else Site

    config: Site | Station = load_choosing_model(path, choose_model)
    if isinstance(config, Site):
        _check_pens(path, config)
    return config


def _check_pens(path: Path, site: Site) -> None:
    """Raise InputError if `pens`, the list of signals to chart, names one that the site lacks."""
    if site.pens is None:
        return
    design = design_of(site)
    known = (*design.outputs, *design.inputs, DAY_MARK)
    mistakes = [
        f'{path}: pens: this site has no signal "{pen[:80]}"; {unknown_name_advice(pen, known)}'
        for pen in site.pens
        if pen not in known
    ]
    if mistakes:
        raise InputError(*mistakes)


def _join_crossing(station_path: Path, station: Station) -> StationAndSite:
    """Load the site of a station's crossing, and check that the two files agree.

    Either both have the signal that waits for the road to close (JOI-2), or neither does.
    """
    crossing = station.crossing
    if crossing is None:
        return StationAndSite(station, site=None)
    site = load_site_beside(crossing.site, station_path.parent)
    has_protecting_signal = site.protecting_signal_m is not None
    if crossing.waits != has_protecting_signal or (crossing.waits and crossing.side != 1):
        raise InputError(
            f"{station_path}: crossing: JOI-2 needs waits = true and side = 1 here, and "
            "protecting_signal_m in the site; give all of these or none"
        )
    return StationAndSite(station, site)


def load_wiring(
    name: str | Path, needed_inputs: Collection[str] = (), station: Station | None = None
) -> Wiring:
    """Load a wiring from a path or a bundled name.

    Each of `needed_inputs` must be wired, fixed or given a stand-in. Signals that begin with `st.`
    are checked against `station`, and go unchecked if there is none.
    """
    station_signals = None
    if station:
        station_signals = StationSignals(resting_inputs(station), station_outputs(station))
    path = bundled.find(str(name), bundled.WIRINGS)
    wiring = load(path, Wiring, station_signals, _NeededInputs(needed_inputs).find_missing)
    wiring = resolve_mqtt_paths(path.parent, wiring)
    if mistakes := [*back_end_mistakes(wiring), *_when_mistakes(wiring, station_signals)]:
        raise InputError(*(f"{path}: {mistake}" for mistake in mistakes))
    if station and wiring.any_station:
        wiring = _with_mock_pins_for_station(wiring, station)
    return _with_optional_inputs(wiring, needed_inputs)


@dataclass(frozen=True)
class _NeededInputs:
    """The inputs that a firmware reads, and that its wiring must therefore supply."""

    names: Collection[str]

    def find_missing(self, tables: dict[str, Any]) -> list[str]:
        """Return a message for each input that a wiring's raw, unvalidated tables do not supply."""
        if self.names and "tester" in tables:
            return ["this is a tester's wiring, which names its own site, and runs no firmware"]
        wired = set(_raw_input_names(tables))
        stand_in_groups = set(_raw_stand_in_groups(tables))
        mistakes = []
        for name in self.names:
            group = stand_in_group_of(name)
            if name.casefold() in wired or group in stand_in_groups or is_optional_input(name):
                continue
            if is_station_signal(name) and tables.get("any_station"):
                continue
            mistake = f"inputs.{name}: missing; wire it, or declare it with fixed = true or false"
            if group:
                mistake += f', or add "{group}" to stand_ins'
            mistakes.append(mistake)
        return mistakes


def _raw_input_names(tables: dict[str, Any]) -> Iterator[str]:
    """Yield the names under `[inputs]` of an unvalidated wiring, in lower case."""
    inputs = tables.get("inputs")
    if isinstance(inputs, dict):
        for name, _ in flatten_signal_entries(inputs):
            yield name.strip().casefold()


def _raw_stand_in_groups(tables: dict[str, Any]) -> Iterator[str]:
    """Yield the names in `stand_ins` of an unvalidated wiring, in lower case."""
    groups = tables.get("stand_ins")
    if isinstance(groups, list):
        for group in groups:
            yield str(group).strip().casefold()


def resolve_mqtt_paths(folder: Path, wiring: Wiring) -> Wiring:
    """Return a wiring whose MQTT password and certificate paths start from this folder."""
    mqtt = wiring.mqtt
    if mqtt is None:
        return wiring
    files = {"password_file": mqtt.password_file, "ca_file": mqtt.ca_file}
    paths = {key: str(folder / name) for key, name in files.items() if name}
    return wiring.model_copy(update={"mqtt": mqtt.model_copy(update=paths)})


def _when_mistakes(wiring: Wiring, station: StationSignals | None) -> list[str]:
    """Return a message for each `when` expression that is malformed or names an unknown signal."""
    if station:
        station_names = [*station.inputs, *station.outputs]
    else:  # a station's signals cannot be checked without the station, so accept any
        station_names = re.findall(r"(?i)\bst\.[\w.-]+", " ".join(wiring.when_expressions.values()))
    outputs = OwnOutputs(wiring.when_expressions, (*EVERY_INPUT, *EVERY_OUTPUT, *station_names))
    return [f"outputs.{name}.when: {mistake}" for name, mistake in outputs.mistakes.items()]


def _with_mock_pins_for_station(wiring: Wiring, station: Station) -> Wiring:
    """Return a wiring with a mock pin added for each of a station's signals that it lacks."""
    line_numbers = count()
    inputs = {
        name: Input.model_construct(
            chip=STATION_PREFIX, line=next(line_numbers), active="high", pull="down", start=level
        )
        for name, level in resting_inputs(station).items()
    }
    outputs = {
        name: Output.model_construct(chip=STATION_PREFIX, line=next(line_numbers), active="high")
        for name in station_outputs(station)
    }
    merged = {"inputs": inputs | wiring.inputs, "outputs": outputs | wiring.outputs}
    return wiring.model_copy(update=merged)


def _with_optional_inputs(wiring: Wiring, needed_inputs: Collection[str]) -> Wiring:
    """Return a wiring in which each optional input that was left out is fixed at false."""
    left_out = {
        name: Input(fixed=False)
        for name in needed_inputs
        if is_optional_input(name) and name not in wiring.inputs
    }
    return wiring.model_copy(update={"inputs": wiring.inputs | left_out})
