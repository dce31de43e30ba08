"""Whether a pedal would work on a site: its presses, replayed through the firmware's own logic."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from splaut.crossing.detection.pedals import PedalTrack
from splaut.design.design import Design, design_of
from splaut.design.safe_ranges import unsafe_settings
from splaut.files.mistakes import InputError
from splaut.files.schema import Shape
from splaut.loading import load_site
from splaut.logic.input_filter import Sensing
from splaut.models.site import Settings, Site
from splaut_bench.pedal.capture import Edge
from splaut_bench.pedal.presses import Press

LEAD_MS = 1000
"""The inputs are at rest for this long first, so that the filter has accepted them."""
MOST_LISTED = 20
TROUBLES = {
    "missed": ("would be missed", "input_drop_ms", -1),
    "counted_twice": ("would be counted twice", "train_gap_s", 1),
    "false_train": ("would send a train that is not there", "input_drop_ms", 1),
    "pedal_check": ("would raise the pedal check", "pedal_check_s", 0.1),
}
"""Each one's words, the setting that may mend it, and the step in which to change that."""


@dataclass
class Trouble:
    count: int = 0
    presses: list[int] = field(default_factory=list)
    """The first few."""
    value: float | None = None
    """Of the setting: the nearest that mends every press that can be mended."""
    unmendable: int = 0


def load_pedal_site(name: str | Path) -> Site:
    if not (site := load_site(name)).has_pedals:
        raise InputError(f"{name}: this site has track circuits, and no pedal")
    return site


class SiteFit:
    def __init__(self, site: Site, contacts: list[str]) -> None:
        self.site, self._contacts = site, contacts
        self.troubles = {name: Trouble() for name in TROUBLES}
        self._design = design_of(site)
        self._designs = lru_cache(64)(self._design_with)

    def add(self, press: Press) -> list[str]:
        found = self._troubles_of(press, self._design)
        for name in found:
            trouble, (_, key, step) = self.troubles[name], TROUBLES[name]
            trouble.count += 1
            if trouble.count <= MOST_LISTED:
                trouble.presses.append(press.cycle.number)

            def mends(value: float, name: str = name, key: str = key) -> bool:
                return name not in self._troubles_of(press, self._designs(key, value))

            values = _values_from(trouble.value or getattr(self.site.settings, key), key, step)
            if not mends(values[-1]):
                trouble.unmendable += 1
            elif not mends(values[0]):
                trouble.value = values[bisect_left(values, True, key=mends)]
        return found

    def as_data(self) -> dict[str, Any]:
        data = {}
        for name, trouble in self.troubles.items():
            key, value, mend = TROUBLES[name][1], trouble.value, None
            if value is not None:
                known = set(unsafe_settings(self._design))
                risks = [
                    r
                    for r in unsafe_settings(self._designs(key, value))
                    if r.startswith(key) or r not in known
                ]
                mend = {"setting": key, "value": value, "safe": not risks, "risks": risks}
            figures = {"count": trouble.count, "presses": trouble.presses}
            data[name] = {**figures, "unmendable": trouble.unmendable, "mend": mend}
        return {"name": self.site.name, **data}

    def advice(self) -> list[str]:
        lines, data = [], self.as_data()
        for name, trouble in self.troubles.items():
            if not trouble.count:
                continue
            numbers = ", ".join(map(str, trouble.presses))
            more = trouble.count - len(trouble.presses)
            which = f"Press {numbers}" if trouble.count == 1 else f"Presses {numbers}"
            if more:
                which += f" and {more} more"
            line = f"{which} {TROUBLES[name][0]}."
            if mend := data[name]["mend"]:
                some = (
                    f"{trouble.count - trouble.unmendable} of them"
                    if trouble.unmendable
                    else "that"
                )
                line += f" {mend['setting']} = {mend['value']:g} would mend {some}"
                risks = ". ".join(mend["risks"])
                line += f", but is not safe: {risks}." if risks else ", and is safe on this site."
            if trouble.unmendable:
                line += f" No setting would mend {'the rest' if mend else 'that'}."
            lines.append(line)
        if self.troubles["missed"].value and self.troubles["false_train"].value:
            lines.append("No one value of input_drop_ms mends both, so the pedal must be mended.")
        if self._design.checked_sides and "check" not in self._contacts:
            lines.append("The capture has one contact, so the site's pedal check was not tried.")
        return lines

    def _design_with(self, key: str, value: float) -> Design:
        settings = self.site.settings.model_copy(update={key: value})
        return design_of(self.site.model_copy(update={"settings": settings}))

    def _troubles_of(self, press: Press, design: Design) -> list[str]:
        cycle, found = press.cycle, []
        contacts = self._contacts if design.checked_sides else ["contact"]
        held = [(cycle.on_us, wire, False) for wire in contacts if not cycle.start[wire]]
        edges = held + [edge for edge in cycle.edges if edge[1] in contacts]
        trains, disagreed = _replay(design, edges, len(contacts), cycle.end_us)
        if press.counted and not cycle.reverse and trains != 1:
            found.append("counted_twice" if trains else "missed")
        # Alone, since a false operation may come at any time, with no train to hide behind.
        false = [each for wire in contacts for each in press.responses[wire].false_operations]
        if "wrong_way" in press.faults or false:
            from_us = 0 if "wrong_way" in press.faults else min(each.start_us for each in false)
            stray = [edge for edge in edges if edge[0] >= from_us]
            if _replay(design, stray, len(contacts), cycle.end_us)[0] > 0:
                found.append("false_train")
        if disagreed and (press.counted or not cycle.number):
            found.append("pedal_check")
        return found


def _replay(design: Design, edges: list[Edge], contacts: int, end_us: int) -> tuple[int, bool]:
    """The trains that a command pedal would count, and whether its check would fail."""
    name = design.site.track_names[0]
    side = (design.checked_sides or (1,))[0]
    pair = f"{name}.pc{side}", f"{name}.pc{side}_check"
    wired = {"contact": pair[:1], "check": pair[1:]} if contacts == 2 else {"contact": pair}
    track, sensing = PedalTrack(design, name), Sensing(pair, design.site.settings)
    inputs = dict.fromkeys(track.contacts, True)
    start_ms = (edges[0][0] if edges else end_us) // 1000 - LEAD_MS
    scans: Iterable[tuple[int, dict[str, bool]]] = (
        (0, dict.fromkeys(pair, True)),
        *((at_us // 1000 - start_ms, dict.fromkeys(wired[w], level)) for at_us, w, level in edges),
        (end_us // 1000 - start_ms + design.timers.pedal_check_ms + LEAD_MS, {}),
    )
    disagreed = False
    for now_ms, raw in scans:
        for moment in sensing.moments(now_ms, raw):
            inputs |= sensing.values
            disagreed |= track.step(moment, inputs).faults.get(f"pedal_check:{pair[0]}", False)
    return len(track.trains[side]), disagreed


@lru_cache(64)
def _values_from(value: float, key: str, step: float) -> list[float]:
    """From this value to the end of what a site file allows."""
    end = Shape.of(Settings).keys[key].node["maximum" if step > 0 else "minimum"]
    steps = int(round((end - value) / step, 6))
    return [round(value + n * step, 3) for n in range(steps + 1)]
