"""The demo in a terminal: a live picture, or plain lines where the output is not a terminal."""

from collections import deque
from typing import Any, NamedTuple, NotRequired, TypedDict

from rich.console import Group, RenderableType
from rich.text import Text

from splaut.design.design import Design, design_of
from splaut.models.names import KIND_OF_DEVICE, LOADS, ROAD_DETECTOR_KINDS, is_station_signal
from splaut.models.site import Site, is_even_track
from splaut_bench.panel.feed import Message
from splaut_bench.rigs.observers import timeline_line

TRACK_COLUMNS = 67
TRACK_MARGIN = 1.06
"""The picture reaches this many times as far from the road as the furthest detector."""
LABEL_COLUMNS = 10
BARRIER_COLUMNS = 16
TIMELINE_LINES_SHOWN = 7
DANGER_TEXT = "a train is very near, and the road is not protected"
LAMP_LIT = "●"
LAMP_DARK = "○"


class TrainData(TypedDict):
    """A train's place, as the JSON of a `TrainView` gives it."""

    track: str
    nose_m: float
    tail_m: float


class LessonData(TypedDict):
    """The lesson's present step, with its caption in each language."""

    caption: dict[str, str]


class SceneData(TypedDict):
    """The keys that the terminal reads from the engine's `snapshot` message. See `Scene`."""

    now_ms: int
    state: str
    why: list[dict[str, Any]]
    """The reasons why the road is not open."""
    reasons: list[str]
    """The same reasons, in English."""
    danger: bool
    outputs: dict[str, bool]
    angles_deg: dict[str, float]
    trains: list[TrainData]
    post: dict[str, bool]
    """The lamps of the control post."""
    lesson: NotRequired[LessonData | None]


class TerminalView:
    """Follows the engine's messages. Rich can draw it as a picture of the crossing."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._scene: SceneData | None = None
        self._timeline: deque[str] = deque(maxlen=TIMELINE_LINES_SHOWN)

    def update(self, message: Message) -> list[str]:
        """Take one of the engine's messages, and return the plain lines that report it."""
        if "snapshot" in message:
            last_scene = self._scene
            self._scene = message["snapshot"]
            return _lines_for_changes(last_scene, message["snapshot"])
        lines = []
        if setup := message.get("setup"):
            self._scene = None
            self._design = design_of(Site.model_validate(setup["site"]))
            lines = [f"{setup['scenario']}: {setup['description']}"]
        elif moment := message.get("moment"):
            at_ms, who, text = moment
            lines = [timeline_line(at_ms, who, text)]
        elif verdict := message.get("verdict"):
            outcome = "PASS" if verdict["passed"] else "FAIL"
            lines = [f"{outcome} {verdict['scenario']}"]
        self._timeline += lines
        return lines

    def __rich__(self) -> RenderableType:
        """Draw the picture. Rich calls this from a thread of its own."""
        scene = self._scene
        design = self._design
        if not scene:
            return Text("starting")
        title = Text.assemble(
            (design.site.name, "bold"), ("   an emulator; Ctrl-C ends it\n", "dim")
        )
        lines = [title]
        for track in design.site.track_names:
            picture = TrackPicture(design, track)
            lines += [picture.draw_rails(scene), picture.draw_labels()]
        lines.append(
            Text(f" DANGER: {DANGER_TEXT} " if scene["danger"] else "", "bold white on red")
        )
        lines += _draw_equipment(scene)
        lines.append(Text(_lesson_caption(scene), "bold cyan"))
        for line in tuple(self._timeline):  # a copy, since the other thread adds to it
            lines.append(Text(line, "dim", no_wrap=True, overflow="ellipsis"))
        return Group(*lines)


class TrackCell(NamedTuple):
    """One character of a track's picture."""

    character: str
    style: str = ""


class TrackPicture:
    """Draws one track as a line of characters, with the road in the middle."""

    def __init__(self, design: Design, track: str) -> None:
        self._track = track
        self._layout = design.layouts[track]
        # Every track is drawn to the scale of the first.
        first_layout = design.layouts[design.site.track_names[0]]
        self._reach_m = TRACK_MARGIN * max(abs(mark_m) for mark_m in first_layout.marks_m)

    def draw_rails(self, scene: SceneData) -> Text:
        """Return the line that has the track's name, its detectors, the road and the trains."""
        cells = [TrackCell("─")] * TRACK_COLUMNS
        for mark_m in self._layout.marks_m:
            cells[self._column(mark_m)] = TrackCell("┬")
        is_safe_to_cross = scene["state"] == "open" and not (scene["danger"] or scene["why"])
        cells[self._column(0)] = TrackCell("╫", "bold green" if is_safe_to_cross else "bold red")
        for train in scene["trains"]:
            if train["track"] == self._track:
                self._draw_train(train, cells)
        return Text.assemble(self._track.ljust(LABEL_COLUMNS), *cells)

    def draw_labels(self) -> Text:
        """Return the line that goes under the rails, with the name of each detector."""
        circuit_middles_m = {name: sum(ends) / 2 for name, ends in self._layout.circuits_m.items()}
        characters = [" "] * (TRACK_COLUMNS + 3)  # a name may begin in the last column
        for name, at_m in (self._layout.pedals_m | circuit_middles_m).items():
            if KIND_OF_DEVICE[name] not in ROAD_DETECTOR_KINDS:  # at this scale, on the road itself
                column = self._column(at_m)
                characters[column : column + len(name)] = name
        return Text(" " * LABEL_COLUMNS + "".join(characters), "dim")

    def _draw_train(self, train: TrainData, cells: list[TrackCell]) -> None:
        """Draw over `cells` as much of a train as is in the picture."""
        nose_column = self._column(train["nose_m"])
        tail_column = self._column(train["tail_m"])
        arrow = "▶" if nose_column >= tail_column else "◀"
        left_column, right_column = sorted((nose_column, tail_column))
        for column in range(max(0, left_column), min(TRACK_COLUMNS, right_column + 1)):
            cells[column] = TrackCell(arrow if column == nose_column else "█", "yellow")

    def _column(self, at_m: float) -> int:
        """Return the column of a place on the track. An even track's side 1 is on the right."""
        rightwards_m = -at_m if is_even_track(self._track) else at_m
        return round((1 + rightwards_m / self._reach_m) * (TRACK_COLUMNS - 1) / 2)


