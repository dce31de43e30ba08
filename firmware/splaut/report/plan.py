"""The site plan, to scale along the track: the whole site, then the road enlarged."""

from dataclasses import dataclass

from splaut.design.design import Design
from splaut.models.site import is_even
from splaut.report.svg import FAINT, INK, Drawing

WIDTH, MARGIN, TRACK_PITCH = 1200, 90, 70
ROAD, PEDAL, RED = "#c9ced4", "#0b63b6", "#c62828"
CIRCUIT_COLOURS = {"cba": "#8e6bbf", "cb1": "#1f8a70", "cb2": "#d9822b", "cb3": "#1f8a70"}
ROOM_FOR_LABEL = 30


@dataclass
class PlanView:
    """A stretch of the line, from `low_m` to `high_m` on track odd or main."""

    drawing: Drawing
    design: Design
    low_m: float
    high_m: float
    top: float

    def x(self, at_m: float) -> float:
        return MARGIN + (at_m - self.low_m) / (self.high_m - self.low_m) * (WIDTH - 2 * MARGIN)

    @property
    def bottom(self) -> float:
        return self.top + TRACK_PITCH * self.design.site.tracks + 30

    def draw(self, heading: str) -> None:
        self.drawing.text(20, self.top - 14, heading, "start", FAINT)
        left, right = map(self.x, self.design.layouts[self.design.site.track_names[0]].road_m)
        self.drawing.rect(left, self.top, right - left, self.bottom - self.top, ROAD)
        middle = (left + right) / 2
        self.drawing.line(left, self.top + 10, middle, self.top + 10, RED, 4)
        self.drawing.line(middle, self.bottom - 10, right, self.bottom - 10, RED, 4)
        for row, track in enumerate(self.design.site.track_names):
            self._track(track, self.top + 50 + row * TRACK_PITCH)

    def _track(self, track: str, y: float) -> None:
        drawing, layout = self.drawing, self.design.layouts[track]
        sign = -1 if is_even(track) else 1
        legal = "↔" if track == "main" else "←" if is_even(track) else "→"
        drawing.text(20, y + 4, f"{track} {legal}", "start")
        drawing.line(MARGIN, y, WIDTH - MARGIN, y, INK, 2)
        for name, ends_m in layout.circuits_m.items():
            low_m, high_m = sorted(sign * end_m for end_m in ends_m)
            left, right = self.x(max(low_m, self.low_m)), self.x(min(high_m, self.high_m))
            if left < right:
                drawing.line(left, y, right, y, CIRCUIT_COLOURS[name], 6)
            if right - left > ROOM_FOR_LABEL:
                drawing.text((left + right) / 2, y - 10, name, fill=CIRCUIT_COLOURS[name])
        pedal_at = {at_m: name for name, at_m in layout.pedals_m.items()}
        for at_m in layout.marks_m:
            if self.low_m <= sign * at_m <= self.high_m:
                self._mark(sign * at_m, y, pedal_at.get(at_m))
        for signal_m in (layout.signal_m, layout.protecting_signal_m, layout.signal_before_m):
            if signal_m is not None and self.low_m <= signal_m <= self.high_m:
                x = self.x(signal_m)
                drawing.line(x, y - (22 if signal_m in pedal_at else 0), x, y - 34)
                drawing.add("circle", cx=x, cy=y - 38, r=6, fill=RED)
                drawing.text(x - 10, y - 34, f"signal, {self._metres(signal_m)}", "end", RED)

    def _mark(self, at_m: float, y: float, pedal: str | None) -> None:
        x = self.x(at_m)
        if pedal:
            self.drawing.add("circle", cx=x, cy=y, r=4, fill=PEDAL)
        else:
            self.drawing.line(x, y - 8, x, y + 8, INK, 2)
        if abs(x - self.x(0)) > ROOM_FOR_LABEL:  # the rest are named in the enlarged view
            self.drawing.text(x, y + 22, self._metres(at_m), fill=FAINT, size=11)
            if pedal:
                self.drawing.text(x, y - 10, pedal.capitalize(), fill=PEDAL)

    def dimension(self, from_m: float, length_m: float, name: str) -> None:
        left, right, y = self.x(from_m), self.x(from_m + length_m), self.bottom + 24
        self.drawing.line(left, y, right, y, FAINT)
        for x in (left, right):
            self.drawing.line(x, y - 5, x, y + 5, FAINT)
        self.drawing.text((left + right) / 2, y - 6, f"{name} = {self._metres(length_m)}")

    def _metres(self, full_size_m: float) -> str:
        return f"{abs(full_size_m) / self.design.site.scale.distance:.5g} m"


def site_plan(design: Design) -> str:
    site = design.site
    view_height = TRACK_PITCH * site.tracks + 110
    drawing = Drawing(WIDTH, 70 + 2 * view_height, f"Site plan of {site.name}")
    drawing.text(20, 32, site.name, "start", size=20)
    layout = design.layouts[site.track_names[0]]
    reach_m = 1.03 * max(map(abs, layout.marks_m))
    shrunk = f", at 1:{site.scale.distance:g}" if site.scale.distance != 1 else ""

    whole = PlanView(drawing, design, -reach_m, reach_m, top=80)
    whole.draw(f"The whole site{shrunk}. Distances are from the middle of the road.")
    edge_m, x_m = layout.road_m[1], design.figures.command_distance.value
    whole.dimension(-edge_m - x_m, x_m, "X")
    whole.dimension(edge_m, x_m, "X")
    if approach := design.figures.approach_distance:
        whole.dimension(-edge_m - x_m - approach.value, approach.value, "Y")

    spacing_m = site.settings.release_spacing_m
    near = PlanView(drawing, design, -spacing_m, spacing_m, top=80 + view_height)
    near.draw("At the road, with its half barriers. Only lengths along the track are to scale.")
    near.dimension(-spacing_m / 2, spacing_m, "Pl1 to Pl2" if site.has_pedals else "cb2")
    return str(drawing)
