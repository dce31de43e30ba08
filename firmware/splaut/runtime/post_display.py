"""The post's lamps as JSON lines, as plain lines, or as a live screen."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from splaut.files.visible import visible
from splaut.logic.scan import Scan
from splaut.models.names import POST_LAMPS
from splaut.nodes import PostNode
from splaut.runtime.non_blocking import NonBlockingWriter

LOG_LINES = 6
_GREEN, _RED, _YELLOW, _DIM = "32", "1;31", "1;33", "2"


def as_json(key: str, lamps: dict[str, bool]) -> str:
    return json.dumps({"key": key, **lamps})


def as_words(key: str, lamps: dict[str, bool]) -> str:
    lit = [name for name in ("All_a", "All_b", "All_c", "Pr") if lamps[name]]
    line = "line good" if lamps["link"] else "no line"
    return f"{key}: {line}, lit: {' '.join(lit) or 'none'}" + (
        ", bell ringing" if lamps["bell"] else ""
    )


class LampLines:
    """One line for each change of a crossing's lamps."""

    def __init__(
        self,
        keys: Sequence[str],
        form: Callable[[str, dict[str, bool]], str],
        say: Callable[[str], None],
    ) -> None:
        self._form, self._say = form, say
        self._shown: dict[str, dict[str, bool]] = {key: {} for key in keys}

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        for key, shown in self._shown.items():
            lamps = {lamp: scan.outputs[f"{key}.{lamp}"] for lamp in POST_LAMPS}
            if lamps != shown:
                self._shown[key] = lamps
                self._say(self._form(key, lamps))


class Screen:
    """Redrawn only on a change, from plain escape codes, so that it costs the loop nothing."""

    def __init__(self, node: PostNode, output: NonBlockingWriter) -> None:
        self._lamps, self._output = node.logic.lamps, output
        self._log: deque[str] = deque(maxlen=LOG_LINES)
        self._drawn: object = None

    @contextmanager
    def shown(self) -> Iterator[None]:
        self._output.write("\x1b[?1049h\x1b[?25l")
        try:
            yield
        finally:
            self._output.write("\x1b[?25h\x1b[?1049l")

    def log(self, line: str) -> None:
        self._log.append(f"{time.strftime('%H:%M:%S')} {visible(line)}")

    def __call__(self, now_ms: int, inputs: Mapping[str, bool], scan: Scan) -> None:
        log = tuple(self._log)
        beep = scan.outputs["bell"] and now_ms // 1000
        if (view := (scan.outputs, scan.alarms, log, beep)) == self._drawn:
            return
        self._drawn = view
        lines = ["splaut control post    a acknowledge   r reset   q quit", ""]
        lines.append("Key  Line     Alarm a  Alarm b  Alarm c  Pr       Bell")
        for key in self._lamps:
            lines.append(f" {key}   {self._row(key)}")
            lines += [f"       {cause.words}" for cause in self._lamps[key].causes]
        lines += ["", *(_paint(line, _DIM) for line in log)]
        self._output.write("\x1b[H" + "\x1b[K\n".join(lines) + "\x1b[J" + ("\a" if beep else ""))

    def _row(self, key: str) -> str:
        lamps = self._lamps[key]
        shown = lamps.shown
        out = ("○ out", _DIM) if shown["Pr"] else ("○ OUT", _RED)
        trouble = "SHARED" if lamps.key_shared.up else "CUT" if lamps.cut else "waiting"
        cells = [("good", _GREEN) if shown["link"] else (trouble, _RED)]
        cells += [("● lit", _GREEN) if shown[f"All_{line}"] else out for line in "abc"]
        if lamps.status is None or lamps.status.line_c is None:
            cells[-1] = ("-", _DIM)
        cells.append(("● LIT", _YELLOW) if shown["Pr"] else ("○ out", _DIM))
        cells.append(("RINGING", _RED) if shown["bell"] else ("silent", _DIM))
        return "".join(_paint(f"{text:9}", colour) for text, colour in cells)


def _paint(text: str, colour: str) -> str:
    return f"\x1b[{colour}m{text}\x1b[0m"
