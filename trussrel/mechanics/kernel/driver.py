"""The kernel's entry: for each sample, its state, or the multiple of its loads at which it fails."""

import math
from typing import Any

from trussrel.mechanics.kernel import data
from trussrel.mechanics.kernel.active_set import mechanism_factor, set_plastic_rates, settle, solve_gram, utilisation
from trussrel.mechanics.kernel.algebra import add_multiple, copy, dot, fill, sort_falling
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, STANDS, Model, Results, Work
from trussrel.mechanics.kernel.elastic import is_in_equilibrium, respond_to_flow, respond_to_loads, set_stiffness
from trussrel.mechanics.kernel.first_yield import first_yield
from trussrel.mechanics.kernel.yielding import FARTHEST, farthest_factor, find_exceeded
from trussrel.mechanics.model.yield_surface import MISFIT

_PATIENCE, _LEAST_PATIENCE = 3, 1_000_000  # the effort of one more state: times that so far, and at the least


def solve_samples(
    model: Model, work: Work, samples: Any, monitored: Any, limits: Any, results: Results, start: int, stop: int
) -> None:
    """Solve some rows of `samples`.

    For a ray, a row of `limits` has the displacement's lower and upper limit, and what moving supports add to it.
    """
    for row in range(start, stop):
        values, status = samples[row], FAILED
        work.effort[0] = 0
        multiple = set_stiffness(model, work, values)
        if multiple > 0:
            respond_to_loads(model, work, values, multiple)
            work.active[0] = 0
            if work.task[0] == data.FIRST_YIELD:
                status, results.value[row] = first_yield(model, work, None, values)
                if status == AT_LIMIT:
                    results.facet[row] = work.facets[0]
                if not is_in_equilibrium(model, work, work.elastic_forces, 1.0):
                    status = FAILED
            elif work.task[0] == data.RAY:
                status = _follow_ray(model, work, values, monitored, limits[row], multiple, results, row)
            else:
                status = settle(model, work, None, values, 1.0)
                if status == STANDS:
                    results.value[row] = dot(monitored, work.displacements, len(monitored)) / multiple
                    _keep_state(work, results, row, True)
            if len(results.count):
                _rescale(results, row, multiple)
        results.status[row], results.effort[row] = status, work.effort[0]


def _follow_ray(
    model: Model, work: Work, values: Any, monitored: Any, limits: Any, multiple: float, results: Results, row: int
) -> int:
    """Newton's method on the displacement, in a bracket whose upper end each mechanism found brings down."""
    lower, upper, drift = limits[0] * multiple, limits[1] * multiple, limits[2] * multiple
    elastic = dot(monitored, work.elastic_displacements, len(monitored)) + drift
    safe, unsafe, ends_in_collapse, gap = 0.0, math.inf, False, 1e-10
    farthest = farthest_factor(model, work, values)
    factor = min(1.0, (upper if elastic > 0 else lower) / elastic) if elastic else 1.0
    # In a large structure, a step too far would make thousands of members yield for nothing.
    is_cautious = len(work.multipliers) > data.LARGE and (lower > -math.inf or upper < math.inf)
    if is_cautious:
        factor = _factor_of_early_yield(model, work, values, factor)
    most_effort = work.most_effort[0]
    for _ in range(300):
        if ends_in_collapse:  # right below a degenerate collapse the facets may go in circles, and a wider gap helps
            work.most_effort[0] = min(most_effort, _PATIENCE * work.effort[0] + _LEAST_PATIENCE)
        status = settle(model, work, None, values, factor)
        work.most_effort[0] = most_effort
        if status != STANDS:
            bound = _keep_mechanism(work, results, row) if status == COLLAPSES else factor
            if not bound:  # slack members leave a mechanism that no load is too small for
                results.value[row] = 0.0
                return COLLAPSES
            if status == FAILED:
                work.active[0] = 0
            if bound >= factor:  # a near-mechanism or a jump took the digits that would tell so close a factor apart
                gap *= 10
            if status == COLLAPSES:
                unsafe, ends_in_collapse = min(bound, factor), True
            if unsafe == math.inf or gap > 10 * MISFIT or not unsafe >= safe * (1 - 10 * MISFIT) or unsafe <= 0:
                return FAILED
            factor = unsafe * (1 - gap) if ends_in_collapse else 0.5 * (safe + factor)
            continue
        value = dot(monitored, work.displacements, len(monitored)) + factor * drift
        limit = upper if value > 0 else lower
        if abs(value / limit - 1) < 1e-11:
            unsafe, safe, ends_in_collapse = factor, factor, False
        elif value / limit > 1:
            unsafe, ends_in_collapse = factor, False
        else:
            safe = factor
        if unsafe - safe <= 10 * gap * safe:
            results.value[row] = unsafe
            _keep_state(work, results, row, not ends_in_collapse)
            if ends_in_collapse:
                return COLLAPSES
            _keep_adjoint(model, work, monitored, results, row)
            return AT_LIMIT if abs(value / limit - 1) < 1e-5 else data.JUMPS
        target = math.inf
        if lower > -math.inf or upper < math.inf:
            slope = elastic + _plastic_rate(model, work, monitored)
            if slope:
                target = factor + ((limit if factor == unsafe else upper if slope > 0 else lower) - value) / slope
        if unsafe == math.inf:
            if safe >= farthest and target > FARTHEST * farthest:
                results.value[row] = math.inf
                return data.UNBOUNDED
            growth = 1.3 if factor < 2 else 4.0
            if is_cautious:
                growth = 1.04 if work.active[0] else 1.25
            factor = target if farthest == 1 and target < math.inf else min(target, factor * growth)
        elif safe < target < unsafe:
            factor = target
        else:
            factor = unsafe * (1 - gap) if ends_in_collapse else 0.5 * (safe + unsafe)
    return FAILED


