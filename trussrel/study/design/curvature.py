"""The Hessian of the Lagrangian, learnt from the change of its gradient between rounds.

    L(x) = cost(x) - sum_j lambda_j beta_j(x) + sum_k mu_k excess_k(x)

In a redundant structure, some sizes are best changed together. No term for each size alone shows such a valley.
"""

import numpy as np

from trussrel.arrays import Array
from trussrel.study.design.step import Step, cost_scale, cost_weights
from trussrel.study.design.survey import ALIKE, Survey

_FIRST, _LEAST, _MOST = 1.5, 0.03, 1e3  # eigenvalues, over each size's share of the cost
_POWELL = 0.2  # the part of its curvature that a direction keeps at least, in one update


class Curvature:
    """It is kept relative to each size's share of the cost, since those change by orders of magnitude."""

    def __init__(self, size: int) -> None:
        self._relative: Array = _FIRST * np.eye(size)

    def at(self, survey: Survey) -> Array:
        roots = np.sqrt(cost_weights(survey))
        return self._relative * np.outer(roots, roots)

    def learn(self, before: Survey, step: Step, after: Survey) -> None:
        """The BFGS update with Powell's damping, B + y y' / s'y - B s s' B / s'B s (Nocedal and Wright, 18.3)."""
        roots = (cost_weights(before) * cost_weights(after)) ** 0.25
        s = (after.x - before.x) * roots
        y = gradient_change(before, step, after) / roots * (s != 0)
        expected = self._relative @ s
        assumed, found = s @ expected, s @ y
        if assumed < 1e-14 or not np.isfinite(y).all():
            return
        if found < _POWELL * assumed:
            theta = (1 - _POWELL) * assumed / (assumed - found)
            y = theta * y + (1 - theta) * expected
        updated = self._relative + np.outer(y, y) / (s @ y) - np.outer(expected, expected) / assumed
        values, vectors = np.linalg.eigh(updated)
        self._relative = (vectors * np.clip(values, _LEAST, _MOST)) @ vectors.T


def gradient_change(before: Survey, step: Step, after: Survey) -> Array:
    """Of the Lagrangian, with the step's multipliers. Each mode is compared with itself, so no sampling enters."""
    change = (after.objective_slopes - before.objective_slopes) / cost_scale(before)
    change += step.constraint_prices @ (after.excess_slopes - before.excess_slopes)
    for priced in step.modes:
        old, old_distances = before.counterparts(priced.modes, priced.sources)
        new, new_distances = after.counterparts(priced.modes, priced.sources)
        prices = priced.prices * (np.maximum(old_distances, new_distances) < ALIKE)
        if prices.sum() > 0:
            change -= prices @ (new - old) * priced.prices.sum() / prices.sum()
    return change
