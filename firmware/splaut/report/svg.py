"""SVG built as a tree, so that users' text stays text."""

from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

INK, FAINT, PAPER = "#1d2630", "#66717d", "#fff"


class Drawing:
    def __init__(self, width: float, height: float, title: str) -> None:
        self._root = ElementTree.Element(
            "svg",
            {
                "xmlns": "http://www.w3.org/2000/svg",
                "viewBox": f"0 0 {width:g} {height:g}",
                "font-family": "sans-serif",
                "font-size": "13",
            },
        )
        self._parent = self._root
        self.add("title", title)
        self.rect(0, 0, width, height, PAPER)

    def fix_size(self) -> None:
        """Or a browser shrinks a long drawing until the whole of it fits the window."""
        _, _, width, height = self._root.attrib["viewBox"].split()
        self._root.attrib |= {"width": width, "height": height}

    def add(self, tag: str, text: str | None = None, **attributes: str | float) -> None:
        """Write `stroke_width` for the attribute `stroke-width`, and `class_` for `class`."""
        named = {
            name.rstrip("_").replace("_", "-"): value if isinstance(value, str) else f"{value:.2f}"
            for name, value in attributes.items()
        }
        ElementTree.SubElement(self._parent, tag, named).text = text

    @contextmanager
    def group(self, **attributes: str | float) -> Iterator[None]:
        outer = self._parent
        self.add("g", None, **attributes)
        self._parent = outer[-1]
        yield
        self._parent = outer

    def line(
        self, x1: float, y1: float, x2: float, y2: float, colour: str = INK, width: float = 1
    ) -> None:
        self.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, stroke_width=width)

    def rect(self, x: float, y: float, width: float, height: float, fill: str) -> None:
        self.add("rect", x=x, y=y, width=width, height=height, fill=fill)

    def text(
        self, x: float, y: float, text: str, anchor: str = "middle", fill: str = INK, size: int = 13
    ) -> None:
        self.add("text", text, x=x, y=y, text_anchor=anchor, fill=fill, font_size=size)

    def __str__(self) -> str:
        ElementTree.indent(self._root)
        return ElementTree.tostring(self._root, encoding="unicode") + "\n"
