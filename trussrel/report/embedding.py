"""Figures and blocks as parts of the HTML page."""

import re
from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, TypeAlias

from markupsafe import Markup
from matplotlib.axes import Axes

from trussrel.errors import TrussrelError
from trussrel.report.figures.sketch import Sketch
from trussrel.report.figures.style import bare_axis, new_axis, rendered
from trussrel.report.text.blocks import Block, Table, as_html, printable

Part: TypeAlias = Block | Markup  # of a page: words, a table, or what is HTML already

WIDTH = 7.0  # inches: that of the text on A4
_TALLEST = 6.4


class Figures:
    """Makes figures as HTML, each with ids of its own."""

    def __init__(self, letter: str = "f") -> None:
        self._letter, self._numbers = letter, count(1)

    def __call__(self, draw: Callable[..., Any], caption: str, width: float = WIDTH, height: float = 3.0) -> Markup:
        return self._embedded(draw, new_axis(width, height), caption, width)

    def drawing(self, draw: Callable[..., Any], caption: str, width: float, height: float) -> Markup:
        """For one that keeps its own margins."""
        return self._embedded(draw, bare_axis(width, height), caption, width)

    def _embedded(self, draw: Callable[..., Any], ax: Axes, caption: str, width: float) -> Markup:
        try:
            svg = rendered(draw(ax=ax), "svg").decode()
        except TrussrelError as error:
            return Markup('<p class="warning">A figure is missing: {}</p>').format(str(error))
        prefix = f"{self._letter}{next(self._numbers)}-"
        svg = re.sub(
            "<[^>]*>",
            lambda tag: re.sub(r'( id="|url\(#|href="#)', rf"\g<1>{prefix}", tag[0]),
            svg[svg.index("<svg") :],
        )
        template = Markup('<figure style="width:{:.1f}%">{}<figcaption>{}</figcaption></figure>')
        return template.format(99.6 * width / WIDTH, Markup(svg), printable(caption))


def html(parts: Iterable[Part]) -> Markup:
    """Without empty tables and empty columns."""
    return Markup("").join(map(_markup, parts))


def _markup(part: Part) -> Markup:
    if isinstance(part, Table):
        return Markup(as_html(part.trimmed()) if part.rows else "")
    return part if isinstance(part, Markup) else Markup(as_html(part))


def height_for(sketch: Sketch, width: float, margins: float = 0.7) -> float:
    """The height of a drawing, in which `margins` inches each way are not the structure's."""
    across, up = sketch.extent
    tallest = _TALLEST if len(sketch.ends) > 150 else 3.6
    height = margins + (width - margins) * up / max(across, 1e-300)
    return min(max(height, margins + 0.5), tallest)


def small_size(sketch: Sketch) -> tuple[float, float]:
    """Of one drawing among several: as many stand in a row as stay legible."""
    across, up = sketch.extent
    is_slender, is_simple = up > 2.5 * across, len(sketch.ends) <= 12
    in_a_row = (
        4
        if is_slender
        else 2
        if is_simple or up > 0.6 * across or (sketch.is_space_frame and len(sketch.ends) <= 100)
        else 1
    )
    return WIDTH / in_a_row, min(height_for(sketch, WIDTH / in_a_row), 5.0)
