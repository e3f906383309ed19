"""Floors that are rigid in plan. With the floor's motion (u, v, r) at the origin, a node at (x, y) moves by

    u_x = u - r y,    u_y = v + r x,    r_z = r

Three of the floor's degrees of freedom are its masters, and all others follow them. In a plane model there is only u.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse
from trussrel.mechanics.elements.axes import Axes


class Diaphragm(NamedTuple):
    nodes: Indices
    dofs: Indices  # all that move with it
    masters: Indices
    weights: Array  # dofs x masters

    @classmethod
    def of(cls, nodes: Indices, coordinates: Array, axes: Axes, directions: tuple[str, ...], held: Mask) -> Diaphragm:
        """The masters are those that supports hold, so that these take the floor's forces; then the most central."""
        in_plan = axes.translations[:1] if axes.is_plane else ("x", "y", "rz")
        places = [place for place, direction in enumerate(directions) if direction in in_plan]
        offsets = coordinates[nodes] - coordinates[nodes].mean(axis=0)
        radius = float(np.abs(offsets).max()) or 1.0
        columns = [(axes.translations + axes.rotations).index(direction) for direction in in_plan]
        motions = axes.rigid_motions(offsets / radius, directions)[:, places][:, :, columns].reshape(-1, len(columns))
        dofs = np.add.outer(len(directions) * nodes, places).ravel()

        chosen: list[int] = []
        for row in np.lexsort((np.repeat(np.linalg.norm(offsets, axis=1), len(places)), ~held.ravel()[dofs])).tolist():
            if len(chosen) < len(columns) and np.linalg.matrix_rank(motions[[*chosen, row]], 1e-3) > len(chosen):
                chosen.append(row)
        weights = motions @ np.linalg.pinv(motions[chosen])
        weights[np.abs(weights) < 1e-12] = 0
        arms = np.tile([radius if directions[place] == "rz" else 1.0 for place in places], len(nodes))
        return cls(nodes, dofs, dofs[chosen], weights * arms[chosen] / arms[:, None])


def followers(floors: Sequence[Diaphragm], dof_count: int) -> Mask:
    """By degree of freedom."""
    follows = np.zeros(dof_count, bool)
    for floor in floors:
        follows[np.setdiff1d(floor.dofs, floor.masters)] = True
    return follows


def following(floors: Sequence[Diaphragm], dof_count: int) -> Sparse:
    """From displacements to those in which every floor follows its masters."""
    matrix = scipy.sparse.diags_array(1.0 - followers(floors, dof_count)).tocsr()
    for floor in floors:
        row, master = np.nonzero(floor.weights * ~np.isin(floor.dofs, floor.masters)[:, None])
        entries = floor.weights[row, master], (floor.dofs[row], floor.masters[master])
        matrix += scipy.sparse.csr_array(entries, shape=matrix.shape)
    matrix.eliminate_zeros()
    return matrix
