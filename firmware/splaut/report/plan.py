"""Draws the site plan as SVG, to scale along the track: the whole site, then the road enlarged."""

from dataclasses import dataclass

from splaut.design.design import Design
from splaut.models.site import is_even_track
from splaut.report.svg import FAINT, INK, Drawing

# Lengths with no unit in their names are in pixels.
PLAN_WIDTH = 1200
MARGIN = 90
TRACK_PITCH = 70
ROOM_FOR_LABEL = 30

ROAD_COLOUR = "#c9ced4"
PEDAL_COLOUR = "#0b63b6"
RED = "#c62828"
CIRCUIT_COLOURS = {"cba": "#8e6bbf", "cb1": "#1f8a70", "cb2": "#d9822b", "cb3": "#1f8a70"}


@dataclass
class PlanView:
    """One view on the plan: a length of the line, drawn across the page from y = `top`.

    Positions are metres from the middle of the road, as measured on track odd or main.
    """

    drawing: Drawing
    design: Design
    left_m: float
    right_m: float
    top: float

    @property
    def bottom(self) -> float:
        return self.top + TRACK_PITCH * self.design.site.tracks + 30

    def x_at(self, position_m: float) -> float:
        """Return the page's x for a position along the line."""
        fraction = (position_m - self.left_m) / (self.right_m - self.left_m)
        return MARGIN + fraction * (PLAN_WIDTH - 2 * MARGIN)

    def draw(self, heading: str) -> None:
        """Draw the heading, the road and every track."""
        self.drawing.text(20, self.top - 14, heading, "start", FAINT)
        self._draw_road_and_barriers()
        for row, track in enumerate(self.design.site.track_names):
            self._draw_track(track, y=self.top + 50 + row * TRACK_PITCH)

    def draw_dimension(self, from_m: float, length_m: float, name: str) -> None:
        """Draw a dimension line beneath the view, labelled such as "X = 1100 m"."""
        left = self.x_at(from_m)
        right = self.x_at(from_m + length_m)
        y = self.bottom + 24
        self.drawing.line(left, y, right, y, FAINT)
        for x in (left, right):
            self.drawing.line(x, y - 5, x, y + 5, FAINT)
        self.drawing.text((left + right) / 2, y - 6, f"{name} = {self._format_distance(length_m)}")

    def _draw_road_and_barriers(self) -> None:
        left_edge_m, right_edge_m = self.design.layouts[self.design.site.track_names[0]].road_m
        left = self.x_at(left_edge_m)
        right = self.x_at(right_edge_m)
        middle = (left + right) / 2
        self.drawing.rect(left, self.top, right - left, self.bottom - self.top, ROAD_COLOUR)
        self.drawing.line(left, self.top + 10, middle, self.top + 10, RED, width=4)
        self.drawing.line(middle, self.bottom - 10, right, self.bottom - 10, RED, width=4)

    def _draw_track(self, track: str, y: float) -> None:
        """Draw one track, with its circuits, pedals, joints and signals."""
        layout = self.design.layouts[track]
        mirror = -1 if is_even_track(track) else 1  # an even track's side 1 is on the right
        self.drawing.text(20, y + 4, f"{track} {_legal_direction_arrow(track)}", "start")
        self.drawing.line(MARGIN, y, PLAN_WIDTH - MARGIN, y, INK, width=2)
        for name, ends_m in layout.circuits_m.items():
            from_m, to_m = sorted(mirror * end_m for end_m in ends_m)
            self._draw_track_circuit(name, from_m, to_m, y)
        pedal_by_position = {at_m: name for name, at_m in layout.pedals_m.items()}
        for mark_m in layout.marks_m:
            if self._is_in_view(mirror * mark_m):
                self._draw_pedal_or_joint(mirror * mark_m, y, pedal_by_position.get(mark_m))
        for signal_m in (layout.signal_m, layout.protecting_signal_m, layout.signal_before_m):
            if signal_m is not None and self._is_in_view(signal_m):
                self._draw_signal(signal_m, y, is_at_pedal=signal_m in pedal_by_position)

    def _is_in_view(self, position_m: float) -> bool:
        return self.left_m <= position_m <= self.right_m

    def _draw_track_circuit(self, name: str, from_m: float, to_m: float, y: float) -> None:
        left = self.x_at(max(from_m, self.left_m))
        right = self.x_at(min(to_m, self.right_m))
        if left < right:
            self.drawing.line(left, y, right, y, CIRCUIT_COLOURS[name], width=6)
        if right - left > ROOM_FOR_LABEL:
            self.drawing.text((left + right) / 2, y - 10, name, fill=CIRCUIT_COLOURS[name])

    def _draw_pedal_or_joint(self, position_m: float, y: float, pedal: str | None) -> None:
        x = self.x_at(position_m)
        if pedal:
            self.drawing.add("circle", cx=x, cy=y, r=4, fill=PEDAL_COLOUR)
        else:
            self.drawing.line(x, y - 8, x, y + 8, INK, width=2)
        if abs(x - self.x_at(0)) > ROOM_FOR_LABEL:  # the rest are named in the enlarged view
            self.drawing.text(x, y + 22, self._format_distance(position_m), fill=FAINT, size=11)
            if pedal:
                self.drawing.text(x, y - 10, pedal.capitalize(), fill=PEDAL_COLOUR)

    def _draw_signal(self, position_m: float, y: float, is_at_pedal: bool) -> None:
        x = self.x_at(position_m)
        foot_y = y - 22 if is_at_pedal else y  # clear of the pedal's name
        self.drawing.line(x, foot_y, x, y - 34)
        self.drawing.add("circle", cx=x, cy=y - 38, r=6, fill=RED)
        label = f"signal, {self._format_distance(position_m)}"
        self.drawing.text(x - 10, y - 34, label, "end", RED)

    def _format_distance(self, full_size_m: float) -> str:
        """Format a distance at the site's scale, with no sign."""
        return f"{abs(full_size_m) / self.design.site.scale.distance:.5g} m"


