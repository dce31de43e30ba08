"""What the demo plays: a tour while it is left alone, and whatever a visitor chooses."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat

from splaut.config import bundled
from splaut.config.joint import load_joined
from splaut.config.layout import layout_of
from splaut.config.loader import load_site
from splaut.config.model import InputError
from splaut.config.site import Site
from splaut.config.station import Station
from splaut_bench.scenarios.parts import MAX_DURATION_S, Train
from splaut_bench.scenarios.scenario import BUNDLED, Play, Scenario, load_play

LEAD_S = 2
TOUR = ("approach", "both-tracks", "lost-shunt", "jammed-barrier", "wrong-line", "cut-line")


def traffic(site: Site) -> Play:
    """A train each way. The first appears just before it commands, so nobody waits."""
    speed_kmh, length_m = site.line_speed_kmh, min(200, site.train_length_m)
    first, *_ = site.track_names
    layout = layout_of(site, first)
    apart_s = (layout.marks_m[-1] - layout.marks_m[0] + length_m) / (speed_kmh / 3.6) + 5
    start_m = layout.command_m(1) + LEAD_S * speed_kmh / 3.6
    track, side = ("main", 2) if site.tracks == 1 else ("even", 1)
    trains = [
        Train(track=first, speed_kmh=speed_kmh, length_m=length_m, start_m=start_m),
        Train(at_s=apart_s, track=track, from_side=side, speed_kmh=speed_kmh, length_m=length_m),
    ]
    return Play("traffic", Scenario(description="A train each way", train=trains), site)


def quiet_station(station: Station, site: Site | None) -> Play:
    """Nothing happens until a visitor moves a lever."""
    idle = Scenario.model_construct(description=station.name, duration_s=MAX_DURATION_S)
    return Play("station", idle, site or load_site(bundled.SITES / "double-pedal.toml"), station)


class Programme:
    """Everything is loaded at the start, so that no file is read while the rig runs."""

    def __init__(self, site: Site, station: Station | None = None) -> None:
        self.sites = {
            name: load_site(bundled.SITES / f"{name}.toml")
            for name in bundled.names_in(bundled.SITES)
        }
        if site not in self.sites.values() and not station:
            self.sites = {"yours": site} | self.sites
        self.scenarios = {
            name: load_play(BUNDLED / f"{name}.toml") for name in bundled.names_in(BUNDLED)
        }
        self.stations = {
            name: quiet_station(*load_joined(str(bundled.STATIONS / f"{name}.toml")))
            for name in bundled.names_in(bundled.STATIONS)
        }
        self.site = self.sites["double-pedal"] if station else site
        self._tour = self._endless_tour()
        if station:
            self._tour = repeat(quiet_station(station, site))

    def next_on_tour(self) -> Play:
        return next(self._tour)

    def change_site(self, name: str) -> Play:
        if name in self.stations:
            self._tour = repeat(self.stations[name])
        else:
            self.site, self._tour = self.sites[name], self._endless_tour()
        return self.next_on_tour()

    def _endless_tour(self) -> Iterator[Play]:
        while True:
            yield traffic(self.site)
            # The bundled scenarios are timed for the bundled sites.
            for name in TOUR if self.site.line_speed_kmh == 120 else ():
                with suppress(InputError):
                    yield load_play(BUNDLED / f"{name}.toml", self.site)
