"""The limit program of a large truss, by Mehrotra's interior-point method. It is the fast path of `limit`.

    maximise a,  subject to  E x = a F  and  N x + a B + s = R,  s >= 0

With the velocities y and the rates r, each step linearises these, E' y = N' r, F' y + B' r = 1 and s r = mu. The matrix
H = N' diag(r / s) N is diagonal, and so eliminating x leaves E H^-1 E', a stiffness matrix with a band.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.programs.banded import Band
from trussrel.mechanics.programs.limit import Limit, Optimum, strengths_and_load, verified
from trussrel.mechanics.programs.solvers import Solved
from trussrel.mechanics.programs.statics import Scaled, Scaling

_SOLVED = Solved("limit load", "interior point", "optimal")
_MOST_STEPS = 50
_GAP = 2e-7  # between the static and the kinematic factor
_REACH = 0.995  # of the way to the nearest bound
_YIELDING = 1e-7  # of the largest rate
_FREE = 1e-5  # of the mean rate: the least H, which holds back a force that no facet limits


class _Point(NamedTuple):
    """Or a step from one."""

    a: float
    x: Array
    s: Array
    y: Array
    r: Array


class InteriorPoint(Scaling):
    """For members with one force each."""

    def __init__(self, skeleton: Skeleton) -> None:
        super().__init__(skeleton)
        self._band = Band(self.equilibrium)

    def solve(self, case: Case) -> Limit | None:
        """None unless the forces and the mechanism prove each other."""
        strengths, load = strengths_and_load(Facets(case, self.numbers))
        if not (load and len(strengths) and self.skeleton.free_count):
            return None
        unit = float(np.median(strengths))
        scaled = self.scaled(case.scaled(unit / load), unit)
        slacks = np.where(scaled.limits > 0, scaled.limits, 1.0)
        point = _Point(0.0, np.zeros(len(self.carried)), slacks, 0 * scaled.loads, 1 / (slacks * len(slacks)))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                if (step_for := self._linearised(scaled, point)) is None:
                    return None
                point = _advanced(point, step_for)
                if not np.isfinite(gap := point.s @ point.r):
                    return None
                if gap < _GAP * point.a and (limit := self._verified(scaled, point, unit / load)):
                    return limit
        return None

    def _verified(self, scaled: Scaled, point: _Point, factor: float) -> Limit | None:
        power = scaled.loads @ point.y + scaled.offsets @ point.r
        rates = np.where(point.r > _YIELDING * point.r.max(), point.r, 0.0)
        return verified(self, scaled, Optimum(point.a, point.x, point.y / power, rates / power), factor, _SOLVED)

    def _linearised(self, scaled: Scaled, point: _Point) -> Callable[[Array], _Point] | None:
        """The function that gives Newton's step for a wanted change of s r."""
        E, F, N, B = self.equilibrium, scaled.loads, scaled.normals, scaled.offsets
        D = point.r / point.s
        H = D @ N.power(2) + _FREE * np.mean(point.r)
        if (solve := self._band.factorise(1 / H)) is None:
            return None
        unbalanced = E @ point.x - point.a * F
        excess = N @ point.x + point.a * B + point.s - scaled.limits
        misfit, surplus = N.T @ point.r - E.T @ point.y, F @ point.y + B @ point.r - 1

        # The response to a unit change of a.
        coupling = N.T @ (D * B)
        x_by_a = coupling / H
        loads = F + E @ x_by_a
        y_by_a = solve(loads)
        pivot = loads @ y_by_a + B @ (D * B) - coupling @ x_by_a

        def step_for(change: Array) -> _Point:
            known_rates = D * excess + change / point.s
            x = (-misfit - N.T @ known_rates) / H
            y = solve(-unbalanced - E @ x)
            a = (-surplus - B @ known_rates - coupling @ x - loads @ y) / pivot
            y += a * y_by_a
            x += E.T @ y / H - a * x_by_a
            s = -excess - N @ x - a * B
            return _Point(a, x, s, y, (change - point.r * s) / point.s)

        return step_for


def _room(values: Array, changes: Array) -> float:
    """The part of a step that keeps positive values so."""
    return _REACH / max(float((-changes / values).max()), _REACH)


def _advanced(point: _Point, step_for: Callable[[Array], _Point]) -> _Point:
    """The predictor aims at mu = 0. How far it gets sets the corrector's aim."""
    products = point.s * point.r
    step = step_for(-products)
    primal, dual = _room(point.s, step.s), _room(point.r, step.r)
    reached = (point.s + primal * step.s) @ (point.r + dual * step.r) / products.sum()
    step = step_for(reached**3 * products.mean() - products - step.s * step.r)
    primal, dual = _room(point.s, step.s), _room(point.r, step.r)
    a, x, s = point.a + primal * step.a, point.x + primal * step.x, point.s + primal * step.s
    return _Point(a, x, s, point.y + dual * step.y, point.r + dual * step.r)
