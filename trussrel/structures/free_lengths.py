"""The length over which a member can buckle: on through every node at which nothing holds it sideways.

In a space frame a node may be held in one direction and not in the other, so each axis has a length of its own.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.mechanics.elements.space_beam import section_axes
from trussrel.structures.members import Member

STRAIGHT = 0.02  # radians: the kink of a strut that is drawn with a bow of 1/200
_HOLDS = 0.2  # the least part of a direction that another member needs along itself, to hold a node in it
_End = tuple[str, str]  # a member, and its far node
_Axis = tuple[str, int]  # a member, and 0 for its major axis or 1 for its minor one


def free_lengths(
    nodes: Mapping[str, Sequence[float]],
    members: Mapping[str, Member],
    holds: Callable[[str], Array],
    in_floors: Collection[str] | None = None,
) -> dict[str, tuple[float, float]]:
    """Major and minor, of the members that have a straight continuation.

    `holds` gives the directions of a node's supports, as rows. `in_floors` are the nodes in the diaphragms of a space
    frame, and None for any other structure.
    """
    meeting: dict[str, list[_End]] = defaultdict(list)
    for name, member in members.items():
        meeting[member.start].append((name, member.end))
        meeting[member.end].append((name, member.start))
    hanging = _hanging(meeting, holds)
    joined: list[tuple[_Axis, _Axis]] = []
    if in_floors is None:
        for node, own in meeting.items():
            holding = [end for end in own if hanging.get(end[0]) != node]
            for pair in combinations(own, 2) if len(holding) <= 2 else ():
                if set(holding) <= set(pair) and _runs_on(_tangents(nodes, node, pair), holds(node)):
                    joined += [((pair[0][0], axis), (pair[1][0], axis)) for axis in (0, 1)]
    elif members:
        sideways = _sideways(nodes, members)
        for node, own in meeting.items():
            held = np.vstack([holds(node), np.eye(3)[: 2 * (node in in_floors)]])
            is_holding = np.array([hanging.get(name) != node for name, _ in own])
            joined += _running_on(own, _tangents(nodes, node, own), is_holding, held, sideways)
    return _summed(joined, {name: math.dist(nodes[own.start], nodes[own.end]) for name, own in members.items()})


def _summed(joined: Sequence[tuple[_Axis, _Axis]], lengths: Mapping[str, float]) -> dict[str, tuple[float, float]]:
    if not joined:
        return {}
    import networkx as nx

    totals: dict[_Axis, float] = {}
    for run in nx.connected_components(nx.Graph(joined)):
        totals |= dict.fromkeys(run, math.fsum(lengths[name] for name in {name for name, _ in run}))

    def rounded(name: str, axis: int) -> float:
        """So that members which are alike are seen to be."""
        return float(f"{totals.get((name, axis), lengths[name]):.13g}")

    return {name: (rounded(name, 0), rounded(name, 1)) for name, _ in totals}


def _hanging(meeting: Mapping[str, Sequence[_End]], holds: Callable[[str], Array]) -> dict[str, str]:
    """The members that lead to no support, as a bracket does, each with the node that it hangs from."""
    hanging: dict[str, str] = {}
    tips = [node for node, own in meeting.items() if len(own) == 1]
    while tips:
        tip = tips.pop()
        left = [end for end in meeting[tip] if end[0] not in hanging]
        if len(left) == 1 and not holds(tip).any():
            hanging[left[0][0]] = left[0][1]
            tips.append(left[0][1])
    return hanging


def _tangents(nodes: Mapping[str, Sequence[float]], node: str, ends: Sequence[_End]) -> Array:
    spans = np.subtract([nodes[far] for _, far in ends], nodes[node])
    return spans / np.linalg.norm(spans, axis=1, keepdims=True)


def _runs_on(tangents: Array, held: Array) -> bool:
    """Whether two members from a node are in line, and no support acts across them."""
    first, second = tangents
    across = held - np.outer(held @ first, first)
    return bool(np.linalg.norm(first + second) < STRAIGHT and not (np.linalg.norm(across, axis=1) > STRAIGHT).any())


def _sideways(nodes: Mapping[str, Sequence[float]], members: Mapping[str, Member]) -> dict[str, Array]:
    """The directions in which each moves as it buckles about its major and its minor axis."""
    spans = np.array([np.subtract(nodes[own.end], nodes[own.start]) for own in members.values()])
    rolls = np.radians([own.given.get("roll", 0.0) for own in members.values()])
    return dict(zip(members, section_axes(spans / np.linalg.norm(spans, axis=1, keepdims=True), rolls), strict=True))


def _running_on(
    ends: Sequence[_End], tangents: Array, is_holding: Mask, held: Array, sideways: Mapping[str, Array]
) -> Iterator[tuple[_Axis, _Axis]]:
    """At one node of a space frame: the axes of members in line, about which nothing else holds them there."""
    in_line = np.triu(np.linalg.norm(tangents[:, None] + tangents, axis=2) < STRAIGHT)
    for first, second in zip(*np.nonzero(in_line), strict=True):
        one, other = ends[first][0], ends[second][0]
        holders = np.vstack([held, tangents[is_holding]])
        is_free = np.abs(holders @ np.vstack([sideways[one], sideways[other]]).T).max(axis=0, initial=0) < _HOLDS
        is_shared = (np.abs(sideways[one] @ sideways[other].T) > 0.5) & np.outer(is_free[:2], is_free[2:])
        yield from (((one, int(own)), (other, int(its))) for own, its in zip(*np.nonzero(is_shared), strict=True))
