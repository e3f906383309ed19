"""The storeys of a space frame, and how a mechanism moves each against the one below: it sways, or it twists."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.mechanisms.graph import inner_nodes, member_graph
from trussrel.mechanics.model.skeleton import Skeleton

_STEEP = 0.9  # the least rise of a column, per length
_TAKES_PART = 0.15  # of the greatest drift
_NOT_RIGID = 0.35  # of the drifts: what a rigid motion in plan may leave unexplained
_MOST_LINES = 3


class Columns(NamedTuple):
    """Each column of a storey, from its foot to its head, however many members it is made of."""

    ends: Indices  # x 2
    storeys: Indices  # from 1


class Sway(NamedTuple):
    name: str
    size: float  # the greatest drift of a column, over all storeys


@lru_cache(maxsize=4)
def columns(skeleton: Skeleton) -> Columns:
    """A floor is a height at which at least half of the columns that reach it end or are joined."""
    import networkx as nx

    graph, heights = member_graph(skeleton), (skeleton.coordinates[:, 2] / skeleton.typical_length).round(3)
    is_steep = (np.abs(skeleton.geometry.tangents[:, 2]) > _STEEP) & ~skeleton.slack.any(axis=1)
    if not is_steep.any():
        return Columns(np.zeros((0, 2), int), np.zeros(0, int))
    ends = skeleton.ends[is_steep]
    feet, heads = np.take_along_axis(ends, np.argsort(heights[ends], axis=1), axis=1).T
    is_inner = np.isin(heads, [node for node in inner_nodes(skeleton) if graph.degree(node) == 2])
    is_inner &= ~np.isin(heads, [node for floor in skeleton.diaphragms for node in floor.nodes])
    floors = [
        level
        for level in np.unique(heights[heads[~is_inner]])
        if 2 * np.sum((heights[heads] == level) & ~is_inner)
        >= np.sum((heights[feet] < level) & (heights[heads] >= level))
    ]
    storeys = 1 + np.searchsorted(floors, (heights[feet] + heights[heads]) / 2)
    found = []
    for storey in np.unique(storeys).tolist():
        own = nx.Graph(zip(feet[storeys == storey].tolist(), heads[storeys == storey].tolist(), strict=True))
        for nodes in nx.connected_components(own):
            found.append((min(nodes, key=heights.__getitem__), max(nodes, key=heights.__getitem__), storey))
    rows = np.array(found)
    return Columns(rows[:, :2], rows[:, 2])


def sway_of(skeleton: Skeleton, translations: Array) -> Sway | None:
    """Such as "sway of storey 2 in y", "sway of storeys 1 to 3 in -x at y = 6" or "twist of the roof"."""
    ends, storeys = columns(skeleton)
    drifts = np.diff(translations[ends, :2], axis=1)[:, 0]
    sizes = np.linalg.norm(drifts, axis=1)
    if not sizes.any():
        return None
    moving = np.unique(storeys[sizes > _TAKES_PART * sizes.max()])
    own = np.isin(storeys, moving)
    places, line = np.unique(skeleton.coordinates[ends[own, 1], :2].round(6), axis=0, return_inverse=True)
    totals = np.zeros(places.shape)
    np.add.at(totals, line, drifts[own])
    size = float(np.linalg.norm(totals, axis=1).max())
    which = f"storey {moving[0]}" if len(moving) == 1 else f"storeys {moving[0]} to {moving[-1]}"

    shift, across = totals.mean(axis=0), (places - places.mean(axis=0))[:, ::-1] * [-1, 1]
    turning = across * np.sum(across * totals) / (np.sum(across**2) or 1.0)
    is_rigid = np.linalg.norm(totals - shift - turning) < _NOT_RIGID * np.linalg.norm(totals)
    if is_rigid and np.linalg.norm(turning) > np.linalg.norm(shift) * np.sqrt(len(places)):
        is_roof = len(moving) == 1 and moving[0] == storeys.max()
        return Sway(f"twist of {'the roof' if is_roof else which}", size)
    leading = np.linalg.norm(totals, axis=1) > 0.4 * size
    direction = totals[leading].mean(axis=0)
    axes = np.flatnonzero(np.abs(direction) >= 0.4 * np.abs(direction).max())
    name = f"sway of {which} in " + " and ".join("-" * int(direction[axis] < 0) + "xy"[axis] for axis in axes)
    if len(axes) == 1 and len(lines := np.unique(places[leading, 1 - axes[0]])) <= _MOST_LINES:
        is_part = len(lines) < len(np.unique(places[:, 1 - axes[0]]))
        name += f" at {'yx'[axes[0]]} = {', '.join(f'{own:g}' for own in lines)}" * is_part
    return Sway(name, size)
