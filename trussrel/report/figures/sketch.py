"""A structure projected onto the page. A model in space is seen obliquely."""

from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from trussrel.arrays import Array
from trussrel.mechanics.elements.axes import SPACE
from trussrel.report.figures.supports import support_symbols
from trussrel.structures.model import Structure

Margins: TypeAlias = tuple[float, float, float, float]  # left, right, bottom and top, in points
_MOST_APART = 50  # more lines of one style than this are one path, which is small in a file
_PEN_UP = np.full((1, 2), np.nan)


class Sketch:
    def __init__(self, structure: Structure) -> None:
        self.structure, self.numbers = structure, {name: i for i, name in enumerate(structure.nodes)}
        self.members = {name: i for i, name in enumerate(structure.members)}
        self.axes = structure.axes
        points = np.array(list(structure.nodes.values()))[:, [SPACE.index(axis) for axis in self.axes.translations]]
        self.coordinates = points
        self.view: Array = np.eye(2)
        if points.shape[1] == 3:  # look down on what is flat, and nearly level at what is tall
            turn, tilt = np.radians([28, 32 if np.ptp(points[:, 2]) < 0.5 * np.ptp(points, axis=0).max() else 14])
            across, away = np.array([np.cos(turn), np.sin(turn), 0]), np.array([-np.sin(turn), np.cos(turn), 0])
            self.view = np.column_stack([across, np.sin(tilt) * away + [0, 0, np.cos(tilt)]])
        self.points = points @ self.view
        self.is_space_frame = len(structure.element.bending_planes) > 1
        self.ends = np.array([(self.numbers[m.start], self.numbers[m.end]) for m in structure.members.values()])
        self.lines, self.extent = self.points[self.ends], np.ptp(self.points, axis=0)
        self.size = float(self.extent.max())
        self.spacing = min(float(np.median(np.linalg.norm(np.diff(points[self.ends], axis=1), axis=2))), self.size)
        self.weight = float(np.clip(7 / len(self.ends) ** 0.42, 0.15, 2.0))
        self.supports = support_symbols(
            structure, self.points, self.ends, self.view, 0.4 + 0.3 * self.weight, structure.supports
        )

    def draw(self, ax: Axes, lines: Any, colour: Any, weight: Any = 1.0, **style: Any) -> LineCollection:
        count = len(lines)
        if count > _MOST_APART and isinstance(colour, str) and np.isscalar(weight):
            lines = [np.vstack([part for line in lines for part in (line, _PEN_UP)])]
        collection = LineCollection(lines, colors=colour, linewidths=self.weight * weight, capstyle="round", **style)
        collection.set_rasterized(count > 2500)
        ax.add_collection(collection)
        return collection

    def scale(self, ax: Axes, margins: Margins) -> float:
        """Points per unit of length, if what has been drawn so far fills the axis but for the margins."""
        ax.update_datalim(self.points[self.ends.ravel()])
        left, right, bottom, top = margins
        size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
        room = np.maximum(size - [left + right, bottom + top], 0.3 * size)
        return float((room / np.maximum(ax.dataLim.size, 1e-9 * self.size)).min())

    def finish(self, ax: Axes, margins: Margins = (30, 30, 22, 16)) -> Axes:
        """Add the supports, and fit the drawing to the axis."""
        for symbol in self.supports:
            symbol.draw(ax)
        left, right, bottom, top = np.array(margins) / self.scale(ax, margins)
        ax.update_datalim([ax.dataLim.min - np.array([left, bottom]), ax.dataLim.max + np.array([right, top])])
        ax.margins(0)
        ax.autoscale_view()
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
        return ax
