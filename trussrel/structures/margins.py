"""Failure modes of a structure as margins that are linear in its random terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse
from trussrel.mechanics.case import ACROSS, ALONG, MP_END, MP_START, Case
from trussrel.mechanics.convex import Solution
from trussrel.mechanics.planes import MIDDLE, Planes, all_planes, places, split_number
from trussrel.mechanics.sensitivity import demand_gradient
from trussrel.probability.expression import format_sum
from trussrel.structures.assembly import Assembly


@dataclass(frozen=True, eq=False)
class Margin:
    """`constant + coefficients . terms`, negative on failure."""

    constant: float
    coefficients: Array

    def formula(self, assembly: Assembly, unit: float) -> str:
        """The margin over `unit`, resistances first: `4*MB + 2*MC - 125*P`."""
        sizes = np.abs(self.coefficients) * assembly.term_sizes
        used = np.flatnonzero(sizes > 1e-5 * sizes.max(initial=0))
        terms = [(self.coefficients[place] / unit, assembly.terms.label(int(place))) for place in used]
        terms.sort(key=lambda term: (term[0] < 0, term[1].partition("[")[0]))
        return format_sum(self.constant / unit, terms, digits=6)


def mechanism_margin(assembly: Assembly, gradient: Array) -> Margin:
    """Dissipation less the work of the loads, from the gradient of the demand. It is homogeneous in the case."""
    constants = np.where(np.isfinite(assembly.constants), assembly.constants, 0.0)
    constant, coefficients = -float(gradient @ constants), -(assembly.matrix @ gradient)
    sizes = np.abs(coefficients) * assembly.term_sizes
    noise = 1e-9 * (abs(constant) + sizes.sum())
    return Margin(constant if abs(constant) > noise else 0.0, np.where(sizes > noise, coefficients, 0.0))


def tangent_margin(assembly: Assembly, gradient: Array, at: Case, limit: float, by_limit: float) -> Margin:
    """The margin that is zero in the case `at`, where the displacement has reached `limit`, and linear around it."""
    finite = np.isfinite(assembly.constants)
    constant = gradient[finite] @ (at.values[finite] - assembly.constants[finite])
    coefficients = -(assembly.matrix @ gradient) - by_limit * assembly.limit_coefficients
    return Margin(float(constant + by_limit * (limit - assembly.limit_constant)), coefficients)


def listed_margin(assembly: Assembly, mechanism: Solution, case: Case) -> Margin | None:
    """The margin of a mechanism without axial-moment interaction, from its motion. None if no load works on it."""
    first, gradient = assembly.first_load, demand_gradient(case, mechanism, mechanism)
    gradient[:first] = 0
    work = mechanism_margin(assembly, gradient)
    if abs(work.constant) + np.abs(work.coefficients) @ assembly.term_sizes < 1e-9 * mechanism.multipliers.sum():
        return None
    gradient[:first] = _by_capacities(Planes(case, mechanism.planes), first).T @ -mechanism.multipliers
    return mechanism_margin(assembly, gradient)


def _by_capacities(planes: Planes, size: int) -> Sparse:
    """Each plane's strength as a linear function of the capacities, one in the planes' own case."""
    count, rows = len(planes.case.skeleton.members), np.arange(len(planes.numbers))
    shares = np.abs(planes.faces) / np.abs(planes.faces).sum(axis=1, keepdims=True) / planes.capacities
    parts: list[tuple[Indices | int, Array]] = [(planes.axial_rows, shares[:, 0])]
    if planes.case.skeleton.is_frame:
        parts += [(MP_START, shares[:, 1] * (1 - planes.positions)), (MP_END, shares[:, 1] * planes.positions)]
    values = np.concatenate([share for _, share in parts])
    columns = np.concatenate([row * count + planes.members for row, _ in parts])
    matrix = scipy.sparse.csr_array((values, (np.tile(rows, len(parts)), columns)), shape=(len(rows), size))
    matrix.eliminate_zeros()
    return matrix


def load_patterns(assembly: Assembly) -> tuple[Indices, Iterator[Case]]:
    """The terms that are loads; and the nominal structure under the constant loads, then under a unit of each term."""
    loads = assembly.matrix[:, assembly.first_load :]
    used = np.flatnonzero(np.diff(loads.indptr))

    def cases() -> Iterator[Case]:
        properties = assembly.nominal.values[: assembly.first_load]
        yield Case(assembly.skeleton, np.concatenate([properties, assembly.constants[assembly.first_load :]]))
        for term in used:
            yield Case(assembly.skeleton, np.concatenate([properties, loads[[term]].toarray()[0]]))

    return used, cases()


def elastic_margins(assembly: Assembly, gauge: Array | None) -> Iterator[Margin]:
    """The elastic displacement either way, and then first yield of each section, the likeliest first.

    Every failure passes through one of these, so their design points are where to look for modes.
    """
    nominal, skeleton = assembly.nominal, assembly.skeleton
    used, patterns = load_patterns(assembly)
    numbers = all_planes(skeleton)
    numbers = numbers[split_number(numbers)[1] % MIDDLE == 0]
    planes = Planes(nominal, numbers)
    demands, displacements = [], []
    for pattern in patterns:
        free, forces = nominal.respond(pattern.nodal_loads[skeleton.free], pattern.fixed_end_forces)
        spans = pattern.table[[ALONG, ACROSS]].T[planes.members] if skeleton.is_frame else 0.0
        demands.append(planes.matrix @ forces + (planes.slopes * planes.span_effects * spans).sum(axis=1))
        displacements.append(0.0 if gauge is None else gauge[skeleton.free] @ free)
    for sign in () if gauge is None else (1, -1):
        coefficients = assembly.limit_coefficients.copy()
        coefficients[used] -= sign * np.array(displacements[1:])
        yield Margin(assembly.limit_constant - sign * float(displacements[0]), coefficients)
    strengths = _by_capacities(planes, assembly.first_load)
    constants = strengths @ assembly.constants[: assembly.first_load] - demands[0]
    by_terms = (strengths @ assembly.matrix[:, : assembly.first_load].T).tocsr()
    by_loads, (mean, std) = np.reshape(demands[1:], (len(used), len(numbers))).T, assembly.term_spread
    variances = by_terms.multiply(by_terms) @ std**2 + by_loads**2 @ std[used] ** 2
    with np.errstate(all="ignore"):
        betas = (constants + by_terms @ mean - by_loads @ mean[used]) / np.sqrt(variances)
    order = np.argsort(betas)
    order = order[np.isfinite(betas[order]) & np.isfinite(planes.capacities.min(axis=1)[order])]
    for plane in order[np.sort(np.unique(places(numbers[order]), return_index=True)[1])]:
        coefficients = by_terms[[plane]].toarray()[0]
        coefficients[used] -= by_loads[plane]
        yield Margin(float(constants[plane]), coefficients)