def _factor_of_early_yield(model: Model, work: Work, values: Any, factor: float) -> float:
    """The factor, or a lower one if the elastic forces exceed more than a few sections there."""
    fill(work.forces, 0.0)
    add_multiple(work.forces, factor, work.elastic_forces, len(work.forces))
    exceeded = find_exceeded(model, work, None, values, factor)
    sort_falling(work.excesses, work.candidates, exceeded)
    return factor / (1 + work.excesses[30]) if exceeded > 30 else factor


def _plastic_rate(model: Model, work: Work, monitored: Any) -> float:
    """What plastic flow adds to the monitored displacement per unit of load factor, while the active set holds."""
    set_plastic_rates(model, work)
    return dot(monitored, work.displacements, len(monitored))


def _keep_state(work: Work, results: Results, row: int, with_facets: bool) -> None:
    if len(results.count):
        copy(results.displacements[row], work.displacements, results.displacements.shape[1])
        copy(results.forces[row], work.forces, len(work.forces))
        if with_facets:
            results.count[row] = work.active[0]
            copy(results.facets[row], work.facets, work.active[0])
            copy(results.multipliers[row], work.multipliers, work.active[0])


def _keep_mechanism(work: Work, results: Results, row: int) -> float:
    """Store the mechanism that `settle` has just proved, and return its load factor."""
    count = 0
    for i in range(work.active[0] + 1):
        if len(results.count) and work.undoing[i]:
            results.facets[row, count], results.virtual_multipliers[row, count] = work.facets[i], -work.undoing[i]
            count += 1
    if len(results.count):
        results.count[row] = count
        for i in range(results.virtual_displacements.shape[1]):
            results.virtual_displacements[row, i] = -work.displacements[i]
    return mechanism_factor(work)


def _keep_adjoint(model: Model, work: Work, monitored: Any, results: Results, row: int) -> None:
    """Store the response to a unit load on the monitored displacement, with the active facets free to flow."""
    if len(results.count):
        count, multipliers = work.active[0], results.virtual_multipliers[row]
        fill(multipliers, 0.0)
        respond_to_flow(model, work, multipliers, count, monitored)
        for i in range(count):
            multipliers[i] = utilisation(model, work, i)
        solve_gram(work, multipliers)
        respond_to_flow(model, work, multipliers, count, monitored)
        copy(results.virtual_displacements[row], work.displacements, len(monitored))
        copy(results.virtual_forces[row], work.forces, len(work.forces))


def _rescale(results: Results, row: int, multiple: float) -> None:
    """From the stiffness that was factorised to the sample's own."""
    for own in (results.displacements, results.multipliers, results.virtual_displacements, results.virtual_multipliers):
        for i in range(own.shape[1]):
            own[row, i] /= multiple
