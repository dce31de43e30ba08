"""The pieces from which the rule checks' scenarios are written, for any site.

Times are seconds at full size, as in a scenario.
"""

from typing import NamedTuple

from splaut.design.design import Design
from splaut.models.names import contacts_of
from splaut.models.site import Site
from splaut_bench.scenarios.journey import Journey
from splaut_bench.scenarios.parts import Train
from splaut_bench.verify.oracles import reference_formulas
from splaut_bench.verify.trial import Keys, plant_for


class Check(NamedTuple):
    keys: Keys
    site: Site | None
    """None where the scenario's station names it."""
    is_faultless: bool = False


class Script:
    def __init__(self, design: Design) -> None:
        self.design, self.site, self.settings = design, design.site, design.site.settings
        self.track = design.site.track_names[0]
        filters_ms = self.settings.input_drop_ms + self.settings.input_pick_ms
        self.moment_s = self.real_s((filters_ms + 20) / 1000)
        """Time enough for the controller to see a change."""
        self.post_s = self.moment_s + self.real_s(0.3)
        """Time enough for the post to hear of it."""
        self.down_s = (
            reference_formulas.prewarning_s(self.site) + plant_for(self.site)["barrier_fall_s"]
        )
        """From a command until the barriers are surely down."""

    def real_s(self, seconds: float) -> float:
        """For a time that is no shorter on a scaled site."""
        return seconds * self.site.scale.time

    def check(self, description: str, **keys: object) -> Check:
        return Check({"description": description, "plant": plant_for(self.site), **keys}, self.site)

    def contacts(self, detector: str, track: str = "") -> list[str]:
        return contacts_of(f"{track or self.track}.{detector}", self.design.detectors)

    def command_contacts(self, side: int, track: str = "") -> list[str]:
        detector = f"pc{side}" if self.site.has_pedals else "cb1" if side == 1 else "cb3"
        return self.contacts(detector, track)

    def command(self, at_s: float, **more: float) -> list[Keys]:
        """From side 2, where no protecting signal stands."""
        return events("stick-false", self.command_contacts(2), at_s, **more)

    def journey(self, **keys: object) -> Journey:
        usual = {"track": self.track, "speed_kmh": self.site.line_speed_kmh, "length_m": 60}
        return Journey(Train.model_validate({"from_side": 2, **usual, **keys}), self.design)

    def switches(self, at_s: float, to: str, name: str) -> list[Keys]:
        """It goes on or off then, and not before."""
        was = "off" if to == "on" else "on"
        return [
            {"at_s": at_s - self.moment_s, was: [name]},
            {"at_s": at_s + self.moment_s, to: [name]},
        ]

    def alarm(self, at_s: float, cause: str, line: str = "a") -> list[Keys]:
        """The relay drops then and not before, and the post shows why and rings."""
        told = {"off": [f"post.All_{line}"], "on": ["post.bell"], "cause": cause}
        return [*self.switches(at_s, "off", f"All_{line}"), {"at_s": at_s + self.post_s, **told}]


def events(do: str, targets: list[str], at_s: float, **more: float) -> list[Keys]:
    return [{"at_s": at_s, "do": do, "on": on, **more} for on in targets]


def event(do: str, on: str, at_s: float, **more: float) -> Keys:
    return {"at_s": at_s, "do": do, **({"on": on} if on else {}), **more}


def train_of(journey: Journey, **more: float) -> list[Keys]:
    return [journey.train.model_dump(exclude_unset=True) | more]
