"""The load factors of a way to fail, linearised in the random terms by differences.

With f a load factor, p the properties and l the loads, the surface f = 1 passes through (p, f l). Its tangent there is

    (1 - 1/f)  +  d(ln f)/dp . dp  +  d(ln f)/dl . dl / f

For a plastic mechanism to first order, that is its margin exactly.
"""

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.mechanics.model.solver import WELL_BELOW, Failure
from trussrel.mechanics.model.yield_surface import owners
from trussrel.structures.margins import Margin

_STEP = 1e-3  # of a term's size


def tangents(state: SampledStructure, point: Array, failure: Failure) -> tuple[list[Margin], int]:
    """The tangent of each event of a failure that happens at all, and the solves that it took."""
    assembly, terms = state.assembly, state.terms(point[None])[0]
    members = owners(assembly.skeleton, np.append(failure.state.dropped, failure.facets))  # no others yield on the way
    matrix, skeleton, first_load = assembly.matrix, assembly.skeleton, assembly.first_load
    places = np.arange(matrix.shape[1])
    is_stiffness = places < assembly.nominal.layout.capacities
    matters = (places < first_load) & (is_stiffness | np.isin(places % skeleton.part_count, members))
    by_properties = matrix @ scipy.sparse.diags_array(1.0 * matters)
    by_loads = matrix @ scipy.sparse.diags_array(1.0 * (places >= first_load))
    # A term that is both, as an area is with own weight, is moved once as each.
    resists = np.flatnonzero(abs(by_properties).sum(axis=1) + np.abs(assembly.limit_coefficients))
    loads = np.flatnonzero(abs(by_loads).sum(axis=1))
    used = np.concatenate([resists, loads])
    # Weakening keeps the same sections yielding where two are tied, as the ends at a joint may be.
    steps = -_STEP * np.where(assembly.term_sizes[used] > 0, assembly.term_sizes[used], 1.0)
    unmoved = scipy.sparse.csr_array((1, len(places)))
    moves = scipy.sparse.vstack([unmoved, by_properties[resists], by_loads[loads]]).tocsr()
    moves = scipy.sparse.diags_array(np.append(0.0, steps)) @ moves
    limits = np.full(1 + len(used), float(assembly.limits(terms)))
    limits[1 : 1 + len(resists)] += steps[: len(resists)] * assembly.limit_coefficients[resists]

    base = assembly.sample(terms[None])[0]
    batches = state.in_batches(np.arange(len(limits)))
    bounds = np.outer(np.fmax(limits, 1e-300) if state.monitored is not None else limits + np.inf, [-1, 1])
    found = np.vstack(
        [state.solver.event_factors(base + moves[rows].toarray(), bounds[rows], failure, True) for rows in batches]
    )
    state.evaluations += len(found)
    margins = []
    for own in found.T:
        if not (np.isfinite(own).all() and (own > 0).all()):
            is_no_condition = own[0] == 0 or (np.isfinite(own).all() and own[0] < 1.05 * WELL_BELOW * found[0].max())
            if not is_no_condition:
                return [], len(found)
            continue
        slopes = np.log(own[1:] / own[0]) / steps
        slopes[len(resists) :] /= own[0]
        coefficients = np.bincount(used, slopes, len(terms)).astype(float)
        margins.append(Margin(float(1 - 1 / own[0] - coefficients @ terms), coefficients))
    return margins, len(found)
