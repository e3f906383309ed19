"""The textbook's mechanisms of a frame, as cuts of its graph: some nodes move as one, and the members that join
them to the rest yield.

| Kind   | The nodes that move                   | How                                         |
| storey | a connected part above some level     | sideways; in space either way, or it twists |
| beam   | an inner node of a straight run       | across the run, in each bending plane       |
| joint  | one node                              | it turns, in a plane frame                  |
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse
from trussrel.mechanics.mechanisms.graph import GROUND, inner_nodes, member_graph
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import LAST, facet_number


@dataclass(frozen=True, eq=False)
class Cut:
    members: Indices  # those that it severs
    dofs: Indices  # that move
    motion: Array


@lru_cache(maxsize=4)
def storeys(skeleton: Skeleton) -> list[Cut]:
    """From the lowest up."""
    import networkx as nx

    graph, heights, cuts = member_graph(skeleton), skeleton.coordinates[:, -1], {}
    for level in np.unique((heights / skeleton.typical_length).round(6))[:-1]:
        above = np.flatnonzero(heights > (level + 1e-6) * skeleton.typical_length).tolist()
        for nodes in map(frozenset, nx.connected_components(graph.subgraph(above))):
            if nodes not in cuts and nodes.isdisjoint(graph[GROUND]):
                severed = [member for *_, member in nx.edge_boundary(graph, nodes, keys=True)]
                dofs = np.array(sorted(nodes)) * len(skeleton.directions)
                cuts[nodes] = Cut(np.array(severed), dofs, np.ones(len(dofs)))
    return list(cuts.values())


def _sways(skeleton: Skeleton) -> Iterator[Cut]:
    if skeleton.axes.is_plane:
        yield from storeys(skeleton)
        return
    count = len(skeleton.directions)
    for cut in storeys(skeleton):
        offsets = skeleton.coordinates[cut.dofs // count] - skeleton.coordinates[skeleton.ends[cut.members]].mean(
            (0, 1)
        )
        rigid = skeleton.axes.rigid_motions(offsets, skeleton.directions)
        for motion in rigid.transpose(2, 0, 1)[[0, 1, 5]]:
            yield Cut(cut.members, np.add.outer(cut.dofs, np.arange(count)).ravel(), motion.ravel())


def _across(skeleton: Skeleton, member: int, tangent: Array) -> Iterator[tuple[Array, Array]]:
    """For each bending plane, a direction across a run, and the axis about which a slope that way turns it."""
    if skeleton.axes.is_plane:
        yield np.array([-tangent[1], tangent[0]]), np.array([skeleton.axes.turn])
        return
    for sideways in skeleton.element.sag_directions(skeleton.geometry[np.array([member])])[0]:
        yield sideways, np.cross(tangent, sideways)


def _beams(skeleton: Skeleton) -> Iterator[Cut]:
    """Each straight run kinks at one of its inner nodes, and stays straight on either side."""
    import networkx as nx

    graph, count = member_graph(skeleton), len(skeleton.directions)
    for run in nx.connected_components(graph.subgraph(inner_nodes(skeleton))):
        severed = list(nx.edge_boundary(graph, run, keys=True))
        if len(severed) != 2:
            continue
        start, end = (skeleton.coordinates[outer] for _, outer, _ in severed)
        nodes, length = np.array(sorted(run)), np.linalg.norm(end - start)
        tangent = (end - start) / length
        places = (skeleton.coordinates[nodes] - start) @ tangent / length
        for kink, (sideways, axis) in product(places, _across(skeleton, severed[0][2], tangent)):
            offsets = np.minimum(places / kink, (1 - places) / (1 - kink))
            turns = np.where(places <= kink, 1 / kink, -1 / (1 - kink)) / length
            motion = np.hstack([np.outer(offsets, sideways), np.outer(turns, axis)])
            dofs = nodes[:, None] * count + np.arange(count)
            yield Cut(np.array([member for *_, member in severed]), dofs.ravel(), motion.ravel())


def _joints(skeleton: Skeleton) -> Iterator[Cut]:
    graph, count = member_graph(skeleton), len(skeleton.directions)
    can_turn = ~(skeleton.supports.held | skeleton.by_node(skeleton.is_loose))[:, -1]
    for node in np.flatnonzero(can_turn).tolist():
        members = [member for _, other, member in graph.edges(node, keys=True) if other != GROUND]
        yield Cut(np.array(members), np.array([(node + 1) * count - 1]), np.ones(1))


def cut_mechanisms(skeleton: Skeleton) -> tuple[Sparse, Indices, Sparse]:
    """The motions of all cuts (cuts x degrees of freedom), some facets, and the plastic rates on them (cuts x facets).

    The facets are those of each resultant alone, in its positive sense, at both ends of every member.
    """
    cuts = [*_sways(skeleton), *_beams(skeleton), *(_joints(skeleton) if skeleton.axes.is_plane else ())]
    starts = np.cumsum([0, *(len(cut.dofs) for cut in cuts)])
    dofs = np.concatenate([np.zeros(0, int), *(cut.dofs for cut in cuts)])
    sizes = np.concatenate([np.zeros(0), *(cut.motion for cut in cuts)])
    motions = scipy.sparse.csr_array((sizes, dofs, starts), shape=(len(cuts), skeleton.dof_count))

    count, units = len(skeleton.members), np.eye(len(skeleton.element.resultants))
    alone = np.array([(own.faces[:, None] == units).all(axis=2).argmax(axis=0) for own in skeleton.surfaces])
    first = np.searchsorted(skeleton.pieces.members, np.arange(count))
    end_pieces = np.column_stack([first, np.append(first[1:], len(skeleton.pieces.members)) - 1])
    facets = facet_number(end_pieces[:, :, None], np.array([0, LAST])[:, None], alone[skeleton.surface_of, None])
    to_rates = np.linalg.pinv(skeleton.shapes.reshape(count, -1, skeleton.width).transpose(0, 2, 1), 1e-12)
    to_rates.reshape(count, 2, -1, skeleton.width)[:, :, skeleton.element.torques] = 0  # a start can do without
    blocks = scipy.sparse.bsr_array((to_rates, np.arange(count), np.arange(count + 1))).tocsr()
    deformations = skeleton.full_compatibility[: count * skeleton.width] @ motions.T
    return motions, facets.ravel(), (blocks @ deformations).T.tocsr()