def _legal_direction_arrow(track: str) -> str:
    """Return an arrow for the direction in which trains normally run on a track."""
    if track == "main":
        return "↔"
    return "←" if is_even_track(track) else "→"


def site_plan_svg(design: Design) -> str:
    """Return the site plan as an SVG document."""
    site = design.site
    view_height = TRACK_PITCH * site.tracks + 110
    drawing = Drawing(PLAN_WIDTH, 70 + 2 * view_height, f"Site plan of {site.name}")
    drawing.text(20, 32, site.name, "start", size=20)
    _draw_whole_site(drawing, design, top=80)
    _draw_road_enlarged(drawing, design, top=80 + view_height)
    return str(drawing)


def _draw_whole_site(drawing: Drawing, design: Design, top: float) -> None:
    """Draw the view of every detector, with the command distance X and the approach distance Y."""
    site = design.site
    layout = design.layouts[site.track_names[0]]
    reach_m = 1.03 * max(abs(mark_m) for mark_m in layout.marks_m)
    scale_note = f", at 1:{site.scale.distance:g}" if site.scale.distance != 1 else ""
    view = PlanView(drawing, design, -reach_m, reach_m, top)
    view.draw(f"The whole site{scale_note}. Distances are from the middle of the road.")
    _, road_edge_m = layout.road_m
    command_m = design.figures.command_distance.value
    view.draw_dimension(-road_edge_m - command_m, command_m, "X")
    view.draw_dimension(road_edge_m, command_m, "X")
    if approach := design.figures.approach_distance:
        view.draw_dimension(-road_edge_m - command_m - approach.value, approach.value, "Y")


def _draw_road_enlarged(drawing: Drawing, design: Design, top: float) -> None:
    """Draw the close-up view of the road, with the spacing of the release detectors."""
    site = design.site
    spacing_m = site.settings.release_spacing_m
    view = PlanView(drawing, design, -spacing_m, spacing_m, top)
    view.draw("At the road, with its half barriers. Only lengths along the track are to scale.")
    view.draw_dimension(-spacing_m / 2, spacing_m, "Pl1 to Pl2" if site.has_pedals else "cb2")
