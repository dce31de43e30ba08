"""What the demo plays: a tour while it is left alone, and whatever a visitor chooses."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat

from splaut.design.design import design_of
from splaut.files.mistakes import InputError
from splaut.loading import Joined, load_joined, load_site
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut_bench.scenarios.parts import MAX_DURATION_S
from splaut_bench.scenarios.scenario import BUNDLED, Play, Scenario, load_play, play_of

LEAD_S = 2
TOUR = ("approach", "both-tracks", "lost-shunt", "jammed-barrier", "wrong-line", "cut-line")


def traffic(site: Site) -> Play:
    """A train each way. The first appears just before it commands, so nobody waits."""
    speed_kmh, length_m = site.line_speed_kmh, min(200, site.train_length_m)
    first, *_ = site.track_names
    layout = design_of(site).layouts[first]
    apart_s = (layout.marks_m[-1] - layout.marks_m[0] + length_m) / (speed_kmh / 3.6) + 5
    start_m = layout.command_m(1) + LEAD_S * speed_kmh / 3.6
    track, side = ("main", 2) if site.tracks == 1 else ("even", 1)
    train = {"speed_kmh": speed_kmh, "length_m": length_m}
    trains = [
        train | {"track": first, "start_m": start_m},
        train | {"at_s": apart_s, "track": track, "from_side": side},
    ]
    play = play_of({"description": "A train each way", "train": trains}, site)
    return play._replace(name="traffic")


def crossing_of(files: Joined) -> Site:
    """A station with no crossing of its own is shown beside the usual one."""
    return files.site or load_site(bundled.SITES / "double-pedal.toml")


def quiet_station(files: Joined) -> Play:
    """Nothing happens until a visitor moves a lever."""
    assert files.station
    idle = Scenario.model_construct(description=files.station.name, duration_s=MAX_DURATION_S)
    return Play("station", idle, design_of(crossing_of(files)), files.station, [])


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
            name: quiet_station(load_joined(str(bundled.STATIONS / f"{name}.toml")))
            for name in bundled.names_in(bundled.STATIONS)
        }
        self.site = self.sites["double-pedal"] if station else site
        self._tour = self._endless_tour()
        if station:
            self._tour = repeat(quiet_station(Joined(station, site)))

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
