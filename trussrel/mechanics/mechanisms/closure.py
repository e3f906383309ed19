"""The closure equations of a structure, from the cycles of its graph.

Around a cycle, the rigid motions across all its members and supports add up to nothing. Dually, each cycle carries a
force and a moment, and a member carries the sum of those of its cycles. Hinges and rollers pass only some of these, and
the combinations that are left are the states of self-stress. Each is one equation that the plastic deformations p of a
mechanism must meet:

    self-stress . p = 0

A cycle lies within one biconnected part of the graph, so the parts have no equation in common.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices
from trussrel.mechanics.mechanisms.graph import GROUND, SUPPORT, member_graph
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton

ZERO = 1e-9


@dataclass(frozen=True, eq=False)
class Part:
    """A biconnected part of the members that hold self-stress.

    A portal with fixed feet is one cycle through the ground, and so has three equations:

    >>> import trussrel as tr
    >>> from trussrel.files.examples import examples
    >>> from trussrel.structures.assembly import Assembly
    >>> [part] = independent_parts(Assembly(tr.load(examples()["portal_3"]).structure, elastic=False).nominal)
    >>> len(part.cycles), len(part.self_stresses)
    (1, 3)
    """

    skeleton: Skeleton
    graph: Any  # each edge has the `head` that it points to

    @cached_property
    def edges(self) -> list[tuple[int, int, int]]:
        """Outwards from the ground."""
        import networkx as nx

        return list(nx.edge_bfs(self.graph, min(self.graph)))

    @cached_property
    def members(self) -> Indices:
        return np.array([key for *_, key in self.edges if key != SUPPORT], int)

    @cached_property
    def cycles(self) -> Array:
        """Cycles x edges: 1 or -1 as each passes through an edge. Every edge that is not in the tree closes one."""
        paths, cycles = {min(self.graph): np.zeros(len(self.edges))}, []
        for place, (near, far, key) in enumerate(self.edges):
            path = paths[near].copy()
            path[place] = 1 if self.graph.edges[near, far, key]["head"] == far else -1
            if far in paths:
                cycles.append(path - paths[far])
            else:
                paths[far] = path
        return np.reshape(cycles, (len(cycles), len(self.edges)))

    def _wrenches(self) -> Iterator[Array]:
        """For each edge, the force and moment about a common origin that each of its own forces stands for."""
        skeleton, count = self.skeleton, len(self.skeleton.directions)
        centre = skeleton.coordinates[skeleton.ends[self.members]].mean(axis=(0, 1))
        points = (skeleton.coordinates - centre) / skeleton.typical_length
        rigid = skeleton.axes.rigid_motions(points, skeleton.directions)
        arms, supports = skeleton.force_arms.reshape(-1, skeleton.width), skeleton.supports
        for near, far, key in self.edges:
            if key == SUPPORT:
                node = max(near, far)
                sprung = np.eye(count)[supports.springs[supports.springs // count == node] % count]
                yield (np.vstack([supports.constraints(node), sprung]) @ rigid[node]).T
            else:
                at_end = arms[key, :, None] * skeleton.basic_system.rows[key, :, count:] / skeleton.dof_arms[:count]
                yield (at_end @ rigid[skeleton.ends[key, 1]]).T

    @cached_property
    def self_stresses(self) -> Array:
        """Rows of generalised forces over their arms, for `members`. Each lies within as few of the first as it can."""
        wrenches = list(self._wrenches())
        not_passed = [scipy.linalg.null_space(wrench.T).T for wrench in wrenches]
        conditions = np.vstack([np.kron(cycles, rows) for cycles, rows in zip(self.cycles.T, not_passed, strict=True)])
        allowed = scipy.linalg.null_space(conditions, 1e-8) if conditions.size else np.eye(conditions.shape[1])
        by_cycle = allowed.reshape(len(self.cycles), len(wrenches[0]), allowed.shape[1])
        forces = [
            np.linalg.pinv(wrench) @ np.tensordot(cycles, by_cycle, 1)
            for wrench, cycles, (*_, key) in zip(wrenches, self.cycles.T, self.edges, strict=True)
            if key != SUPPORT
        ]
        return _echelon(np.vstack(forces).T)


def _echelon(rows: Array) -> Array:
    """The same span, reduced from the last column backwards. The shortest rows come first."""
    rows, done = rows.copy(), 0
    for column in reversed(range(rows.shape[1])):
        if done < len(rows) and np.abs(rows[done:, column]).max() > 1e-7:
            pivot = done + int(np.abs(rows[done:, column]).argmax())
            rows[[done, pivot]] = rows[[pivot, done]]
            others = np.arange(len(rows)) != done
            rows[others] -= np.outer(rows[others, column] / rows[done, column], rows[done])
            rows /= np.abs(rows).max(axis=1, keepdims=True)
            done += 1
    return np.where(np.abs(rows) > ZERO, rows, 0.0)[::-1]


def independent_parts(case: Case) -> list[Part]:
    """A member that is in none of them is statically determinate."""
    import networkx as nx

    skeleton = case.skeleton
    arms = skeleton.force_arms[:, None]
    strains = np.random.default_rng(0).standard_normal((skeleton.force_count, 2)) / arms * skeleton.carried[:, None]
    stresses = np.abs(case.respond_to_flow(strains)[1] / arms).reshape(skeleton.part_count, -1).max(axis=1)
    is_stressed = stresses > 0.01 * ZERO * np.abs(case.system.moderate[:, None] * strains / arms).max()

    # Nothing passes through a node that is held in every direction, so it is part of the ground.
    fixed = set(np.flatnonzero(skeleton.supports.held.all(axis=1)).tolist())
    graph = nx.MultiGraph()
    for first, second, key in member_graph(skeleton).edges:
        ends = sorted([first, second]) if key == SUPPORT else skeleton.ends[key].tolist()
        tail, head = (GROUND if node in fixed else node for node in ends)
        if head != GROUND if key == SUPPORT else is_stressed[key]:
            graph.add_edge(tail, head, key, head=head)
    loops = list(nx.selfloop_edges(graph, keys=True, data=True))
    graph.remove_edges_from(loops)
    blocks = [graph.subgraph(nodes).copy() for nodes in nx.biconnected_components(nx.Graph(graph))]
    blocks = [block for block in blocks if len(block.edges) >= len(block)] + [nx.MultiGraph([loop]) for loop in loops]
    return [Part(skeleton, block) for block in blocks]


def all_self_stresses(parts: list[Part], skeleton: Skeleton) -> Array:
    """Those of all parts, as rows of generalised forces."""
    blocks = [np.zeros((0, skeleton.force_count))]
    for part in parts:
        block = np.zeros((len(part.self_stresses), skeleton.part_count, skeleton.width))
        block[:, part.members] = part.self_stresses.reshape(len(block), len(part.members), skeleton.width)
        blocks.append(block.reshape(len(block), skeleton.force_count) * skeleton.force_arms)
    return np.vstack(blocks)
