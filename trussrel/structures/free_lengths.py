"""The length over which a member can buckle: on through every node at which nothing holds it sideways."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from trussrel.arrays import Array
from trussrel.structures.members import Member

STRAIGHT = 0.02  # radians: the kink of a strut that is drawn with a bow of 1/200


def free_lengths(
    nodes: Mapping[str, Sequence[float]], members: Mapping[str, Member], holds: Callable[[str], Array]
) -> dict[str, float]:
    """Of the members that have a straight continuation. `holds` gives the directions of a node's supports, as rows."""
    meeting: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, member in members.items():
        meeting[member.start].append((name, member.end))
        meeting[member.end].append((name, member.start))
    joined = [
        (own[0][0], own[1][0])
        for node, own in meeting.items()
        if len(own) == 2 and _runs_on(np.subtract([nodes[far] for _, far in own], nodes[node]), holds(node))
    ]
    if not joined:
        return {}
    import networkx as nx

    lengths: dict[str, float] = {}
    for run in nx.connected_components(nx.Graph(joined)):
        total = math.fsum(math.dist(nodes[members[name].start], nodes[members[name].end]) for name in run)
        lengths |= dict.fromkeys(run, total)
    return lengths


def _runs_on(spans: Array, held: Array) -> bool:
    """Whether two spans from a node are in line, and no support acts across them."""
    first, second = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    across = held - np.outer(held @ first, first)
    return bool(np.linalg.norm(first + second) < STRAIGHT and not (np.linalg.norm(across, axis=1) > STRAIGHT).any())
