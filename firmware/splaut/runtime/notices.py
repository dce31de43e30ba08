"""What the operator must know at a start, so that nothing is a silent default."""

from collections.abc import Iterator, Sequence

from splaut.models.names import HEARTBEAT
from splaut.models.site import Settings, Site
from splaut.models.wiring import Wiring

MOST_NAMED = 12


def site_notices(site: Site) -> Iterator[str]:
    yield f"{site.name}, key {site.key}. This is an emulator: it must never guard a real road"
    if (site.scale.time, site.scale.distance) != (1, 1):
        scale = f"times are divided by {site.scale.time:g}, distances by {site.scale.distance:g}"
        yield f"SCALED SITE: {scale}"
    for key, default in Settings():
        if (value := getattr(site.settings, key)) != default:
            yield f"setting {key} is {value:g}, not the usual {default:g}"
    if site.startup_hold_s is not None:
        yield f"it will reset itself once all detectors have rested {site.startup_hold_s:g} s"


def wiring_notices(wiring: Wiring, inputs: Sequence[str], outputs: Sequence[str]) -> Iterator[str]:
    if wiring.factory == "mock":
        yield "MOCK PINS: no real line is read or driven"
    for name in inputs:
        if (fixed := wiring.inputs[name].fixed) is not None:
            yield f"input {name} is not wired: it is fixed at {str(fixed).lower()}"
    unused = [name for name, _ in wiring.wires if name not in (*inputs, *outputs, HEARTBEAT)]
    lists = {
        "a cut wire would read as true, against INP-1, on": [
            name for name in inputs if wiring.inputs[name].true_when_cut
        ],
        "outputs not wired": [name for name in outputs if name not in wiring.outputs],
        "wired but not used here": [] if wiring.factory == "mock" else unused,
    }
    for heading, names in lists.items():
        if names:
            more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
            yield f"{heading}: {', '.join(names[:MOST_NAMED])}{more}"
