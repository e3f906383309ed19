"""List every collapse mechanism of a small structure.

The members form a graph in which the ground is one node. Growing the structure outwards from the ground, each member
that closes a cycle adds states of self-stress, and each of those is one closure equation that the plastic deformations
of a mechanism must meet (three to a cycle of a rigid frame). A mechanism is a minimal set of yielding sections that
meets them all. They are found one equation at a time: keep those that meet it, and combine pairs of those that do not.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.case import Case
from trussrel.mechanics.convex import Solution
from trussrel.mechanics.planes import FACE_COUNT, LAST, MIDDLE, Planes, all_planes, face_ranges, split_number
from trussrel.mechanics.skeleton import Skeleton

_MOST_SECTIONS = 48
_MOST_FORCES = 600
_MOST_MECHANISMS = 1500  # each counted once for its two directions
_ZERO = 1e-9


def enumerate_mechanisms(case: Case) -> list[Solution] | None:
    """All mechanisms, in both directions, with any span hinge at mid-span. None if there are too many to list.

    Sections with axial-moment interaction yield in too many ways for a list, so they also give None.
    """
    skeleton = case.skeleton
    planes = all_planes(skeleton)
    _, stations, faces = split_number(planes)
    planes = planes[(stations % MIDDLE == 0) & (faces % 2 == 0)]  # the next face is the opposite sense
    if (
        len(planes) > _MOST_SECTIONS
        or len(skeleton.carried) > _MOST_FORCES
        or face_ranges(skeleton).max() == FACE_COUNT
    ):
        return None
    flows = _circuits(_self_stresses(skeleton) @ _directions(case, planes).T)
    if flows is None:
        return None
    mechanisms = (_mechanism(case, planes[flow != 0], flow[flow != 0]) for flow in np.vstack([flows, -flows]))
    return [mechanism for mechanism in mechanisms if mechanism is not None]


def _directions(case: Case, planes: Indices) -> Array:
    """The deformations that a unit flow on each plane causes, with rotations as lengths."""
    unit = Planes(Case(case.skeleton, np.ones(len(case.values))), planes)
    return unit.matrix.toarray()


@lru_cache(maxsize=4)
def _self_stresses(skeleton: Skeleton) -> Array:
    """A basis of self-stresses, each confined to the members that were there when its cycle closed."""
    import networkx as nx

    graph, ground = nx.MultiGraph(), -1
    for member, ends in enumerate(skeleton.ends):
        graph.add_edge(*(ground if skeleton.held[node].any() else int(node) for node in ends), key=member)
    order = [member for *_, member in nx.edge_bfs(graph, ground)]
    forces = (np.array(order)[:, None] * skeleton.width + np.arange(skeleton.width)).ravel()
    forces = forces[skeleton.carried[forces]]
    by_force, by_dof = skeleton.lever_arms
    equilibrium = (skeleton.compatibility.toarray() * by_force[:, None] / by_dof[skeleton.free]).T
    basis, determinate, stresses = np.zeros((len(equilibrium), 0)), [], []
    for force in forces:
        rest = equilibrium[:, force]
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-8:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            determinate.append(force)
            continue
        stress = np.zeros(len(skeleton.carried))
        stress[force] = 1
        stress[determinate] = -np.linalg.solve(basis.T @ equilibrium[:, determinate], basis.T @ equilibrium[:, force])
        stresses.append(np.where(np.abs(stress) > _ZERO * np.abs(stress).max(), stress, 0) / np.abs(stress).max())
    return np.reshape(stresses, (len(stresses), len(skeleton.carried)))


def _circuits(equations: Array) -> Array | None:
    """The solutions of `equations @ flow = 0` with minimal support, up to scale."""
    flows: Array = np.eye(equations.shape[1])
    bits, rank = 1 << np.arange(equations.shape[1]), 0
    for equation in equations:
        gaps = flows @ equation
        is_open = np.abs(gaps) > _ZERO
        if not is_open.any():
            continue
        rank += 1
        supports, (first, second) = (flows != 0) @ bits, np.triu_indices(int(is_open.sum()), 1)
        first, second = np.flatnonzero(is_open)[first], np.flatnonzero(is_open)[second]
        unions, pairs = np.unique(supports[first] | supports[second], return_index=True)
        pairs = pairs[np.bitwise_count(unions) <= rank + 1]
        if len(pairs) > 40 * _MOST_MECHANISMS:
            return None
        left, right = (flows[rows[pairs]] / gaps[rows[pairs], None] for rows in (first, second))
        combined = np.where(np.abs(left - right) > _ZERO * (np.abs(left) + np.abs(right)), left - right, 0.0)
        flows = _minimal(np.vstack([flows[~is_open], combined]), bits)
        if len(flows) > _MOST_MECHANISMS:
            return None
    return flows


def _minimal(flows: Array, bits: Indices) -> Array:
    supports, rows = np.unique((flows != 0) @ bits, return_index=True)
    sizes, kept = np.bitwise_count(supports), np.zeros(len(supports), bool)
    for size in np.unique(sizes[sizes > 0]):
        for chunk in np.array_split(np.flatnonzero(sizes == size), 1 + np.sum(sizes == size) // 1000):
            kept[chunk] = ~((supports[kept] & ~supports[chunk, None]) == 0).any(axis=1)
        if kept.sum() > _MOST_MECHANISMS:
            break
    return flows[rows[kept]] / np.abs(flows[rows[kept]]).max(axis=1, keepdims=True, initial=0)


def _mechanism(case: Case, planes: Indices, flow: Array) -> Solution | None:
    """The mechanism with this flow on the positive faces. None if it needs a sense in which a bar cannot yield."""
    skeleton, chosen = case.skeleton, Planes(case, planes + (flow < 0))
    capacities = np.where(chosen.faces[:, 1] == 0, *chosen.capacities.T)
    if np.isinf(capacities).any():
        return None
    arms = np.where(chosen.faces[:, 1] == 0, 1.0, skeleton.lever_arms[0][skeleton.width - 1])
    multipliers = np.abs(flow) / arms * capacities
    velocities = case.respond(np.zeros(len(skeleton.free)), -(case.stiffness @ (chosen.matrix.T @ multipliers)))[0]
    return Solution(skeleton.expand(velocities), np.zeros(len(skeleton.carried)), chosen.numbers, multipliers)


def place_span_hinges(mechanism: Solution, case: Case) -> Solution | None:
    """Move each span hinge of a mechanism to where its load factor in `case` is least. None if none can move."""
    skeleton, numbers = case.skeleton, mechanism.planes.copy()
    _, stations, faces = split_number(numbers)
    spans = np.flatnonzero((stations % LAST != 0) & (faces >= 2))
    stresses, forces = _self_stresses(skeleton) * skeleton.lever_arms[0], case.elastic_response[1]
    best = None
    for span in spans.tolist() * min(len(spans), 2):  # hinges that depend on each other get a second turn
        trials = np.tile(numbers, (LAST - 1, 1))
        trials[:, span] += (np.arange(1, LAST) - split_number(numbers)[1][span]) * FACE_COUNT
        planes = Planes(case, trials.ravel())
        closure = np.vstack([(planes.matrix @ stresses.T).T, np.zeros(trials.size)]).reshape(-1, *trials.shape)
        flows = np.linalg.svd(closure.transpose(1, 0, 2))[2][:, -1]
        flows /= flows.sum(axis=1, keepdims=True)
        closes = np.abs(np.einsum("rtp,tp->tr", closure, flows)).max(axis=1) <= _ZERO * np.abs(closure).max()
        power = (flows * (planes.matrix @ forces + planes.offsets).reshape(trials.shape)).sum(axis=1)
        power[~closes | (flows < -_ZERO).any(axis=1)] = -np.inf
        if np.isfinite(power.max()):
            numbers, best = trials[power.argmax()], np.maximum(flows[power.argmax()], 0)
    if best is None:
        return None
    locked = -(case.stiffness @ (Planes(case, numbers).matrix.T @ best))
    return Solution(
        skeleton.expand(case.respond(np.zeros(len(skeleton.free)), locked)[0]), mechanism.forces, numbers, best
    )