def _draw_equipment(scene: SceneData) -> list[Text]:
    """Return a row each for the road's state, the lights, the barriers, the relays and the post."""
    outputs = scene["outputs"]
    state = scene["state"].replace("_", " ").upper()
    reasons = (
        "the attendant is resetting it" if scene["now_ms"] < 0 else "; ".join(scene["reasons"])
    )
    barriers = [_draw_barrier(name, angle_deg) for name, angle_deg in scene["angles_deg"].items()]
    relays = [_draw_relay(name, is_up) for name, is_up in outputs.items() if _is_relay(name)]
    post_lamps = [
        _draw_post_lamp(name, is_lit)
        for name, is_lit in scene["post"].items()
        if name != "All_c" or name in outputs  # not every site has alarm c
    ]
    return [
        _draw_row("Road", [Text(state, "bold"), Text(reasons)]),
        _draw_row("Lights", [_draw_red_lamps(outputs), _draw_bell(outputs["bell"])]),
        _draw_row("Barriers", barriers),
        _draw_row("Relays", relays, gap=" "),
        _draw_row("Post", post_lamps),
    ]


def _draw_row(label: str, items: list[Text], gap: str = "   ") -> Text:
    return Text.assemble(label.ljust(LABEL_COLUMNS), Text(gap).join(items))


def _draw_red_lamps(outputs: dict[str, bool]) -> Text:
    lit = (LAMP_LIT, "bold red")
    dark = (LAMP_DARK, "dim")
    left = lit if outputs["lamp_left"] else dark
    right = lit if outputs["lamp_right"] else dark
    return Text.assemble(left, " ", right)


def _draw_bell(is_ringing: bool) -> Text:
    return Text("bell RINGING", "bold yellow") if is_ringing else Text("bell silent", "dim")


def _draw_barrier(name: str, angle_deg: float) -> Text:
    """Return a bar that fills as the barrier comes down."""
    filled_columns = round((90 - angle_deg) / 90 * BARRIER_COLUMNS)
    return Text.assemble(
        f"{name} ",
        ("▰" * filled_columns, "red"),
        "▱" * (BARRIER_COLUMNS - filled_columns),
        f" {angle_deg:2.0f}°",
    )


def _draw_relay(name: str, is_up: bool) -> Text:
    return Text(f"{name}↑", "bold green") if is_up else Text(f"{name}↓", "dim")


def _draw_post_lamp(name: str, is_lit: bool) -> Text:
    return Text(f"{LAMP_LIT} {name}", "green") if is_lit else Text(f"{LAMP_DARK} {name}", "dim")


def _lines_for_changes(last_scene: SceneData | None, scene: SceneData) -> list[str]:
    """Return a timeline line for each change of the lights, the relays, the danger or the lesson.

    The engine's own timeline leaves these out.
    """
    if scene["now_ms"] < 0:
        return []
    last_texts = {}
    if last_scene and last_scene["now_ms"] >= 0:
        last_texts = _describe_by_topic(last_scene)
    return [
        timeline_line(scene["now_ms"], topic, text)
        for topic, text in _describe_by_topic(scene).items()
        if text and text != last_texts.get(topic)
    ]


def _describe_by_topic(scene: SceneData) -> dict[str, str]:
    """Return a scene in plain words. A topic's text is empty if there is nothing to report."""
    outputs = scene["outputs"]
    if outputs["lamp_left"] and outputs["lamp_right"]:
        lights = "steady"
    elif outputs["boom_lamps"]:
        lights = "flashing"
    else:
        lights = "dark"
    bell = "ringing" if outputs["bell"] else "silent"
    picked_relays = [name for name, is_up in outputs.items() if is_up and _is_relay(name)]
    return {
        "lights": f"{lights}, bell {bell}",
        "relays": "up: " + " ".join(picked_relays),
        "DANGER": DANGER_TEXT if scene["danger"] else "",
        "lesson": _lesson_caption(scene),
    }


def _is_relay(output: str) -> bool:
    """Return whether an output is one of the crossing's relays."""
    return output not in LOADS and not is_station_signal(output)


def _lesson_caption(scene: SceneData) -> str:
    """Return the lesson's caption in English, or an empty string if none is showing."""
    lesson = scene.get("lesson")
    return lesson["caption"]["en"] if lesson else ""
