"""The kernel's entry: for each sample, its state, or the multiple of its loads at which it fails."""

import math
from typing import Any

from trussrel.mechanics.kernel import data
from trussrel.mechanics.kernel.active_set import (
    mechanism_factor,
    set_multiplier_rates,
    set_plastic_rates,
    settle,
    solve_gram,
    utilisation,
)
from trussrel.mechanics.kernel.algebra import add_multiple, copy, dot, fill, sort_falling
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, STANDS, Model, Results, Work
from trussrel.mechanics.kernel.elastic import is_in_equilibrium, respond_to_flow, respond_to_loads, set_stiffness
from trussrel.mechanics.kernel.first_yield import first_yield
from trussrel.mechanics.kernel.rotation import most_spent, weight_in_hinge
from trussrel.mechanics.kernel.yielding import FARTHEST, farthest_factor, find_exceeded, limit_of
from trussrel.mechanics.model.yield_surface import MISFIT

_STRIDE, _LEAST_START = 1.1, 0.05  # of the load factor, where hinges may be spent
_PATIENCE, _LEAST_PATIENCE = 3, 1_000_000  # the effort of one more state: times that to the first mechanism, and more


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
                status = _carry_loads(model, work, values, multiple)
                if status == STANDS:
                    results.value[row] = dot(monitored, work.displacements, len(monitored)) / multiple
                    _keep_state(work, results, row, True)
            if len(results.count):
                _rescale(results, row, multiple)
        results.status[row], results.effort[row] = status, work.effort[0]


def _first_stride(model: Model, work: Work, values: Any) -> float:
    """One beyond first yield. A hinge may be spent and then unload, so the loads may not leap over it."""
    copy(work.forces, work.elastic_forces, len(work.forces))
    usage = 1.0
    for i in range(find_exceeded(model, work, None, values, 1.0)):
        usage = max(usage, 1 + work.excesses[i]) if limit_of(model, work.candidates[i]) else usage
    return min(max(_STRIDE / usage, _LEAST_START), 1.0)


def _carry_loads(model: Model, work: Work, values: Any, multiple: float) -> int:
    """The state under the sample's own loads. A hinge that is spent on the way is a collapse."""
    if not model.has_rotation_limits:
        return settle(model, work, None, values, 1.0)
    factor = _first_stride(model, work, values)
    while True:
        status = settle(model, work, None, values, factor)
        if status == STANDS and most_spent(model, work, values, multiple, False)[0] > 1:
            return COLLAPSES
        if status != STANDS or factor == 1:
            return status
        factor = min(_STRIDE * factor, 1.0)


def _follow_ray(
    model: Model, work: Work, values: Any, monitored: Any, limits: Any, multiple: float, results: Results, row: int
) -> int:
    """Newton's method on the displacement and the hinges' rotations, in a bracket that each mechanism narrows."""
    lower, upper, drift = limits[0] * multiple, limits[1] * multiple, limits[2] * multiple
    elastic = dot(monitored, work.elastic_displacements, len(monitored)) + drift
    safe, unsafe, ends_in_collapse, gap = 0.0, math.inf, False, 1e-10
    farthest = farthest_factor(model, work, values)
    factor = min(1.0, (upper if elastic > 0 else lower) / elastic) if elastic else 1.0
    # In a large structure, a step too far would make thousands of members yield for nothing.
    is_cautious = len(work.multipliers) > data.LARGE and (lower > -math.inf or upper < math.inf)
    if is_cautious:
        factor = _factor_of_early_yield(model, work, values, factor)
    if model.has_rotation_limits:
        factor = min(factor, _first_stride(model, work, values))
    most_effort, patience = work.most_effort[0], 0
    for _ in range(300):
        if ends_in_collapse:  # right below a degenerate collapse the facets may go in circles, and a wider gap helps
            patience = patience or _PATIENCE * work.effort[0] + _LEAST_PATIENCE
            work.most_effort[0] = min(most_effort, work.effort[0] + patience)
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
        usage, target, spent = value / limit, math.inf, -1
        if model.has_rotation_limits:
            set_multiplier_rates(work)
            of_hinge, step, facet = most_spent(model, work, values, multiple, True)
            target = factor + step
            if facet >= 0 and of_hinge > usage:
                usage, spent = of_hinge, facet
        if abs(usage - 1) < 1e-11:
            unsafe, safe, ends_in_collapse = factor, factor, False
        elif usage > 1:
            unsafe, ends_in_collapse = factor, False
        else:
            safe = factor
        is_closed = unsafe - safe <= 10 * gap * safe
        if is_closed and (ends_in_collapse or usage > 1 - 1e-5 or not model.has_rotation_limits):
            results.value[row] = unsafe
            _keep_state(work, results, row, not ends_in_collapse)
            if ends_in_collapse:
                return COLLAPSES
            _keep_adjoint(model, work, values, monitored, spent, results, row)
            if spent >= 0:
                results.facet[row] = spent
                return data.SPENT
            return AT_LIMIT if abs(usage - 1) < 1e-5 else data.JUMPS
        if is_closed:  # something moves at constant load, and only the state beyond shows what
            factor = unsafe
            continue
        if lower > -math.inf or upper < math.inf:
            slope = elastic + _plastic_rate(model, work, monitored)
            if slope:
                aim = limit if value / limit > 1 else upper if slope > 0 else lower
                target = min(target, factor + (aim - value) / slope)
        if unsafe == math.inf:
            if safe >= farthest and target > FARTHEST * farthest:
                results.value[row] = math.inf
                return data.UNBOUNDED
            growth = 1.3 if factor < 2 else 4.0
            if is_cautious:
                growth = 1.04 if work.active[0] else 1.25
            if model.has_rotation_limits and (work.active[0] or factor < 1):
                growth = _STRIDE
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


def _keep_adjoint(
    model: Model, work: Work, values: Any, monitored: Any, spent: int, results: Results, row: int
) -> None:
    """Store the response to a unit load on the monitored displacement, or to a unit moment in the hinge that is spent,
    with the active facets free to flow."""
    if len(results.count):
        count, multipliers = work.active[0], results.virtual_multipliers[row]
        loads = monitored[: 0 if spent >= 0 else len(monitored)]
        fill(multipliers, 0.0)
        respond_to_flow(model, work, multipliers, count, loads)
        for i in range(count):
            of_hinge = weight_in_hinge(model, values, spent, work.facets[i]) if spent >= 0 else 0.0
            multipliers[i] = utilisation(model, work, i) + of_hinge
        solve_gram(work, multipliers)
        respond_to_flow(model, work, multipliers, count, loads)
        copy(results.virtual_displacements[row], work.displacements, len(monitored))
        copy(results.virtual_forces[row], work.forces, len(work.forces))


def _rescale(results: Results, row: int, multiple: float) -> None:
    """From the stiffness that was factorised to the sample's own."""
    for own in (results.displacements, results.multipliers, results.virtual_displacements, results.virtual_multipliers):
        for i in range(own.shape[1]):
            own[row, i] /= multiple
