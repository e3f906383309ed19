"""The linear part: factorise the stiffness, and find the response to loads or to plastic deformations."""

import math
from typing import Any

from trussrel.mechanics.case import ACROSS, EA, EI
from trussrel.mechanics.kernel.algebra import copy, factorise_skyline, fill, solve_skyline
from trussrel.mechanics.kernel.data import CACHED, EFFORT, HOLDS_NOMINAL, Model, Work


def set_stiffness(model: Model, work: Work, values: Any) -> float:
    """Factorise the sample's stiffness, unless it is a multiple of the nominal one. Returns the multiple, or NaN."""
    members = len(model.lengths)
    axial, bending = values[EA * members :], values[(EI if model.width == 3 else EA) * members :]
    multiple, misfit = axial[0] / model.nominal[0, 0], 0.0
    for m in range(members):
        misfit += abs(axial[m] / model.nominal[0, m] - multiple) + abs(bending[m] / model.nominal[1, m] - multiple)
    is_nominal = misfit < 2e-15 * members * multiple
    if is_nominal and work.counts[HOLDS_NOMINAL]:
        return multiple
    for m in range(members):
        work.rigidity[0, m] = model.nominal[0, m] if is_nominal else axial[m]
        work.rigidity[1, m] = model.nominal[1, m] if is_nominal else bending[m]
    _assemble(model, work)
    _empty_cache(work)
    work.counts[HOLDS_NOMINAL] = 0
    if not factorise_skyline(work.skyline, model.first, model.pointers):
        return math.nan
    work.counts[HOLDS_NOMINAL] = is_nominal
    return multiple if is_nominal else 1.0


def member_stiffness(model: Model, work: Work, member: int, a: int, b: int) -> float:
    return model.unit_stiffness[member, a, b] * work.rigidity[min(a, 1), member]


def _assemble(model: Model, work: Work) -> None:
    fill(work.skyline, 0.0)
    for m in range(len(model.lengths)):
        for a in range(model.width):
            for b in range(model.width):
                stiffness = member_stiffness(model, work, m, a, b)
                for i in range(6 if stiffness else 0):
                    row = int(model.dofs[m, i])
                    for j in range(6 if row < len(model.first) else 0):
                        if model.dofs[m, j] <= row:
                            place = model.pointers[row] + int(model.dofs[m, j]) - model.first[row]
                            work.skyline[place] += model.rows[m, a, i] * stiffness * model.rows[m, b, j]


def _empty_cache(work: Work) -> None:
    for i in range(len(work.slots)):
        work.slots[i] = -1
    work.counts[CACHED] = 0


def respond(model: Model, work: Work, displacements: Any, forces: Any) -> None:
    """Turn nodal loads and the forces with all nodes held into displacements and forces, in place."""
    dofs, rows, unit, rigidity, width = model.dofs, model.rows, model.unit_stiffness, work.rigidity, model.width
    for m in range(len(dofs)):
        for a in range(width):
            force = forces[m * width + a]
            if force:
                for i in range(6):
                    displacements[dofs[m, i]] -= rows[m, a, i] * force
    solve_skyline(work.skyline, model.first, model.pointers, displacements)
    displacements[len(model.first)] = 0.0
    for m in range(len(dofs)):
        stretch = 0.0
        for i in range(6):
            stretch += rows[m, 0, i] * displacements[dofs[m, i]]
        forces[m * width] += unit[m, 0, 0] * rigidity[0, m] * stretch
        if width == 3:
            start, end = 0.0, 0.0
            for i in range(6):
                start += rows[m, 1, i] * displacements[dofs[m, i]]
                end += rows[m, 2, i] * displacements[dofs[m, i]]
            forces[3 * m + 1] += rigidity[1, m] * (unit[m, 1, 1] * start + unit[m, 1, 2] * end)
            forces[3 * m + 2] += rigidity[1, m] * (unit[m, 2, 1] * start + unit[m, 2, 2] * end)


def respond_to_loads(model: Model, work: Work, values: Any) -> None:
    members = len(model.lengths)
    loads = values[(8 if model.width == 3 else 3) * members :]
    for i in range(len(model.free)):
        work.elastic_displacements[i] = loads[model.free[i]]
    fill(work.elastic_forces, 0.0)
    for m in range(members if model.width == 3 else 0):
        for a in range(1, 3):
            work.elastic_forces[3 * m + a] = model.fixed_end_forces[m, a] * values[ACROSS * members + m]
    respond(model, work, work.elastic_displacements, work.elastic_forces)


def respond_to_flow(model: Model, work: Work, multipliers: Any, count: int, loads: Any) -> None:
    """Set the work's displacements and forces to those of flow on the first planes, under some nodal loads."""
    work.counts[EFFORT] += 2 * len(work.skyline) + 20 * len(work.forces)
    fill(work.displacements, 0.0)
    copy(work.displacements, loads, len(loads))
    fill(work.forces, 0.0)
    for i in range(count):
        offset = int(work.offsets[i])
        member = offset // 3 if model.width == 3 else offset
        for a in range(model.width):
            for b in range(model.width):
                work.forces[offset + a] -= (
                    member_stiffness(model, work, member, a, b) * work.normals[b, i] * multipliers[i]
                )
    respond(model, work, work.displacements, work.forces)


def strain_energy(model: Model, work: Work) -> float:
    """Twice the complementary energy of the work's forces."""
    energy = 0.0
    for m in range(len(model.lengths)):
        energy += work.forces[m * model.width] ** 2 * model.lengths[m] / work.rigidity[0, m]
        if model.width == 3:
            start, end = work.forces[3 * m + 1], work.forces[3 * m + 2]
            energy += (start * start + start * end + end * end) * model.lengths[m] / (3 * work.rigidity[1, m])
    return energy


def squared_strain(model: Model, work: Work) -> float:
    """The squared size of the elastic deformations under the work's forces, with rotations as lengths."""
    total = 0.0
    for m in range(len(model.lengths)):
        length = model.lengths[m]
        total += (work.forces[m * model.width] * length / work.rigidity[0, m]) ** 2
        if model.width == 3:
            moments = work.forces[3 * m + 1] ** 2 + work.forces[3 * m + 2] ** 2
            total += moments * (length * length / (3 * work.rigidity[1, m])) ** 2
    return total


def influence(model: Model, work: Work, force: int) -> int:
    """The cache's row for one force's column of Z: minus the self-stress of a unit plastic deformation there."""
    if work.slots[force] < 0:
        if work.counts[CACHED] == len(work.cache):
            _empty_cache(work)
        work.slots[force] = work.counts[CACHED]
        work.counts[CACHED] += 1
        column, member = work.cache[work.slots[force]], force // model.width
        fill(column, 0.0)
        for a in range(model.width):
            column[member * model.width + a] = member_stiffness(model, work, member, a, force % model.width)
        fill(work.displacements, 0.0)
        respond(model, work, work.displacements, column)
    return work.slots[force]
