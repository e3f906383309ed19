"""Text on a drawing, placed when the drawing's size is known: never over other text, and never off the figure."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text

from trussrel.arrays import Array
from trussrel.report.figures.sketch import Sketch
from trussrel.report.figures.style import GREY, INK, label

FONT_SIZE = 7.5
_GAP = 2.5  # points between a label and what it names
_TURNS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])  # from the side that a label prefers
_MOST_AVOIDED = 300  # lines
_FAR = 12  # points from its anchor, beyond which a label gets a leader


@dataclass(frozen=True, eq=False)
class _Wish:
    text: Text
    anchors: Array  # the points that it may name, the best first
    side: Array | None
    distance: float  # in points


class Labels(Artist):
    """Labels choose their places in the order of their coming. One that finds no room is left out."""

    zorder = 6

    def __init__(self, ax: Axes, sketch: Sketch) -> None:
        """They keep off the supports, and off the members where they can."""
        super().__init__()
        self._ax, self._wishes = ax, list[_Wish]()
        self._supports, self._ink = sketch.supports, np.zeros((0, 2))
        self.avoid(sketch.lines)
        self.set_in_layout(False)
        ax.add_artist(self)

    def avoid(self, lines: Array) -> None:
        """Keep off these too where there is a choice, unless they are so many that there is none."""
        if len(lines) <= _MOST_AVOIDED:
            fractions = np.linspace(0, 1, 40)[:, None, None]
            points = (1 - fractions) * lines[:, 0] + fractions * lines[:, 1]
            self._ink = np.vstack([self._ink, points.reshape(-1, 2)])

    def add(
        self, words: str, anchors: Array, colour: str = INK, side: Array | None = None, distance: float = 0
    ) -> None:
        """Beside an anchor, towards `side`; or without a side, right on it."""
        box = {"fc": "white", "ec": "none", "pad": 1.0}
        lines = "\n".join(label(line, 28) for line in words.split("\n"))
        text = Text(0, 0, lines, color=colour, fontsize=FONT_SIZE, ha="center", va="center", bbox=box)
        text.set_figure(self._ax.figure)
        self._wishes.append(_Wish(text, np.reshape(anchors, (-1, 2)), side, distance))

    def draw(self, renderer: RendererBase) -> None:
        point = float(np.asarray(renderer.points_to_pixels(1.0)))
        ink, frame = self._ax.transData.transform(self._ink), self._ax.bbox
        centres, halves = self._taken_by_supports(point)
        for wish in self._wishes:
            half = np.array(wish.text.get_window_extent(renderer).size) / 2 + 0.8 * point
            places = self._places(wish, half, point)
            is_inside = ((places - half >= frame.min) & (places + half <= frame.max)).all(axis=1)
            overlaps = (np.abs(places[:, None] - centres) < half + halves).all(axis=2).any(axis=1)
            free = places[is_inside & ~overlaps]
            if not len(free):
                continue
            hides_ink = (np.abs(free[:, None] - ink) < half).all(axis=2).any(axis=1)
            chosen = free[0 if wish.side is None else hides_ink.argmin()]
            centres, halves = np.vstack([centres, chosen]), np.vstack([halves, half])
            if wish.distance > _FAR:
                anchor = self._ax.transData.transform(wish.anchors[0])
                Line2D(*np.transpose([anchor, chosen]), color=GREY, lw=0.4, marker="o", ms=1.5).draw(renderer)
            wish.text.set_position(tuple(chosen))
            wish.text.draw(renderer)

    def _taken_by_supports(self, point: float) -> tuple[Array, Array]:
        """The centre of each box, and half its size."""
        centres, halves = np.zeros((0, 2)), np.zeros((0, 2))
        for symbol in self._supports:
            low, high = point * symbol.strokes.get_extents().get_points()
            centres = np.vstack([centres, self._ax.transData.transform(symbol.places) + (low + high) / 2])
            halves = np.vstack([halves, np.tile((high - low) / 2, (len(symbol.places), 1))])
        return centres, halves

    def _places(self, wish: _Wish, half: Array, point: float) -> Array:
        anchors = self._ax.transData.transform(wish.anchors)
        turns = _TURNS[:1] if wish.distance > _FAR else _TURNS
        angles = turns + (np.pi / 2 if wish.side is None else np.arctan2(wish.side[1], wish.side[0]))
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        reaches = (half / np.maximum(np.abs(directions), 1e-9)).min(axis=1) + (_GAP + wish.distance) * point
        offsets = np.vstack([(reaches + further * point)[:, None] * directions for further in (0, 5, 10)])
        beside = (anchors + offsets[:, None]).reshape(-1, 2)
        return beside if wish.side is not None else np.vstack([anchors, beside])


def along(line: Array) -> Array:
    """Anchors on a member, from near its middle outwards. Braces cross at the middle itself."""
    fractions = np.array([0.42, 0.58, 0.3, 0.7, 0.2, 0.8])[:, None]
    return (1 - fractions) * line[0] + fractions * line[1]
