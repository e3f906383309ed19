"""The plastic limit load, as a linear program."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.programs.solvers import Solved, solve
from trussrel.mechanics.programs.statics import Scaled, Scaling, Statics

_NAME = "limit load"
_RESIDUAL = 1e-6
_BEYOND = 1e6  # a capacity this many times the forces that are expected is none, unless the solution exceeds it
_SIMPLEX_UP_TO = 1500  # forces; beyond, the interior point is far faster, and its crossover ends on a pure mechanism


@dataclass(frozen=True, eq=False)
class Limit:
    factor: float  # infinite if the loads can grow without bound
    mechanism: Solution | None  # with forces in equilibrium at that factor
    solved: Solved


class Optimum(NamedTuple):
    """A solution and its duals, in scaled numbers."""

    level: float
    x: Array
    velocities: Array
    rates: Array


class LimitProgram(Statics):
    """The static theorem of plastic collapse. Stiffness and imposed deformations play no part.

        maximise    a
        subject to  C' q = a F            (the duals are the velocities of the mechanism)
                    N' q + a B <= R       (the duals are its plastic rates)

    The three bars of Miura et al. carry (7200 + 2300) / sqrt(2), and their mean load is 5,000:

    >>> import trussrel as tr
    >>> from trussrel.files.examples import examples
    >>> round(tr.collapse_factor(tr.load(examples()["three_bar"]).structure), 6)
    1.343503
    """

    def __init__(self, skeleton: Skeleton) -> None:
        import cvxpy as cp

        super().__init__(skeleton)
        self.a = cp.Variable(name="a")
        self.constraints = [*self.balance(self.a), self.utilisation(self.a) <= self.R]
        self.problem = cp.Problem(cp.Maximize(self.a), self.constraints)

    def solve(self, case: Case, solver: str) -> Limit:
        """Starts with a typical capacity as the unit of force, and changes it if the collapse load is far from that."""
        skeleton, facets = self.skeleton, Facets(case, self.numbers)
        strengths, load = strengths_and_load(facets)
        if not load or not len(self.numbers):
            return Limit(math.inf, None, Solved(_NAME, solver, "unbounded"))
        unit = float(np.quantile(strengths, 0.5, method="lower")) if len(strengths) else load
        options = {"highs_options": {"solver": "simplex" if self.q.size < _SIMPLEX_UP_TO else "ipm"}}
        for _ in range(8):
            with self.lock:
                scaled = self.pose(case.scaled(unit / load), unit, _BEYOND)
                solved = solve(self.problem, _NAME, solver, **(options if solver == "HIGHS" else {}))
                is_optimal = solved.status.startswith("optimal")
                limit = verified(self, scaled, self._optimum(), unit / load, solved) if is_optimal else None
                level = None if limit is None and solved.status != "optimal" else float(self.a.value)
            if limit is not None:
                return limit
            if "unbounded" in solved.status and not (strengths > 0.1 * _BEYOND * unit).any():  # zero is always feasible
                return Limit(math.inf, None, Solved(_NAME, solver, "unbounded"))
            unit *= _BEYOND if "unbounded" in solved.status else float(np.clip(level or 0, 1 / _BEYOND, _BEYOND))
        forces = np.where(np.isfinite(case.capacities), case.capacities, np.nan)
        weakest = skeleton.place_of(int(np.nanargmin(forces)) % len(skeleton.members))
        raise AnalysisError(
            f"the limit analysis reached no accurate solution ({solver}: {solved.status}); this has the least "
            "capacity, so see whether it is far below the others, or choose another solver",
            weakest,
        )

    def _optimum(self) -> Optimum:
        velocities = self.constraints[0].dual_value if self.F is not None else np.zeros(0)
        return Optimum(float(self.a.value), self.q.value, velocities, self.constraints[-1].dual_value)


def strengths_and_load(facets: Facets) -> tuple[Array, float]:
    """The finite capacities and the largest load, all as forces."""
    case, skeleton = facets.case, facets.case.skeleton
    strengths = (facets.capacities / facets.arms)[(facets.faces != 0) & (facets.limits[:, None] > 0)]
    span_loads = np.abs(facets.sections.of_span_loads(case) / facets.arms)
    load = max(np.abs(case.free_loads / skeleton.free_arms).max(initial=0), span_loads.max(initial=0))
    return strengths[np.isfinite(strengths)], float(load)


def verified(scaling: Scaling, scaled: Scaled, optimum: Optimum, factor: float, solved: Solved) -> Limit | None:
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
        tolerances = _RESIDUAL * np.maximum(facets.limits, level * scaled.sizes)
        if max(unbalanced, abs(dissipation - level)) > _RESIDUAL * level or (excess > tolerances).any():
            return None
    flow = scaled.normals.T @ rates
    if np.abs(equilibrium.T @ velocities - flow).max() > 10 * _RESIDUAL * max(np.abs(flow).max(), rates.max()):
        return None
    motion = skeleton.expand(velocities / (scaled.unit * skeleton.free_arms))
    mechanism = Solution(motion, forces, scaling.numbers[flows], (rates / scaled.sizes)[flows])
    return Limit(float(level * factor), mechanism, solved)


_program = lru_cache(maxsize=4)(LimitProgram)


def solve_limit(case: Case, solver: str | None = None) -> Limit:
    return _program(case.skeleton).solve(case, solver or "HIGHS")
