"""The members of a space frame with their cross-sections, each turned as it is analysed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array

from trussrel.arrays import Array, Mask
from trussrel.mechanics.elements.space_beam import section_axes
from trussrel.report.figures.sketch import Sketch
from trussrel.structures.members import Member, goes_slack
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles import profile
from trussrel.structures.properties import MILLIMETRES

MOST_SOLID = 600  # members
_VISIBLE = 0.018  # of the drawing: the depth of the deepest section
_LIGHT = np.array([-0.35, -0.45, 0.82])
# The midline of each wall, along the web and along the flanges, in halves of the depth and of the width.
_FLANGES = [[(1, -1), (1, 0)], [(1, 0), (1, 1)], [(-1, -1), (-1, 0)], [(-1, 0), (-1, 1)]]
_RING = np.column_stack([np.cos(np.arange(9) * math.pi / 4), np.sin(np.arange(9) * math.pi / 4)])
_WALLS: dict[str, Sequence[Sequence[Sequence[float]]]] = {
    "I": [[(-1, 0), (1, 0)], *_FLANGES],
    "channel": [[(-1, 0.5), (1, 0.5)], [(1, 0.5), (1, -1.5)], [(-1, 0.5), (-1, -1.5)]],
    "box": [[(1, 1), (1, -1)], [(1, -1), (-1, -1)], [(-1, -1), (-1, 1)], [(-1, 1), (1, 1)]],
    "tube": np.stack([_RING[:-1], _RING[1:]], axis=1).tolist(),
    "angle": [[(-0.5, 0.5), (1.5, 0.5)], [(-0.5, 0.5), (-0.5, -1.5)]],
    "double angle": [[(-1.5, 0), (0.5, 0)], [(0.5, -2), (0.5, 2)]],
}


def walls(model: Structure, member: Member) -> Array:
    """Walls x 2 x 2, in the model's units. Without a profile it is an I with its radii of gyration; a bar has none."""
    own, given = member.properties, member.given.get("profile")
    if goes_slack(own)[1] or not (given or {"A", "I", "I_min"} <= own.keys()):
        return np.zeros((0, 2, 2))
    if given is None:
        area, major, minor = (value_at_means(own[key]) for key in ("A", "I", "I_min"))
        return np.array(_WALLS["I" if minor < 0.95 * major else "box"]) * np.sqrt([major, minor] / np.array(area)) * 1.3
    shape = profile(given) if isinstance(given, str) else given
    halves = np.array([shape.dimensions.get(key) or shape.dimensions["d"] for key in "hb"]) / 2
    outline = np.array(_WALLS[shape.shape.removeprefix("welded ")]) * halves / MILLIMETRES[str(model.length_unit)]
    return outline[:, :, ::-1] if shape.shape == "double angle" and shape.symmetry == "major" else outline


def enlargement(model: Structure, size: float) -> int:
    """Of the sections, in a drawing of this size."""
    depth = max(float(np.abs(walls(model, member)).max(initial=0)) for member in model.members.values())
    return max(round(_VISIBLE * size / (2 * depth)), 1) if depth else 1


def sections(model: Structure, size: float) -> list[Array]:
    """For each member, its walls about its axis: walls x 2 x 3."""
    members, factor = model.members.values(), enlargement(model, size)
    spans = np.array([np.subtract(model.nodes[own.end], model.nodes[own.start]) for own in members])
    rolls = np.radians([own.given.get("roll", 0.0) for own in members])
    axes = section_axes(spans / np.linalg.norm(spans, axis=1, keepdims=True), rolls)
    return [factor * walls(model, member) @ own for member, own in zip(members, axes, strict=True)]


def draw_solids(sketch: Sketch, ax: Axes, inks: Sequence[str]) -> Mask:
    """From the back to the front. Returns which members it has drawn."""
    outlines, lines = sections(sketch.structure, sketch.size), sketch.coordinates[sketch.ends]
    counts = np.array([len(own) for own in outlines])
    if not counts.any():
        return counts > 0
    edges, ends = np.concatenate(outlines), np.repeat(lines, counts, axis=0)
    plates = np.concatenate([edges + ends[:, :1], edges[:, ::-1] + ends[:, 1:]], axis=1)
    normals = np.cross(edges[:, 1] - edges[:, 0], ends[:, 1] - ends[:, 0])
    brightness = np.abs(normals @ _LIGHT / np.linalg.norm(normals, axis=1))[:, None]
    colours = np.repeat(to_rgba_array(inks), counts, axis=0)
    order = np.argsort(plates.mean(axis=1) @ np.cross(*sketch.view.T))
    faces = (colours + (1 - colours) * (0.15 + 0.6 * brightness))[order]
    corners = list(plates[order] @ sketch.view)
    ax.add_collection(PolyCollection(corners, facecolors=faces, edgecolors=colours[order], linewidths=0.3, zorder=2))
    return counts > 0
