"""How a pressure on a plane area is shared among the members in it. All is in coordinates of that plane.

Either rule keeps the resultant force and its point of action.

| Spanning | A point's load goes to                                                         |
| one-way  | the members on either side along the span, by the lever rule                   |
| two-way  | the nearest member around its panel: the lines at 45 degrees of a rectangle    |
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Indices

CLOSE = 2e-4  # of the area's size: what rounded coordinates may be off by


class Strip(NamedTuple):
    """A part of a member, and the area that it carries per length at either end of that part."""

    member: int
    part: tuple[float, float]  # from 0 at the member's start to 1
    widths: tuple[float, float]


class Unshared(Exception):
    """Its arguments are what is wrong, and a point near that."""


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def area_of(corners: Array) -> float:
    """Positive if they run anticlockwise."""
    return float(cross(corners, np.roll(corners, -1, axis=0)).sum()) / 2


def is_within(points: Array, corners: Array, reach: float) -> Array:
    """Whether each point lies inside a polygon, or so near its outline."""
    edges, offsets = np.roll(corners, -1, axis=0) - corners, points[:, None] - corners
    along = np.clip((offsets * edges).sum(axis=2) / (edges**2).sum(axis=1), 0, 1)
    is_near = np.linalg.norm(offsets - along[:, :, None] * edges, axis=2).min(axis=1) <= reach
    turns = np.arctan2(cross(offsets, offsets - edges), (offsets * (offsets - edges)).sum(axis=2)).sum(axis=1)
    return is_near | (np.abs(turns) > np.pi)


def one_way(corners: Array, lines: Array) -> list[Strip]:
    """The deck spans along the first coordinate. `lines` are members x 2 x 2."""
    reach = CLOSE * float(np.ptp(corners, axis=0).max())
    points = np.vstack([corners, lines.reshape(-1, 2)])
    points[:, 1] = _snapped(points[:, 1], reach)
    corners, lines = points[: len(corners)], points[len(corners) :].reshape(-1, 2, 2)
    edges, strips = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1), []
    for band in map(np.array, pairwise(np.unique(points[:, 1]))):
        members, places, fractions = _across(lines, band)
        for left, right in _across(edges, band)[1].reshape(-1, 2, 2):
            own = np.flatnonzero(
                (places.mean(axis=1) > left.mean() - reach) & (places.mean(axis=1) < right.mean() + reach)
            )
            for edge, end in ((left, own[:1]), (right, own[-1:])):
                if not len(end) or np.abs(places[end] - edge).max() > 5 * reach:
                    raise Unshared("no member carries the end of the span", np.array([edge.mean(), band.mean()]))
            gaps = np.diff(places[own], axis=0)
            for gap in np.flatnonzero(gaps.min(axis=1) < -reach):
                raise Unshared("two members cross without a node", np.array([places[own[gap]].mean(), band.mean()]))
            widths = (np.pad(gaps, ((1, 0), (0, 0))) + np.pad(gaps, ((0, 1), (0, 0)))) / 2
            for member, part, width in zip(members[own], fractions[own], widths, strict=True):
                length = abs(part[1] - part[0]) * np.linalg.norm(lines[member, 1] - lines[member, 0])
                strips.append(_strip(member, part, width * (band[1] - band[0]) / length))
    return _joined(strips)


def _snapped(values: Array, reach: float) -> Array:
    order = np.argsort(values)
    groups = np.append(0, np.cumsum(np.diff(values[order]) > reach))
    return (np.bincount(groups, values[order]) / np.bincount(groups))[groups][np.argsort(order)]


def _across(lines: Array, band: Array) -> tuple[Indices, Array, Array]:
    """Those that cross a band, from left to right; and at its two sides, their first coordinates and positions."""
    crossing = np.flatnonzero((lines[:, :, 1].min(axis=1) <= band[0]) & (lines[:, :, 1].max(axis=1) >= band[1]))
    starts, spans = lines[crossing, 0], lines[crossing, 1] - lines[crossing, 0]
    fractions = (band - starts[:, 1:]) / spans[:, 1:]
    places = starts[:, :1] + fractions * spans[:, :1]
    order = np.argsort(places.mean(axis=1), kind="stable")
    return crossing[order], places[order], fractions[order]


def two_way(corners: Array, points: Array, ends: Indices) -> list[Strip]:
    """The members join `points`, and divide the area into convex panels."""
    reach, strips = CLOSE * float(np.ptp(corners, axis=0).max()), list[Strip]()
    require_no_crossing(points[ends], reach)
    members = {pair: member for member, (a, b) in enumerate(ends.tolist()) for pair in ((a, b), (b, a))}
    covered = 0.0
    for panel in _panels(points, ends):
        covered += area_of(points[panel])
        sides = [(members[pair], pair[0] == ends[members[pair], 0]) for pair in pairwise([*panel, panel[0]])]
        for (member, is_forwards), (positions, heights) in zip(sides, _ridges(points[panel]), strict=True):
            positions = positions if is_forwards else 1 - positions
            strips += [_strip(member, positions[i : i + 2], heights[i : i + 2]) for i in range(len(positions) - 1)]
    if abs(covered - abs(area_of(corners))) > 10 * CLOSE * abs(area_of(corners)):
        middles = (corners + np.roll(corners, -1, axis=0)) / 2
        is_carried = [any(is_within(middle[None], line, reach)[0] for line in points[ends]) for middle in middles]
        raise Unshared("members do not enclose all of it in panels", middles[np.argmin(is_carried)])
    return strips


def require_no_crossing(lines: Array, reach: float) -> None:
    starts, spans = lines[:, 0], lines[:, 1] - lines[:, 0]
    for line, (start, span) in enumerate(zip(starts, spans, strict=True)):
        sides = cross(span / np.linalg.norm(span), lines[:line] - start)
        own = (
            cross(spans[:line, None], lines[line] - starts[:line, None]) / np.linalg.norm(spans[:line], axis=1)[:, None]
        )
        straddles = [
            (both.min(axis=1, initial=0) < -reach) & (both.max(axis=1, initial=0) > reach) for both in (sides, own)
        ]
        if (straddles[0] & straddles[1]).any():
            raise Unshared("two members cross without a node", start + span / 2)


def _panels(points: Array, ends: Indices) -> Iterator[list[int]]:
    """The inner faces of the members' graph, each anticlockwise. A member that bounds none carries nothing."""
    import networkx as nx

    graph, embedding = nx.Graph(ends.tolist()), nx.PlanarEmbedding()
    graph.remove_edges_from(list(nx.bridges(graph)))
    clockwise = {}
    for node in graph:
        others = np.array(list(graph[node]), int)
        across, up = (points[others] - points[node]).T
        clockwise[node] = others[np.argsort(-np.arctan2(up, across))].tolist()
    embedding.set_data(clockwise)
    passed: set[tuple[int, int]] = set()
    for edge in embedding.edges:
        if edge not in passed and area_of(points[face := embedding.traverse_face(*edge, passed)[::-1]]) > 0:
            yield face


