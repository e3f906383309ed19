"""The linear system of a structure whose axial forces are frozen.

A spring of the stiffness N / L across each member's chord gives P-Delta, and `beam_column` gives P-delta.
"""

import math
from typing import Any

from trussrel.mechanics.kernel.beam_column import PINNED, end_functions, load_integrals, stiffening
from trussrel.mechanics.kernel.data import BeamColumns, Model, Work
from trussrel.mechanics.kernel.elastic import factorise, gather_loads, respond
from trussrel.mechanics.kernel.sections import capacity_at

_LEAST_TAUTNESS = 0.03
_EFFORT = 20  # against that of a multiplication, for each entry of the skyline


def freeze(model: Model, work: Work, bow: BeamColumns, values: Any) -> bool:
    """Factorise the stiffness under `bow.axial`, and respond to the loads. False if it is not positive definite.

    That takes each member to be stable with its nodes held, too (Wittrick and Williams).
    """
    work.effort[0] += _EFFORT * (len(work.skyline) + 5 * len(work.forces))
    own, members = len(model.rigidities), len(bow.axial)
    for force in range(own):
        work.stiffness[force] = model.unit_stiffness[force] * values[model.rigidities[force]]
    across = (len(work.stiffness) - own) // members
    bow.tautness[0] = _LEAST_TAUTNESS
    for member in range(members):
        for direction in range(across):
            work.stiffness[own + member * across + direction] = bow.axial[member] / bow.lengths[member]
    for column in range(len(bow.limits)):
        if bow.limits[column] and not _bow(model, work, bow, values, column):
            return False
    work.holds_nominal[0] = 0
    if not factorise(model, work):
        return False
    gather_loads(model, work, values, 1.0)
    for column in range(len(bow.limits)):
        if bow.slenderness[column]:
            _hold_span_loads(model, work, bow, values, column)
    respond(model, work, work.elastic_displacements, work.elastic_forces)
    return True


def _bow(model: Model, work: Work, bow: BeamColumns, values: Any, column: int) -> bool:
    """Apply the stability functions. False if the member buckles by itself."""
    member, moment = bow.members[column], bow.moments[column]
    length, rigidity = bow.lengths[member], values[bow.rigidities[column]]
    compression = min(-bow.axial[member], capacity_at(model, values, member, 0, 1, 0.0))  # a guess may lie beyond
    z = compression * length * length / rigidity
    if not z < bow.limits[column]:
        return False
    if abs(z - math.pi**2) < 2e-4 and bow.limits[column] > PINNED:  # there the end moments do not fix those in the span
        z = math.pi**2 + math.copysign(2e-4, z - math.pi**2)
    bow.slenderness[column], bow.pulls[column] = z, z * rigidity / length
    bow.cosines[column], bow.sines[column] = end_functions(z)
    bow.is_bowed[member] = z != 0
    bow.tautness[0] = max(bow.tautness[0], _LEAST_TAUTNESS - z / 3)
    for component in range(model.width):
        start, end = model.shapes[member, 0, moment, component], model.shapes[member, 1, moment, component]
        if start or end:
            work.stiffness[member * model.width + component] *= stiffening(z, start, end)
    return True


def _hold_span_loads(model: Model, work: Work, bow: BeamColumns, values: Any, column: int) -> None:
    """The bow of the span loads deforms each component by L / EI times the integral of its bowed shape times D."""
    member, moment = bow.members[column], bow.moments[column]
    value, slope = load_integrals(model, bow, values, column, 1.0)
    bow.loadings[column] = value
    ratio = value / bow.sines[column]
    by_start = ratio - load_integrals(model, bow, values, column, 0.0)[1]
    by_end = slope - bow.cosines[column] * ratio
    flexibility = bow.lengths[member] / values[bow.rigidities[column]]
    for component in range(model.width):
        start, end = model.shapes[member, 0, moment, component], model.shapes[member, 1, moment, component]
        force = member * model.width + component
        work.elastic_forces[force] -= work.stiffness[force] * flexibility * (start * by_start + end * by_end)
