"""The trains that the demo runs when nobody asks for anything else."""

from splaut.config.layout import layout_of
from splaut.config.site import Site
from splaut_bench.scenarios.parts import Train
from splaut_bench.scenarios.scenario import Play, Scenario

LEAD_S = 2
TRAINS_EACH_WAY = 2


def steady_traffic(site: Site) -> Play:
    """A train each way in turn. The first appears just before it commands, so nobody waits."""
    speed_kmh, length_m = site.line_speed_kmh, min(200, site.train_length_m)
    ways = [("main", 1), ("main", 2)] if site.tracks == 1 else [("odd", 1), ("even", 1)]
    marks_m = layout_of(site, ways[0][0]).marks_m
    apart_s = (marks_m[-1] - marks_m[0] + length_m) / (speed_kmh / 3.6) + 20
    trains = [
        Train(
            at_s=n * apart_s,
            count=TRAINS_EACH_WAY,
            every_s=2 * apart_s,
            track=track,
            from_side=side,
            speed_kmh=speed_kmh,
            length_m=length_m,
            start_m=layout_of(site, track).command_m(side) + LEAD_S * speed_kmh / 3.6,
        )
        for n, (track, side) in enumerate(ways)
    ]
    return Play("traffic", Scenario(description="A train each way in turn", train=trains), site)
