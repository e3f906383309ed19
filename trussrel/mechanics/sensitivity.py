"""Exact derivatives of a structure's demand, through its active set.

At a state with forces q and a virtual field (u*, q*, mu*), the demand changes by

    u* . dF  +  sum mu* d(utilisation at fixed q)  +  q* . d(elastic deformation at fixed q)  +  sum mu q* . d(normal)

For a displacement, the virtual field is the response to a unit load there while the yielded planes flow freely. For a
mechanism it is the mechanism itself, with q* = 0, and the demand is the work of the loads less the dissipation.
"""

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.case import ACROSS, ALONG, EA, EI, MP_END, MP_START, Case
from trussrel.mechanics.convex import Solution
from trussrel.mechanics.planes import Planes


def demand_gradient(case: Case, state: Solution, virtual: Solution) -> Array:
    """The derivative of the demand by every entry of the case's vector. Both fields name the same planes."""
    skeleton, planes = case.skeleton, Planes(case, virtual.planes)
    gradient = Case(skeleton, np.zeros(len(case.values)))
    gradient.nodal_loads[:] = virtual.displacements
    table = gradient.table

    work = virtual.multipliers[:, None] * planes.section_forces(state.forces)
    if virtual.forces.any():
        work += state.multipliers[:, None] * planes.section_forces(virtual.forces, with_span_loads=False)
        _add_elastic_part(table, case, state.forces, virtual.forces)
    by_axial, by_moment = (-work * planes.slopes / planes.capacities).T
    np.add.at(table, (planes.axial_rows, planes.members), by_axial)
    if skeleton.is_frame:
        by_span_load = virtual.multipliers[:, None] * planes.slopes * planes.span_effects
        parts = [by_moment * (1 - planes.positions), by_moment * planes.positions, *by_span_load.T]
        for row, part in zip((MP_START, MP_END, ALONG, ACROSS), parts, strict=True):
            np.add.at(table[row], planes.members, part)
    return gradient.values


def _add_elastic_part(table: Array, case: Case, forces: Array, virtual_forces: Array) -> None:
    width = case.skeleton.width
    virtual_strains = np.einsum("mij,mj->mi", case.flexibility_blocks, virtual_forces.reshape(-1, width))
    work = virtual_strains * (forces - case.fixed_end_forces).reshape(-1, width)
    table[EA] -= work[:, 0] / case.table[EA]
    if case.skeleton.is_frame:
        table[EI] -= work[:, 1:].sum(axis=1) / case.table[EI]
        table[ACROSS] -= (virtual_strains * case.skeleton.fixed_end_forces).sum(axis=1)
