"""Dimension lines: the overall size along each axis, and the steps between the nodes where there is room for them."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from trussrel.arrays import Array
from trussrel.report.figures.labels import FONT_SIZE
from trussrel.report.figures.sketch import Sketch
from trussrel.report.figures.style import GREY, INK
from trussrel.report.text.blocks import number_text

_FIRST, _STEP = 34, 15  # points from the structure to the first line, and on to the next
ROOM = _FIRST + _STEP + 12  # points that they take, at the left and below
_ON_LINE: dict[str, Any] = {"rotation_mode": "anchor", "ha": "center", "va": "bottom", "size": FONT_SIZE, "color": INK}
_DIGIT = 0.64 * FONT_SIZE  # points


def draw_dimensions(sketch: Sketch, ax: Axes, scale: float) -> None:
    """`scale` is in points per unit of length."""
    used = sketch.coordinates[np.unique(sketch.ends)]
    low, high = used.min(axis=0), used.max(axis=0)
    for axis in np.flatnonzero(high - low > 1e-6 * sketch.size):
        is_height = axis == len(low) - 1
        corner = low.copy()
        if axis == 1 and not is_height:  # the depth of a space model, along its right side
            corner[0] = high[0]
        levels = np.unique(np.round((used[:, axis] - low[axis]) / sketch.size, 7)) * sketch.size
        widths = np.array([_DIGIT * len(_text(step)) + 2 for step in np.diff(levels)])
        has_room = (np.diff(levels) * np.linalg.norm(sketch.view[axis]) * scale > widths).all()
        chains = [levels, levels[[0, -1]]] if has_room and len(levels) > 2 else [levels[[0, -1]]]
        for row, chain in enumerate(chains):
            points = corner @ sketch.view + chain[:, None] * sketch.view[axis]
            _draw_chain(ax, points, np.diff(chain), _FIRST + row * _STEP, is_height)


def _text(length: float) -> str:
    return number_text(length, 5 if length >= 1000 else 4)


def _draw_chain(ax: Axes, points: Array, lengths: Array, distance: float, is_height: bool) -> None:
    figure = ax.figure
    assert isinstance(figure, Figure)
    across, up = (-distance, 0.0) if is_height else (0.0, -distance)
    moved = offset_copy(ax.transData, figure, across, up, units="points")
    tick = "_" if is_height else "|"
    ax.plot(*points.T, marker=tick, ms=7, mew=0.6, color=GREY, lw=0.6, transform=moved, clip_on=False)
    for (start, end), length in zip(pairwise(points), lengths, strict=True):
        angle = float(np.degrees(np.arctan2(*(end - start)[::-1])))
        x, y = (start + end) / 2
        ax.text(x, y, _text(length), transform=moved, rotation=angle, **_ON_LINE)
