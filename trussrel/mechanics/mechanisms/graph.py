"""The member graph: nodes joined by members, and by supports to the ground, which is one more node."""

from functools import lru_cache
from typing import Any

import numpy as np

from trussrel.mechanics.model.skeleton import Skeleton

GROUND = -1
SUPPORT = -1  # the key of an edge to the ground; that of a member is its number


@lru_cache(maxsize=4)
def member_graph(skeleton: Skeleton) -> Any:
    """A networkx multigraph of node numbers. It is shared, so it is frozen."""
    import networkx as nx

    graph = nx.MultiGraph()
    graph.add_edges_from((start, end, member, {}) for member, (start, end) in enumerate(skeleton.ends.tolist()))
    graph.add_edges_from((GROUND, node, SUPPORT, {}) for node in skeleton.supports.nodes.tolist())
    return nx.freeze(graph)


def named_graph(skeleton: Skeleton) -> Any:
    """A copy with the user's names. The ground keeps its number, which no name can equal."""
    import networkx as nx

    graph = nx.MultiGraph(ground=GROUND)
    for name, point in zip(skeleton.nodes, skeleton.coordinates.tolist(), strict=True):
        graph.add_node(name, point=tuple(point))
    for first, second, key in member_graph(skeleton).edges:
        if key == SUPPORT:
            graph.add_edge(GROUND, skeleton.nodes[max(first, second)], "support")
        else:
            name, length = skeleton.members[key], float(skeleton.lengths[key])
            graph.add_edge(skeleton.nodes[first], skeleton.nodes[second], name, length=length)
    return graph


@lru_cache(maxsize=4)
def inner_nodes(skeleton: Skeleton) -> frozenset[int]:
    """The unsupported nodes at which just two bending members meet in a straight line."""
    pieces = skeleton.pieces
    bends = skeleton.bends.copy()
    bends[pieces.members[pieces.loaded[:, skeleton.element.is_bending].any(axis=1)]] = True
    graph, inner = member_graph(skeleton), set()
    for node in graph.nodes - {GROUND} - set(graph.adj.get(GROUND, ())):
        members = [member for *_, member in graph.edges(node, keys=True) if bends[member]]
        if len(members) == 2:
            outwards = np.where(skeleton.ends[members, :1] == node, 1, -1) * skeleton.geometry.tangents[members]
            if np.linalg.norm(outwards.sum(axis=0)) < 2e-3:
                inner.add(node)
    return frozenset(inner)
