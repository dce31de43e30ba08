"""What the demo plays: a tour while it is left alone, and whatever a visitor chooses."""

from collections.abc import Iterator
from itertools import cycle, repeat

from splaut.design.design import design_of
from splaut.loading import StationAndSite, load_site, load_station_with_site
from splaut.models import bundled
from splaut.models.site import Site
from splaut.models.station import Station
from splaut_bench.demo.lessons.course import lessons_for
from splaut_bench.demo.lessons.guide import Guide
from splaut_bench.panel.commands import RefusedError
from splaut_bench.scenarios.parts import MAX_DURATION_S
from splaut_bench.scenarios.scenario import (
    BUNDLED_SCENARIOS,
    ResolvedScenario,
    Scenario,
    load_scenario,
)


def site_to_show(files: StationAndSite) -> Site:
    """Return the loaded crossing site, or `double-pedal` for a station that has none."""
    return files.site or load_site(bundled.SITES / "double-pedal.toml")


def quiet_scenario(files: StationAndSite) -> ResolvedScenario:
    """Return a scenario in which nothing happens until a visitor acts."""
    site = site_to_show(files)
    station = files.station
    idle = Scenario.model_construct(description=(station or site).name, duration_s=MAX_DURATION_S)
    return ResolvedScenario("station" if station else "quiet", idle, design_of(site), station, [])


class Programme:
    """The scenarios that the demo can play, and the choice of the next one.

    Everything is loaded at the start, so that no file is read while the rig runs.
    """

    def __init__(
        self, site: Site, station: Station | None = None, only: ResolvedScenario | None = None
    ) -> None:
        """Set up the tour of lessons or, given `only`, repeat that one scenario in its place."""
        self.sites = {
            name: load_site(bundled.SITES / f"{name}.toml")
            for name in bundled.names_in(bundled.SITES)
        }
        if site not in self.sites.values() and not station:
            self.sites = {"yours": site} | self.sites
        self.scenarios = {
            name: load_scenario(BUNDLED_SCENARIOS / f"{name}.toml")
            for name in bundled.names_in(BUNDLED_SCENARIOS)
        }
        self.stations = {
            name: quiet_scenario(load_station_with_site(str(bundled.STATIONS / f"{name}.toml")))
            for name in bundled.names_in(bundled.STATIONS)
        }
        self._first_site = self.sites["double-pedal"] if station else site
        self._only = only
        if station and not only:
            self._only = quiet_scenario(StationAndSite(station, site))
        self.start_again()

    def start_again(self) -> None:
        """Go back to the site that the demo was started with, and restart its playlist."""
        self._tour_lessons_of(self._first_site)
        if self._only:
            self._tour: Iterator[ResolvedScenario] = repeat(self._only)
        self.is_touring = True
        """Whether the next scenario follows by itself when this one ends."""
        self.chosen: ResolvedScenario | None = next(self._tour)
        """The scenario that is to replace the running one at once, if there is one."""

    def take_next(self) -> ResolvedScenario:
        """Return the scenario to play now: the visitor's choice, or else the playlist's next."""
        play = self.chosen or next(self._tour)
        self.chosen = None
        return play

    def resume_tour(self) -> None:
        """Go back to playing scenarios automatically, starting with the playlist's next."""
        self.is_touring = True
        self.chosen = next(self._tour)

    def choose_site(self, name: str) -> None:
        """Switch the playlist to a site's lessons, or to a station. Raises `RefusedError`."""
        if name in self.stations:
            self._tour = repeat(self.stations[name])
        elif name in self.sites:
            self._tour_lessons_of(self.sites[name])
        else:
            raise _unknown(name)
        self.chosen = next(self._tour)

    def choose_lesson(self, name: str) -> None:
        """Play this lesson next, and then go on automatically through the other lessons."""
        plays = [lesson.play for lesson in self.lessons.values()]
        first = list(self.lessons).index(name)
        self._tour = cycle(plays[first:] + plays[:first])
        self.resume_tour()

    def choose_scenario(self, name: str) -> None:
        """Play a bundled scenario. Raises `RefusedError`."""
        if name not in self.scenarios:
            raise _unknown(name)
        self.chosen = self.scenarios[name]

    def choose_quiet(self, site: Site) -> None:
        """Stop playing scenarios automatically, and show this site with no trains for a visitor."""
        self.is_touring = False
        self.chosen = quiet_scenario(StationAndSite(None, site))

    def guide_to(self, play: ResolvedScenario) -> Guide | None:
        """Return a `Guide` that steps through a lesson's captions, or None for other scenarios."""
        lesson = self.lessons.get(play.name)
        return Guide(lesson) if lesson and lesson.play is play else None

    def _tour_lessons_of(self, site: Site) -> None:
        """Change to a site, and build its lessons and a playlist that cycles through them."""
        self.site = site
        self.lessons = {lesson.play.name: lesson for lesson in lessons_for(site)}
        self._tour = cycle([lesson.play for lesson in self.lessons.values()])


def _unknown(name: str) -> RefusedError:
    """Return the refusal for a name that is no bundled site, station or scenario."""
    return RefusedError("unknown", f"nothing bundled is called {name!r}")
