"""The linear part, as in `mechanics.model.system`: the response to loads or to plastic deformations."""

import math
from typing import Any

from trussrel.mechanics.kernel.algebra import add_multiple, copy, fill
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.kernel.skyline import factorise_skyline, solve_skyline

_UNBALANCED = 1e-6  # the part of the loads that a solution may leave out of equilibrium


def set_stiffness(model: Model, work: Work, values: Any) -> float:
    """Factorise the sample's stiffness, unless it is a multiple of the nominal one. Returns the multiple, or NaN."""
    nominal = model.nominal
    multiple, is_nominal = values[0] / nominal[0], True
    for i in range(len(nominal)):
        is_nominal &= abs(values[i] - multiple * nominal[i]) <= 2e-15 * values[i]
    if is_nominal and work.holds_nominal[0]:
        return multiple
    for force in range(len(model.rigidities)):
        place = model.rigidities[force]
        work.stiffness[force] = model.unit_stiffness[force] * (nominal[place] if is_nominal else values[place])
    work.holds_nominal[0] = 0
    if not factorise(model, work):
        return math.nan
    work.holds_nominal[0] = is_nominal
    return multiple if is_nominal else 1.0


def factorise(model: Model, work: Work) -> bool:
    """Assemble and factorise the work's stiffness. False unless the structure is stable with it."""
    places, entries, skyline = model.row_places, model.row_entries, work.skyline
    fill(skyline, 0.0)
    for force in range(len(work.stiffness)):
        start, stop = model.row_starts[force], model.row_starts[force + 1]
        for i in range(start, stop):
            row, weight = places[i], entries[i] * work.stiffness[force]
            for j in range(start, stop):
                if places[j] <= row:
                    skyline[model.pointers[row] - model.first[row] + places[j]] += weight * entries[j]
    for i in range(len(model.stiff)):
        force = model.stiff[i]
        ratio = model.ratios[force]
        skyline[model.pointers[model.joints[i] + 1] - 1] = -work.stiffness[force] * ratio / (1 - ratio)
    _empty_cache(work)
    return factorise_skyline(skyline, model.first, model.pointers, len(model.stiff))


def _empty_cache(work: Work) -> None:
    for i in range(len(work.slots)):
        work.slots[i] = -1
    work.cached[0] = 0


def _subtract_forces(model: Model, loads: Any, forces: Any) -> None:
    """loads -= C' q"""
    starts, places, entries = model.row_starts, model.row_places, model.row_entries
    for force in range(len(forces)):
        size = forces[force]
        if size:
            for i in range(starts[force], starts[force + 1]):
                loads[places[i]] -= entries[i] * size


def _balance(model: Model, work: Work, vector: Any, forces: Any) -> None:
    """Turn loads into the displacements that bring the forces into equilibrium with them."""
    starts, places, entries, stiffness = model.row_starts, model.row_places, model.row_entries, work.stiffness
    _subtract_forces(model, vector, forces)
    solve_skyline(work.skyline, model.first, model.pointers, vector)
    for force in range(len(forces)):
        deformation = 0.0
        for i in range(starts[force], starts[force + 1]):
            deformation += entries[i] * vector[places[i]]
        forces[force] += stiffness[force] * deformation


def respond(model: Model, work: Work, displacements: Any, forces: Any) -> None:
    """Turn loads and the forces with all nodes held into displacements and forces, in place."""
    size = len(displacements)
    if model.passes > 1:
        copy(work.loads, displacements, size)
    for number in range(model.passes):
        if number:
            copy(work.step, work.loads, size)
            for i in range(len(model.stiff)):
                force, joint = model.stiff[i], model.joints[i]
                work.step[joint] += work.stiffness[force] * displacements[joint] / (1 - model.ratios[force])
        _balance(model, work, work.step if number else displacements, forces)
        if number:
            add_multiple(displacements, 1.0, work.step, size)


def respond_to_loads(model: Model, work: Work, values: Any, multiple: float) -> None:
    gather_loads(model, work, values, multiple)
    respond(model, work, work.elastic_displacements, work.elastic_forces)


def gather_loads(model: Model, work: Work, values: Any, multiple: float) -> None:
    """What `respond` takes. Displacements come out times `multiple`, so imposed deformations have to go in so."""
    size = 0.0
    for unknown in range(len(work.applied)):
        load = 0.0
        for i in range(model.load_starts[unknown], model.load_starts[unknown + 1]):
            load += model.load_weights[i] * values[model.load_places[i]]
        work.applied[unknown] = work.elastic_displacements[unknown] = load
        size += abs(load) * model.reaches[unknown]
    fill(work.elastic_forces, 0.0)
    for force in range(len(work.forces) if model.strains >= 0 else 0):
        work.elastic_forces[force] = -work.stiffness[force] * multiple * values[model.strains + force]
        size += 1e-4 * abs(work.elastic_forces[force]) / model.arms[force]
    work.load_size[0] = size


def is_in_equilibrium(model: Model, work: Work, forces: Any, factor: float) -> bool:
    """Whether forces balance a multiple of the sample's loads. False too if any of them is no number."""
    residual, unbalanced, size = work.step, 0.0, abs(factor) * work.load_size[0]
    for i in range(len(residual)):
        residual[i] = factor * work.applied[i]
    _subtract_forces(model, residual, forces)
    for i in range(len(residual)):
        unbalanced += abs(residual[i]) * model.reaches[i]
    if unbalanced <= _UNBALANCED * size:
        return True
    for force in range(len(forces)):  # span loads may yield a member without loading any free node
        size = max(size, abs(forces[force]) / model.arms[force])
    return unbalanced <= _UNBALANCED * size


def respond_to_flow(model: Model, work: Work, multipliers: Any, count: int, loads: Any) -> None:
    """Set the work's displacements and forces to those of flow on the first facets, under some nodal loads."""
    work.effort[0] += 2 * len(work.skyline) + 20 * len(work.forces)
    fill(work.displacements, 0.0)
    copy(work.displacements, loads, len(loads))
    fill(work.forces, 0.0)
    for component in model.flows:
        for i in range(count):
            force = work.offsets[i] + component
            work.forces[force] -= work.stiffness[force] * work.normals[component, i] * multipliers[i]
    respond(model, work, work.displacements, work.forces)


def strain_sizes(model: Model, work: Work) -> tuple[float, float]:
    """Under the work's forces: twice the strain energy, and the squared size of the strains as lengths."""
    energy, squares = 0.0, 0.0
    for force in range(len(model.rigidities)):
        if work.stiffness[force]:
            strain = work.forces[force] * model.ratios[force] / work.stiffness[force]
            length = strain * model.arms[force]
            energy += abs(strain * work.forces[force])
            squares += length * length
    return energy, squares


def influence(model: Model, work: Work, force: int) -> int:
    """The cache's row for one force's column of Z: minus the self-stress of a unit plastic deformation there."""
    if work.slots[force] < 0:
        if work.cached[0] == len(work.cache):
            _empty_cache(work)
        work.slots[force] = work.cached[0]
        work.cached[0] += 1
        column = work.cache[work.slots[force]]
        fill(column, 0.0)
        column[force] = work.stiffness[force]
        fill(work.displacements, 0.0)
        respond(model, work, work.displacements, column)
    return work.slots[force]
