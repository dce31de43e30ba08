"""Where the pedals and joints of a track lie, in metres from the middle of the road.

Side 1 is negative, so a legal train on double track runs towards larger numbers.
"""

from dataclasses import dataclass

from splaut.design.formulas import Figures, waits_over_the_road
from splaut.models.site import Site

PAST_SIGNAL_M = 10  # our reading of "subito a valle del segnale" (DES-10)


@dataclass(frozen=True)
class Layout:
    road_m: tuple[float, float]
    pedals_m: dict[str, float]
    circuits_m: dict[str, tuple[float, float]]
    signal_m: float | None
    pc2_moved: bool
    protecting_signal_m: float | None
    signal_before_m: float | None

    @property
    def marks_m(self) -> list[float]:
        """Every pedal and joint, in order."""
        joints_m = [joint for ends in self.circuits_m.values() for joint in ends]
        return sorted({*self.pedals_m.values(), *joints_m})

    def command_m(self, side: int) -> float:
        """How far from the middle of the road a train from that side commands closure."""
        if self.pedals_m:
            return abs(self.pedals_m[f"pc{side}"])
        return -self.circuits_m["cb1"][0] if side == 1 else self.circuits_m["cb3"][1]


def layout_of(site: Site, track: str, figures: Figures) -> Layout:
    edge_m = site.settings.road_width_m / 2
    release_m = site.settings.release_spacing_m / 2
    command_m = edge_m + figures.command_distance.value
    approach = figures.approach_distance
    signal_m = None
    if site.signal_distance_m is not None and track == site.track_names[0]:
        signal_m = edge_m + site.signal_distance_m

    protecting_m = None
    if site.protecting_signal_m is not None and track == site.track_names[0]:
        protecting_m = -edge_m - site.protecting_signal_m
    # JOI-2: the command from side 1 then begins at the signal.
    side_1_m = -command_m if protecting_m is None else protecting_m

    pedals_m: dict[str, float] = {}
    circuits_m: dict[str, tuple[float, float]] = {}
    pc2_moved = False
    if site.has_pedals:
        if approach:
            pedals_m["pa"] = -command_m - approach.value
        pedals_m |= {"pc1": side_1_m, "pl1": -release_m, "pl2": release_m, "pc2": command_m}
        if signal_m is not None and 0 <= signal_m - command_m < site.train_length_m:
            pedals_m["pc2"], pc2_moved = signal_m + PAST_SIGNAL_M, True  # DES-10
        if waits_over_the_road(site):
            circuits_m["cb2"] = (-release_m, release_m)
    else:
        if approach:
            circuits_m["cba"] = (-command_m - approach.value, -command_m)
        circuits_m["cb1"] = (side_1_m, -release_m)
        circuits_m["cb2"] = (-release_m, release_m)
        circuits_m["cb3"] = (release_m, command_m)
    before_m = None
    if site.signal_before_m is not None and track == site.track_names[0]:
        before_m = -edge_m - site.signal_before_m
    road_m = -edge_m, edge_m
    return Layout(road_m, pedals_m, circuits_m, signal_m, pc2_moved, protecting_m, before_m)
