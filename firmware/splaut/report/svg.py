"""A small SVG builder. It builds an XML tree, so a user's text is always escaped."""

from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

# The colours that all drawings share.
INK = "#1d2630"
FAINT = "#66717d"
PAPER = "#fff"


class Drawing:
    """An SVG document with a title and a white background. `str` gives its text."""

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
        self._current_group = self._root
        self.add("title", title)
        self.rect(0, 0, width, height, PAPER)

    def use_natural_size(self) -> None:
        """Set the width and height, so that a browser does not shrink a long drawing to fit."""
        _, _, width, height = self._root.attrib["viewBox"].split()
        self._root.attrib |= {"width": width, "height": height}

    def add(self, tag: str, text: str | None = None, **attributes: str | float) -> None:
        """Add any element. Write `stroke_width` for `stroke-width`, and `class_` for `class`."""
        svg_attributes = {}
        for keyword, value in attributes.items():
            name = keyword.rstrip("_").replace("_", "-")
            svg_attributes[name] = value if isinstance(value, str) else f"{value:.2f}"
        element = ElementTree.SubElement(self._current_group, tag, svg_attributes)
        element.text = text

    @contextmanager
    def group(self, **attributes: str | float) -> Iterator[None]:
        """Put all that is added inside the `with` into a new `<g>` element."""
        outer_group = self._current_group
        self.add("g", None, **attributes)
        self._current_group = outer_group[-1]
        yield
        self._current_group = outer_group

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
