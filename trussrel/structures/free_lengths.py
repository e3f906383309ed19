"""The length over which a member can buckle: on through every node at which nothing holds it sideways."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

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
    hanging = _hanging(meeting, holds)
    joined = []
    for node, own in meeting.items():
        holding = [end for end in own if hanging.get(end[0]) != node]
        for pair in combinations(own, 2) if len(holding) <= 2 else ():
            if set(holding) <= set(pair) and _runs_on(
                np.subtract([nodes[far] for _, far in pair], nodes[node]), holds(node)
            ):
                joined.append((pair[0][0], pair[1][0]))
    if not joined:
        return {}
    import networkx as nx

    lengths: dict[str, float] = {}
    for run in nx.connected_components(nx.Graph(joined)):
        total = math.fsum(math.dist(nodes[members[name].start], nodes[members[name].end]) for name in run)
        lengths |= dict.fromkeys(run, total)
    return lengths


def _hanging(meeting: Mapping[str, Sequence[tuple[str, str]]], holds: Callable[[str], Array]) -> dict[str, str]:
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


def _runs_on(spans: Array, held: Array) -> bool:
    """Whether two spans from a node are in line, and no support acts across them."""
    first, second = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    across = held - np.outer(held @ first, first)
    return bool(np.linalg.norm(first + second) < STRAIGHT and not (np.linalg.norm(across, axis=1) > STRAIGHT).any())
