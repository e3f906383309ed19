"""Nodes and members that look joined and are not, and the like."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, any_of
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.structures.members import Member, has_buckling_rule, residuals
from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.wording import warning

_NEAR = 1e-3  # of the usual length of a member
_BESIDE = 0.03  # likewise
_ALL_PAIRS_UP_TO = 2_000_000  # below which a tree does not repay its import


def warnings_of(structure: Structure, skeleton: Skeleton) -> Iterator[str]:
    nodes, is_idle = skeleton.nodes, ~skeleton.is_used
    for floor in skeleton.diaphragms:  # such a node may bring a load or a mass to its floor
        is_idle[floor.nodes] = False
    yield from warning(
        "nodes that no member uses", [nodes[i] for i in np.flatnonzero(is_idle)], "remove them, or join them"
    )
    yield from unjoined(skeleton)
    yield from _beside_floors(skeleton)
    between = defaultdict(list)
    for name, member in structure.members.items():
        between[frozenset((member.start, member.end))].append(name)
    doubled = [
        name
        for names in between.values()
        if sum(not _is_bundled(structure.members[name]) for name in names) > 1
        for name in names
    ]
    yield from warning(
        "members with the same two nodes as another member", doubled, "remove one, or set bundle = true if it is meant"
    )
    yield from _of_crossings(structure, skeleton)


def _beside_floors(skeleton: Skeleton) -> Iterator[str]:
    heights, is_beside = skeleton.coordinates[:, -1], np.zeros(len(skeleton.nodes), bool)
    for floor in skeleton.diaphragms:
        is_beside |= np.abs(heights - heights[floor.nodes].mean()) < _BESIDE * np.median(skeleton.lengths)
    for floor in skeleton.diaphragms:
        is_beside[floor.nodes] = False
    names = [skeleton.nodes[node] for node in np.flatnonzero(is_beside & skeleton.is_used)]
    yield from warning("nodes just off a diaphragm, which are not in it", names, "give them its height if they belong")


def _of_crossings(structure: Structure, skeleton: Skeleton) -> Iterator[str]:
    through = skeleton.crossings.through
    yield from warning(
        "nodes that only the bending of one bar holds across the plane of their members, which is not checked",
        [skeleton.nodes[node] for node, count in through.items() if count == 1],
        "add a bar across that plane, or check that one by hand",
    )
    ends_there = any_of(np.isin(skeleton.ends, list(through)), 1)
    yield from warning(
        "braces that are taken to buckle only up to a crossing, though no bar holds that across their plane",
        [
            name
            for name, member in compress(structure.members.items(), ends_there)
            if has_buckling_rule(member.given) and member.given.keys().isdisjoint({"K", "buckling_length"})
        ],
        "give K = 1 if the other brace is in tension, and else the whole brace as buckling_length",
    )


def unjoined(skeleton: Skeleton) -> Iterator[str]:
    nodes, members = skeleton.nodes, skeleton.members
    tolerance = _NEAR * float(np.median(skeleton.lengths))
    yield from warning(
        "nodes at one place that are not joined",
        [f"{nodes[first]} and {nodes[second]}" for first, second in _doubled_nodes(skeleton, tolerance)],
        "use one of the two for all members there, with hinges if it is a pin",
    )
    yield from warning(
        "nodes on a span that are not joined to it",
        [f"{nodes[node]} on {members[member]}" for member, node in _nodes_on_spans(skeleton, tolerance)],
        "split the member there if they meet",
    )


def _within(centres: Array, radii: Array, points: Array) -> tuple[Indices, Indices]:
    """All pairs of a centre and a point within its radius."""
    if len(centres) * len(points) <= _ALL_PAIRS_UP_TO:
        squares = sum((own[:, None] - other) ** 2 for own, other in zip(centres.T, points.T, strict=True))
        centre, point = np.nonzero(squares <= radii[:, None] ** 2)
        return centre, point
    found = scipy.spatial.KDTree(points).query_ball_point(centres, radii, return_sorted=True)
    return np.repeat(np.arange(len(centres)), [len(near) for near in found]), np.concatenate(found).astype(int)


def _doubled_nodes(skeleton: Skeleton, tolerance: float) -> list[tuple[int, int]]:
    used = np.flatnonzero(skeleton.is_used)
    points = skeleton.coordinates[used]
    first, second = (used[side] for side in _within(points, np.full(len(used), tolerance), points))
    # A sliver joins its ends, and so do several in a row. Two nodes that are both fixed are joined by the ground.
    slivers = skeleton.ends[skeleton.lengths <= 2 * tolerance]
    groups = np.arange(len(skeleton.nodes))
    for start, end in slivers:
        groups[groups == groups[end]] = groups[start]
    is_fixed = ~any_of(~skeleton.supports.held, 1)
    is_apart = (first < second) & (groups[first] != groups[second]) & ~(is_fixed[first] & is_fixed[second])
    return list(zip(first[is_apart].tolist(), second[is_apart].tolist(), strict=True))


def _nodes_on_spans(skeleton: Skeleton, tolerance: float) -> list[tuple[int, int]]:
    used, lines = np.flatnonzero(skeleton.is_used), skeleton.coordinates[skeleton.ends]
    radii = np.maximum(skeleton.lengths / 2 - tolerance, 0)
    members, near = _within(lines.mean(axis=1), radii, skeleton.coordinates[used])
    nodes, tangents = used[near], skeleton.geometry.tangents[members]
    offsets = skeleton.coordinates[nodes] - lines[members, 0]
    across = offsets - (offsets * tangents).sum(axis=1, keepdims=True) * tangents
    is_on = np.linalg.norm(across, axis=1) <= tolerance
    return list(zip(members[is_on].tolist(), nodes[is_on].tolist(), strict=True))


def _is_bundled(member: Member) -> bool:
    """Wires that break are side by side on purpose."""
    return bool(member.properties.get("bundle")) or residuals(member.properties)[0] < 1
