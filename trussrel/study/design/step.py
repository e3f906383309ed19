"""One step of the design, as a convex program in cvxpy.

    minimise    g . d  +  1/2 d' B d  +  sum over targets of  1/2 lambda (d - d0)' H (d - d0) + penalty * slack
    subject to  beta_l + grad_l . (d - d_l) + slack >= target      for each cut l of a target's predicted index
                beta_j + s_j . d + slack >= target                 for each of its modes j
                the plain constraints, linearised; the move limits; the profiles' convex hull

The predicted index is nearly concave, so each solution adds a cut, and the program is solved again until it holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.errors import AnalysisError
from trussrel.mechanics.programs.solvers import solve
from trussrel.reliability.systems.union_surrogate import Index
from trussrel.study.design.pool import Prediction
from trussrel.study.design.space import DesignSpace
from trussrel.study.design.survey import ModeSlopes, Survey

PENALTY = 20.0  # in relative cost, for each unit of the index that a target is missed by
_CONSTRAINT_PENALTY = 2000.0
_MOST_CUTS, _RESAMPLED_AT = 14, 3
_LEAST_WEIGHT = 0.02
_MOST_ROWS = 120  # of single modes
_ROOM = 3e-6  # by which a plain constraint is kept, since the final values are rounded


class PricedModes(NamedTuple):
    """A target's modes, each with its Lagrange multiplier."""

    sources: tuple[str, ...]
    modes: ModeSlopes
    prices: Array


@dataclass(frozen=True, eq=False)
class Step:
    move: Array
    prices: Array  # by target: the relative cost of a unit of the index
    shortfalls: Array  # by target: what it still misses within the limits
    modes: Sequence[PricedModes]  # by target
    constraint_prices: Array  # the multipliers of the plain constraints
    is_feasible: bool  # whether it is predicted to meet the aims and the constraints


class Cuts(NamedTuple):
    """Planes above a target's predicted index. Each one's slopes are the mean of the modes', weighted by `shares`."""

    values: Array
    slopes: Array
    shares: Array

    @classmethod
    def of_modes(cls, prediction: Prediction, reach: Array) -> Cuts:
        """Of the modes that a step could bring lowest."""
        modes = prediction.modes
        rows = np.argsort(modes.betas - 0.3 * np.abs(modes.slopes) @ reach)[:_MOST_ROWS]
        return cls(modes.betas[rows] + prediction.correction, modes.slopes[rows], np.eye(len(modes.betas))[rows])

    def with_tangent(self, index: Index, at: Array) -> Cuts:
        return Cuts(
            np.append(self.values, index.beta - index.gradient @ at),
            np.vstack([self.slopes, index.gradient]),
            np.vstack([self.shares, index.shares]),
        )


def cost_scale(survey: Survey) -> float:
    return float(np.abs(survey.objective_slopes).sum()) or abs(survey.objective) or 1.0


def cost_weights(survey: Survey) -> Array:
    """Each size's share of the slope of the cost, and a little for one that costs nothing."""
    return np.abs(survey.objective_slopes) / cost_scale(survey) + _LEAST_WEIGHT / len(survey.x)


def plain_constraints(survey: Survey, move: Any) -> tuple[list[Any], Any]:
    """With their penalty, so that a design that breaks one can be led back."""
    import cvxpy as cp

    if not len(survey.excesses):
        return [], 0.0
    excess = cp.Variable(len(survey.excesses), nonneg=True)
    return [survey.excesses + survey.excess_slopes @ move + _ROOM <= excess], _CONSTRAINT_PENALTY * cp.sum(excess)


def convex_step(
    space: DesignSpace,
    survey: Survey,
    predictions: Sequence[Prediction],
    aims: Sequence[float],
    free: Mask,
    limits: Array,
    hessian: Array,
    urgency: float,
    solver: str | None,
) -> Step:
    """`limits` bound each move, `hessian` is B, and `urgency` multiplies the penalties."""
    import cvxpy as cp

    x, size = survey.x, len(survey.x)
    slopes = survey.objective_slopes / cost_scale(survey)
    move, slacks = cp.Variable(size), cp.Variable(max(len(predictions), 1), nonneg=True)
    lower, upper = np.maximum(space.lower - x, -limits), np.minimum(space.upper - x, limits)
    plain, penalty = plain_constraints(survey, move)
    fixed = [move >= np.where(free, np.minimum(lower, 0), 0), move <= np.where(free, np.maximum(upper, 0), 0)]
    for name, block in space.blocks.items():
        if free[block].any():
            mix = cp.Variable(len(space.catalogues[name]), nonneg=True)
            fixed += [cp.sum(mix) == 1, x[block] + move[block] == space.catalogues[name].T @ mix]
    cost = slopes @ move + 0.5 * cp.sum_squares(_root(hessian) @ move) + urgency * (PENALTY * cp.sum(slacks) + penalty)

    cuts = [Cuts.of_modes(prediction, limits * free) for prediction in predictions]
    trial, prices, shortfalls = np.zeros(size), np.zeros(len(predictions)), np.zeros(len(predictions))
    moved = np.inf
    for number in range(_MOST_CUTS + 1):
        if number == _RESAMPLED_AT and np.abs(trial).max() > 0.1:
            for prediction in predictions:
                prediction.centre_on(trial)
            cuts = [Cuts.of_modes(prediction, limits * free) for prediction in predictions]
        indices = [prediction.at(trial) for prediction in predictions]
        misses = [aim - short - index.beta for aim, short, index in zip(aims, shortfalls, indices, strict=True)]
        if number == _MOST_CUTS or (number > 1 and max(misses, default=0) < 2e-4 and moved < 3e-3):
            break
        if not number:
            prices[:] = [min(1 / (np.abs(index.gradient).sum() + 1e-9), 1.0) / len(indices) for index in indices]
        cuts = [own.with_tangent(index, trial) for own, index in zip(cuts, indices, strict=True)]
        priced_curvatures = (price * index.curvature for price, index in zip(prices, indices, strict=True))
        curvature = sum(priced_curvatures, np.zeros((size, size)))
        bending = 0.5 * cp.sum_squares(_root(curvature) @ (move - trial))
        reliable = [own.values + own.slopes @ move + slacks[i] >= aims[i] for i, own in enumerate(cuts)]
        program = cp.Problem(cp.Minimize(cost + bending), plain + fixed + reliable)
        solved = solve(program, "design step", solver or "CLARABEL")
        if move.value is None or not np.isfinite(move.value).all():
            raise AnalysisError(
                f'the step of the design ended as "{solved.status}" in {solved.solver}; try another --solver'
            )
        found = np.clip(move.value, np.minimum(lower, 0), np.maximum(upper, 0)) * free
        moved, trial = np.abs(found - trial).max(), found
        prices = np.array([np.sum(constraint.dual_value) for constraint in reliable])
        shortfalls = np.maximum(np.asarray(slacks.value)[: len(predictions)], 0)
        priced = [
            PricedModes(prediction.target.sources, prediction.modes, constraint.dual_value @ own.shares)
            for prediction, constraint, own in zip(predictions, reliable, cuts, strict=True)
        ]
    excesses = survey.excesses + survey.excess_slopes @ trial
    is_feasible = bool((shortfalls < 1e-5).all() and (excesses < 1e-5).all())
    return Step(trial, prices, shortfalls, priced, plain[0].dual_value if plain else np.zeros(0), is_feasible)


def _root(matrix: Array) -> Array:
    """R with R' R = the matrix, which is positive semidefinite."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.maximum(values, 0))).T
