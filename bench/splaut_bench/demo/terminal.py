"""The demo in a terminal: a live picture, or plain lines where the output is not a terminal."""

from collections import deque
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from splaut.design.design import Design, design_of
from splaut.models.names import LOADS, ST
from splaut.models.site import Site, is_even
from splaut_bench.rigs.observers import moment_line

COLUMNS, MOMENTS = 67, 7
DANGER = "a train is very near, and the road is not protected"
LIT, OUT = "●", "○"

Snapshot = dict[str, Any]


def _is_relay(output: str) -> bool:
    return output not in LOADS and not output.startswith(ST)


def _caption(now: Snapshot) -> str:
    return str(now["lesson"]["caption"]["en"]) if now.get("lesson") else ""


def relay_lines(before: Snapshot | None, now: Snapshot) -> list[str]:
    """What the timeline leaves out: the lights and the relays."""

    def facts(snapshot: Snapshot) -> dict[str, str]:
        outputs = snapshot["outputs"]
        lights = "flashing" if outputs["boom_lamps"] else "dark"
        lights = "steady" if outputs["lamp_left"] and outputs["lamp_right"] else lights
        return {
            "lights": f"{lights}, bell {'ringing' if outputs['bell'] else 'silent'}",
            "relays": "up: " + " ".join(n for n, up in outputs.items() if up and _is_relay(n)),
            "DANGER": (DANGER if snapshot["danger"] else ""),
            "lesson": _caption(snapshot),
        }

    old = facts(before) if before and before["now_ms"] >= 0 else {}
    changed = [(who, words) for who, words in facts(now).items() if words != old.get(who)]
    return [moment_line(now["now_ms"], *fact) for fact in changed if now["now_ms"] >= 0 and fact[1]]


class TerminalView:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.snapshot: Snapshot | None = None
        self.moments: deque[str] = deque(maxlen=MOMENTS)

    def take(self, message: dict[str, Any]) -> list[str]:
        """Take the engine's news, and give it as plain lines."""
        if "snapshot" in message:
            before, self.snapshot = self.snapshot, message["snapshot"]
            return relay_lines(before, message["snapshot"])
        lines = []
        if setup := message.get("setup"):
            self.snapshot, self.design = None, design_of(Site.model_validate(setup["site"]))
            lines = [f"{setup['scenario']}: {setup['description']}"]
        elif moment := message.get("moment"):
            lines = [moment_line(*moment)]
        elif verdict := message.get("verdict"):
            lines = [f"{'PASS' if verdict['passed'] else 'FAIL'} {verdict['scenario']}"]
        self.moments += lines
        return lines

    def __rich__(self) -> RenderableType:
        if not (now := self.snapshot):
            return Text("starting")
        why = "the attendant is resetting it" if now["now_ms"] < 0 else "; ".join(now["reasons"])
        relays = {name: up for name, up in now["outputs"].items() if _is_relay(name)}
        post = {n: on for n, on in now["post"].items() if n != "All_c" or n in now["outputs"]}
        return Group(
            Text.assemble(
                (self.design.site.name, "bold"), ("   an emulator; Ctrl-C ends it\n", "dim")
            ),
            *(line for track in self.design.site.track_names for line in self._track(track, now)),
            Text(f" DANGER: {DANGER} " if now["danger"] else "", "bold white on red"),
            _row("Road", Text(now["state"].replace("_", " ").upper(), "bold"), Text(why)),
            _row("Lights", *self._lights(now["outputs"])),
            _row("Barriers", *(_barrier(name, deg) for name, deg in now["angles_deg"].items())),
            _row("Relays", *(_relay(name, up) for name, up in relays.items()), gap=" "),
            _row("Post", *(_lamp(name, on) for name, on in post.items())),
            Text(_caption(now), "bold cyan"),
            *(Text(line, "dim", no_wrap=True, overflow="ellipsis") for line in tuple(self.moments)),
        )

    def _track(self, track: str, now: Snapshot) -> list[Text]:
        layout = self.design.layouts[track]
        reach_m = 1.06 * max(map(abs, self.design.layouts[self.design.site.track_names[0]].marks_m))

        def column(at_m: float) -> int:
            return round((1 + (-at_m if is_even(track) else at_m) / reach_m) * (COLUMNS - 1) / 2)

        rails, labels = [("─", "")] * COLUMNS, [" "] * (COLUMNS + 3)
        middles_m = {name: sum(ends) / 2 for name, ends in layout.circuits_m.items()}
        for name, at_m in (layout.pedals_m | middles_m).items():
            if name not in ("pl1", "pl2", "cb2"):  # at this scale they are on the road
                labels[column(at_m) : column(at_m) + len(name)] = name
        for at_m in layout.marks_m:
            rails[column(at_m)] = "┬", ""
        safe = now["state"] == "open" and not (now["danger"] or now["why"])
        rails[column(0)] = "╫", "bold green" if safe else "bold red"
        for train in now["trains"]:
            if train["track"] == track:
                nose, tail = column(train["nose_m"]), column(train["tail_m"])
                for each in range(max(0, min(nose, tail)), min(COLUMNS, max(nose, tail) + 1)):
                    rails[each] = "█" if each != nose else "▶" if nose >= tail else "◀", "yellow"
        return [Text.assemble(f"{track:10}", *rails), Text(" " * 10 + "".join(labels), "dim")]

    def _lights(self, outputs: dict[str, bool]) -> list[Text]:
        reds = [
            (LIT, "bold red") if outputs[f"lamp_{s}"] else (OUT, "dim") for s in ("left", "right")
        ]
        bell = (
            Text("bell RINGING", "bold yellow") if outputs["bell"] else Text("bell silent", "dim")
        )
        return [Text.assemble(reds[0], " ", reds[1]), bell]


def _row(label: str, *cells: Text, gap: str = "   ") -> Text:
    return Text.assemble(f"{label:10}", Text(gap).join(cells))


def _barrier(name: str, angle_deg: float) -> Text:
    across = round((90 - angle_deg) / 90 * 16)
    return Text.assemble(
        f"{name} ", ("▰" * across, "red"), "▱" * (16 - across), f" {angle_deg:2.0f}°"
    )


def _relay(name: str, up: bool) -> Text:
    return Text(name + ("↑" if up else "↓"), "bold green" if up else "dim")


def _lamp(name: str, on: bool) -> Text:
    return Text(f"{LIT if on else OUT} {name}", "green" if on else "dim")