def _ridges(corners: Array) -> Iterator[tuple[Array, Array]]:
    """For each side of a convex panel: some positions along it, and how far in from there it stays the nearest.

    With the inward normals n and the distance d from another side, that one is as near at the height d / (1 - n . n').
    """
    sides = np.roll(corners, -1, axis=0) - corners
    tangents = sides / np.linalg.norm(sides, axis=1, keepdims=True)
    if (turns := cross(np.roll(tangents, 1, axis=0), tangents)).min() < -50 * CLOSE:
        raise Unshared("a panel is not convex", corners[turns.argmin()])
    for start, side, tangent in zip(corners, sides, tangents, strict=True):
        others = 1 - tangents @ tangent > (50 * CLOSE) ** 2
        distances = np.array([cross(tangents, start - corners), cross(tangents, side)])[:, others]
        first, growth = distances / (1 - tangents[others] @ tangent)
        pairs = (pair for pair in combinations(range(len(first)), 2) if growth[pair[0]] != growth[pair[1]])
        meetings = np.array([0.0, 1.0, *((first[i] - first[j]) / (growth[j] - growth[i]) for i, j in pairs)])
        positions = np.unique(np.clip(meetings, 0, 1).round(6))
        heights = first + np.outer(positions, growth)
        is_kink = np.sum(heights <= heights.min(axis=1, keepdims=True) + 1e-5 * np.linalg.norm(side), axis=1) > 1
        is_kink &= np.minimum(np.diff(positions, prepend=-1), 1 - positions) > 5 * CLOSE
        is_kink[[0, -1]] = True
        yield positions[is_kink], np.maximum(heights.min(axis=1)[is_kink], 0)


def _strip(member: int, part: Array, widths: Array) -> Strip:
    order = np.argsort(part)
    (start, stop), (first, last) = part[order].round(6).tolist(), widths[order].tolist()
    return Strip(int(member), (start, stop), (first, last))


def _joined(strips: Sequence[Strip]) -> list[Strip]:
    """Neighbours on one straight line become one."""
    joined: list[Strip] = []
    for strip in sorted(strips):
        if joined and (before := joined[-1]).member == strip.member and before.part[1] == strip.part[0]:
            whole = Strip(strip.member, (before.part[0], strip.part[1]), (before.widths[0], strip.widths[1]))
            between = np.interp(strip.part[0], whole.part, whole.widths)
            if np.allclose([before.widths[1], strip.widths[0]], between, rtol=1e-6):
                joined[-1] = whole
                continue
        joined.append(strip)
    return joined
