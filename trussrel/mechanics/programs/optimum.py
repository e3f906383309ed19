"""A solution of the limit program, and the test that it has to pass whichever solver found it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Solution
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.programs.solvers import Solved
from trussrel.mechanics.programs.statics import Scaled, Scaling

RESIDUAL = 1e-6


@dataclass(frozen=True, eq=False)
class Limit:
    factor: float  # infinite if the loads can grow without bound
    mechanism: Solution | None  # with forces in equilibrium at that factor
    solved: Solved
    posed: Indices | None = None  # the facets that it took to find it


class Optimum(NamedTuple):
    """A solution and its duals, in scaled numbers."""

    level: float
    x: Array
    velocities: Array
    rates: Array


def strengths_and_load(facets: Facets) -> tuple[Array, float]:
    """The finite capacities and the largest load, all as forces."""
    case, skeleton = facets.case, facets.case.skeleton
    strengths = (facets.capacities / facets.arms)[(facets.faces != 0) & (facets.limits[:, None] > 0)]
    span_loads = np.abs(facets.sections.of_span_loads(case) / facets.arms)
    load = max(np.abs(case.free_loads / skeleton.free_arms).max(initial=0), span_loads.max(initial=0))
    return strengths[np.isfinite(strengths)], float(load)


def verified(
    scaling: Scaling, scaled: Scaled, optimum: Optimum, factor: float, solved: Solved, residual: float = RESIDUAL
) -> Limit | None:
    """The forces must be safe and in equilibrium, and the mechanism compatible and of the same factor."""
    level, x, velocities, rates = optimum
    facets, equilibrium, skeleton = scaled.facets, scaling.equilibrium, scaling.skeleton
    flows = rates > 1e-9 * rates.max()
    forces, dissipation = scaling.forces(scaled, x), rates @ scaled.limits
    if not facets.limits[rates > 1e-7 * rates.max()].any():  # only slack members move
        level, forces = 0.0, 0 * forces
    else:
        unbalanced = np.abs(equilibrium @ x - level * scaled.loads).max(initial=0)
        excess = facets.matrix @ forces + level * facets.offsets - facets.limits
        tolerances = residual * np.maximum(facets.limits, level * scaled.sizes)
        if max(unbalanced, abs(dissipation - level)) > residual * level or (excess > tolerances).any():
            return None
    flow = scaled.normals.T @ rates
    if np.abs(equilibrium.T @ velocities - flow).max() > 10 * residual * max(np.abs(flow).max(), rates.max()):
        return None
    motion = skeleton.expand(velocities / (scaled.unit * skeleton.free_arms))
    mechanism = Solution(motion, forces, facets.numbers[flows], (rates / scaled.sizes)[flows])
    return Limit(float(level * factor), mechanism, solved, facets.numbers)
