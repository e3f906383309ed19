"""The limits on shear and on the moment in a joint. Each is on one force, which bowing does not change."""

from typing import Any

from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.kernel.data import Model, Work
from trussrel.mechanics.model.yield_surface import FACE_SLOTS, STATIONS


def cutoff_of(model: Model, facet: int) -> int:
    """Its place among the model's, by bisection."""
    low, high = 0, len(model.cutoffs) - 1
    while low < high:
        middle = (low + high) // 2
        if model.cutoffs[middle] < facet - 1:
            low = middle + 1
        else:
            high = middle
    return low


def _of_span_loads(model: Model, values: Any, cutoff: int) -> float:
    total, at = 0.0, model.cutoff_diagrams[cutoff]
    for power in range(TERMS if at >= 0 else 0):
        total += model.cutoff_powers[cutoff, power] * values[at + power]
    return total


def set_cutoff_normal(model: Model, work: Work, values: Any, facet: int, place: int) -> float:
    """At a place of the active set. Returns the utilisation by the span loads."""
    cutoff = cutoff_of(model, facet)
    slope = (1 - 2 * (facet & 1)) / values[model.cutoff_capacities[cutoff]]
    for component in model.flows:
        work.normals[component, place] = slope * model.cutoff_shapes[cutoff, component]
    return slope * _of_span_loads(model, values, cutoff)


def list_cutoffs(model: Model, work: Work, values: Any, factor: float, count: int, tolerance: float) -> int:
    """Add those that the work's forces exceed to a list of this length. Returns its new length."""
    for cutoff in range(len(model.cutoffs)):
        first = model.members[model.cutoffs[cutoff] // (FACE_SLOTS * STATIONS)] * model.width
        force = factor * _of_span_loads(model, values, cutoff)
        for component in model.flows:
            force += model.cutoff_shapes[cutoff, component] * work.forces[first + component]
        capacity = values[model.cutoff_capacities[cutoff]]
        if abs(force) > capacity * (1 + tolerance):
            work.candidates[count] = model.cutoffs[cutoff] + (force < 0)
            work.excesses[count] = abs(force) / capacity - 1
            count += 1
    return count
