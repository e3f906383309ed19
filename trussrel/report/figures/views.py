"""Plans and elevations of a space frame: the members of one floor or one line of columns, seen square on."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from trussrel.arrays import Array, Mask
from trussrel.mechanics.mechanisms.drifts import columns
from trussrel.report.figures import dimensions, solids
from trussrel.report.figures.labels import Labels, along
from trussrel.report.figures.sketch import Sketch
from trussrel.report.figures.structure import NAMED, section_colours
from trussrel.report.figures.style import BLUE, INK
from trussrel.report.figures.supports import support_symbols
from trussrel.report.text.blocks import number_text
from trussrel.report.text.model import section_name
from trussrel.structures.layout import bare_skeleton
from trussrel.structures.model import Structure
from trussrel.study.deterministic.diagrams import Diagrams, greatest

_LABELLED = 6  # peaks


class View(Sketch):
    """Looks along an axis at the `shown` members. In a plan, those that are `cut` are the columns below it."""

    def __init__(self, structure: Structure, title: str, axis: int, shown: Mask, cut: Mask | None = None) -> None:
        super().__init__(structure)
        self.title, self.projection, self.shown = title, np.delete(np.eye(3), axis, axis=1), np.flatnonzero(shown)
        self.whole_size = self.size
        self.points = self.coordinates = self.coordinates @ self.projection
        self.cut = {} if cut is None else {own: self.points[self.ends[own, 0]] for own in np.flatnonzero(cut).tolist()}
        self.view, self.ends = np.eye(2), self.ends[shown]
        self.lines = self.points[self.ends]
        self.extent = np.ptp(self.lines.reshape(-1, 2), axis=0)
        self.size, self.weight = float(self.extent.max()), float(np.clip(5 / len(self.ends) ** 0.42, 0.3, 1.5))
        held = [node for node in structure.supports if axis != 2 and self.numbers[node] in self.ends]
        self.supports = support_symbols(structure, self.points, self.ends, self.projection, 0.7, held)


def views(model: Structure, weights: Array | None = None) -> list[View]:
    """An elevation each way and a plan: those with the member of the greatest weight, or else with the most members."""
    skeleton = bare_skeleton(model)
    lines, reach = skeleton.coordinates[skeleton.ends], 1e-3 * skeleton.typical_length
    weights = np.zeros(len(lines)) if weights is None else weights.round(3)

    def merit(shown: Mask) -> tuple[float, int]:
        return float(weights[shown].max(initial=0)), int(shown.sum())

    found = []
    for axis in (1, 0):
        levels = np.unique(lines[:, :, axis].round(6))
        planes = {level: (np.abs(lines[:, :, axis] - level) < reach).all(axis=1) for level in levels}
        upright = {level: own for level, own in planes.items() if own.sum() > 2 and np.ptp(lines[own, :, 2]) > reach}
        if upright:
            level = max(upright, key=lambda level: merit(upright[level]))
            found.append(View(model, f"Elevation at {'xy'[axis]} = {level:g}", axis, upright[level]))
        elif np.ptp(lines[:, :, 2]) > reach:
            found.append(
                View(
                    model, f"Elevation along {'xy'[axis]}", axis, np.ptp(np.delete(lines, axis, 2), axis=1).any(axis=1)
                )
            )
    ends, storeys = columns(skeleton)
    is_flat, lowest = np.abs(skeleton.geometry.tangents[:, 2]) < 0.9, lines[:, :, 2].min(axis=1)
    floors = [float(skeleton.coordinates[ends[storeys == own, 1], 2].min()) for own in np.unique(storeys)]
    floors = floors or [float(lowest.min())]
    plans = {
        level: is_flat & (lowest > level - reach) & (lines[:, :, 2].max(axis=1) < above - reach)
        for level, above in zip(floors, [*floors[1:], np.inf], strict=True)
    }
    if plans[level := max(plans, key=lambda level: merit(plans[level]))].any():
        is_below = ~is_flat & (lowest < level - reach) & (lines[:, :, 2].max(axis=1) > level - reach)
        found.append(View(model, f"Plan from z = {level:g}", 2, plans[level], is_below))
    return found


def arrangement(view: View, ax: Axes) -> Axes:
    """With the names of the nodes, and in a plan the sections of the columns."""
    model, labels, colours = view.structure, Labels(ax, view), section_colours(view.structure)
    inks = np.array([colours.get(section_name(member), INK) for member in model.members.values()])
    for ink in np.unique(inks[view.shown]).tolist():
        view.draw(ax, view.lines[inks[view.shown] == ink], ink)
    outlines = solids.sections(model, 2.5 * view.whole_size) if view.cut else []
    for member, point in view.cut.items():
        walls = list(point + outlines[member] @ view.projection)
        ax.add_collection(LineCollection(walls, colors=INK, linewidths=1.2, zorder=4))
    names, centre = list(model.nodes), view.lines.mean(axis=(0, 1))
    for node in np.unique(view.ends) if len(view.ends) <= NAMED else ():
        labels.add(names[node], view.points[node], INK, view.points[node] - centre)
    margins = dimensions.ROOM, 30, dimensions.ROOM - 6, 20
    scale = view.scale(ax, margins)
    view.finish(ax, margins)
    dimensions.draw_dimensions(view, ax, scale)
    return ax


def resultant(view: View, diagrams: Diagrams, number: int, ax: Axes) -> Axes:
    """A moment or the torque, folded into the page. One that bends in the page is on the side in tension."""
    skeleton, labels, spans = diagrams.case.skeleton, Labels(ax, view), list(diagrams.spans())
    values = diagrams.rounded(diagrams.resultants[:, number], skeleton.typical_length)
    members, feet = diagrams.stations.members, diagrams.points @ view.projection
    tangents = skeleton.geometry.tangents[members] @ view.projection
    sideways = tangents[:, ::-1] * [1, -1] / np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-300)
    if number in skeleton.bending_planes:
        sags = diagrams.sag_directions[:, skeleton.bending_planes.index(number)] @ view.projection
        sideways *= np.where((sags * sideways).sum(axis=1, keepdims=True) < -0.5, -1, 1)
    peaks = greatest(np.abs(values), members)[view.shown]
    height = min(0.1 * view.size, 0.35 * view.spacing) / (np.abs(values[peaks]).max() or 1)
    tips = feet + height * values[:, None] * sideways
    own = [spans[member] for member in view.shown]
    outlines = [np.vstack([feet[span.start], tips[span], feet[span.stop - 1]]) for span in own]
    ax.add_collection(PolyCollection(outlines, facecolors=BLUE + "33", edgecolors=BLUE, linewidths=0.5))
    view.draw(ax, view.lines, INK, 0.7, zorder=2.5)
    written = set[str]()
    for peak in peaks[np.argsort(-np.abs(values[peaks]), kind="stable")]:
        if values[peak] and len(written) < _LABELLED and (words := number_text(abs(values[peak]), 3)) not in written:
            labels.add(words, tips[peak], BLUE, tips[peak] - feet[peak])
            written.add(words)
    if not written:
        labels.add("none", along(view.lines[0]), BLUE)
    return view.finish(ax, (24, 24, 18, 14))
