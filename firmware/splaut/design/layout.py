"""Work out where a track's pedals, circuits and signals lie, in metres from the road's middle.

Side 1 is negative, so a legal train on double track runs towards larger numbers.
"""

from dataclasses import dataclass

from splaut.design.formulas import Figures, train_can_wait_on_road
from splaut.models.site import Site

PAST_SIGNAL_M = 10  # our reading of "subito a valle del segnale" (DES-10)


@dataclass(frozen=True)
class Layout:
    """The position of everything along one track. A signal that the track lacks is None."""

    road_m: tuple[float, float]
    """The road's two edges."""
    pedals_m: dict[str, float]
    circuits_m: dict[str, tuple[float, float]]
    """The two ends of each track circuit."""
    signal_m: float | None
    """The main signal beyond the road, on side 2."""
    pc2_moved: bool
    """Whether Pc2 was moved past that signal, clear of a waiting train (DES-10)."""
    protecting_signal_m: float | None
    """The signal on side 1 that clears only once the road is closed (JOI-2)."""
    signal_before_m: float | None
    """A main signal on side 1 on which the closure does not depend (DES-8)."""

    @property
    def marks_m(self) -> list[float]:
        """The position of every pedal and every end of a track circuit, in order."""
        joints_m = [joint for ends in self.circuits_m.values() for joint in ends]
        return sorted({*self.pedals_m.values(), *joints_m})

    def command_m(self, side: int) -> float:
        """Return how far from the road's middle a train from that side commands the closure."""
        if self.pedals_m:
            return abs(self.pedals_m[f"pc{side}"])
        return -self.circuits_m["cb1"][0] if side == 1 else self.circuits_m["cb3"][1]


def lay_out_track(site: Site, track: str, figures: Figures) -> Layout:
    """Place the detectors and signals of one of a site's tracks."""
    edge_m = site.settings.road_width_m / 2
    release_m = site.settings.release_spacing_m / 2
    command_m = edge_m + figures.command_distance.value
    approach = figures.approach_distance

    signal_m = None
    protecting_signal_m = None
    signal_before_m = None
    if track == site.track_names[0]:  # only track odd or main has these signals
        if site.signal_distance_m is not None:
            signal_m = edge_m + site.signal_distance_m
        if site.protecting_signal_m is not None:
            protecting_signal_m = -edge_m - site.protecting_signal_m
        if site.signal_before_m is not None:
            signal_before_m = -edge_m - site.signal_before_m
    # JOI-2: the command from side 1 begins at the protecting signal, if there is one.
    side_1_command_m = -command_m if protecting_signal_m is None else protecting_signal_m

    pedals_m: dict[str, float] = {}
    circuits_m: dict[str, tuple[float, float]] = {}
    pc2_moved = False
    if site.has_pedals:
        if approach:
            pedals_m["pa"] = -command_m - approach.value
        pedals_m |= {"pc1": side_1_command_m, "pl1": -release_m, "pl2": release_m, "pc2": command_m}
        if signal_m is not None and 0 <= signal_m - command_m < site.train_length_m:
            pedals_m["pc2"] = signal_m + PAST_SIGNAL_M  # DES-10
            pc2_moved = True
        if train_can_wait_on_road(site):
            circuits_m["cb2"] = (-release_m, release_m)
    else:
        if approach:
            circuits_m["cba"] = (-command_m - approach.value, -command_m)
        circuits_m["cb1"] = (side_1_command_m, -release_m)
        circuits_m["cb2"] = (-release_m, release_m)
        circuits_m["cb3"] = (release_m, command_m)

    return Layout(
        road_m=(-edge_m, edge_m),
        pedals_m=pedals_m,
        circuits_m=circuits_m,
        signal_m=signal_m,
        pc2_moved=pc2_moved,
        protecting_signal_m=protecting_signal_m,
        signal_before_m=signal_before_m,
    )
