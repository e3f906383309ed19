"""The limit program of a large truss or space frame, by Mehrotra's interior-point method. It is the fast path of
`limit`.

    maximise a,  subject to  E x = a F  and  N x + a B + s = R,  s >= 0

With the velocities y and the rates r, each step linearises these, E' y = N' r, F' y + B' r = 1 and s r = mu. The matrix
H = N' diag(r / s) N has a small block for each member, and so eliminating x leaves E H^-1 E', a stiffness matrix with a
band. Where countless mechanisms are nearly alike, it takes no more steps than where one governs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import CUTOFFS, FACE_SLOTS, MIDDLE, Facets, owners, split_number
from trussrel.mechanics.programs.banded import Band
from trussrel.mechanics.programs.optimum import Limit, Optimum, strengths_and_load, verified
from trussrel.mechanics.programs.solvers import Solved
from trussrel.mechanics.programs.statics import Scaled, Scaling
from trussrel.mechanics.programs.stations import Spans

_SOLVED = Solved("limit load", "interior point", "optimal")
_MOST_STEPS = 60
_GAP = 2e-7  # between the static and the kinematic factor
FRAME_GAP = 1e-5  # the least that the digits allow where a member has several forces
_REACH = 0.995  # of the way to the nearest bound
_YIELDING = 1e-7  # of the largest rate
_FREE, _FREE_IN_FRAMES = 1e-5, 3e-3  # of the mean rate: the least H, which holds back a force that no facet limits
_IN_SPANS = 0.5  # the gap from which further stations are posed


class _Point(NamedTuple):
    """Or a step from one."""

    a: float
    x: Array
    s: Array
    y: Array
    r: Array


class _Posed(NamedTuple):
    """The facets of one case, with n n' for the normal n of each."""

    scaled: Scaled
    squares: Array

    @classmethod
    def of(cls, scaled: Scaled) -> _Posed:
        normals = scaled.own_normals
        return cls(scaled, np.einsum("fi,fj->fij", normals, normals).reshape(len(normals), -1))

    def joined(self, more: _Posed) -> _Posed:
        return _Posed(self.scaled.joined(more.scaled), np.vstack([self.squares, more.squares]))


class InteriorPoint(Scaling):
    def __init__(self, skeleton: Skeleton) -> None:
        super().__init__(skeleton, every=MIDDLE)
        self._band = Band(self.equilibrium, self.carried, skeleton.width)
        self._transposed = self.equilibrium.T.tocsr()
        sections = (
            self.numbers
            if skeleton.width == 1
            else 2 * (self.numbers // FACE_SLOTS) + (self.numbers % FACE_SLOTS >= CUTOFFS)
        )
        self._last_faces = self.numbers[np.diff(sections, append=-1) != 0]  # one of each section tells the scale

    def solve(self, case: Case, tolerance: float = 0.0) -> Limit | None:
        """None unless the forces and the mechanism prove each other, to within a few times the tolerance."""
        gap = _GAP if self.skeleton.width == 1 else max(tolerance, FRAME_GAP)
        strengths, load = strengths_and_load(Facets(case, self._last_faces))
        if not (load and len(strengths) and self.skeleton.free_count):
            return None
        unit = float(np.median(strengths))
        case = case.scaled(unit / load)
        posed = _Posed.of(scaled := self.scaled(case, unit))
        spans = Spans(case) if self.skeleton.pieces.curved.any() else None
        slacks = np.where(scaled.limits > 0, scaled.limits, 1.0)
        point = _Point(0.0, np.zeros(len(self.carried)), slacks, 0 * scaled.loads, 1 / (slacks * len(slacks)))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                if (step_for := self._linearised(posed, point)) is None:
                    return None
                point = _advanced(point, step_for, 0.3 * gap * point.a if spans else 0.0)
                if not np.isfinite(reached := point.s @ point.r):
                    return None
                is_safe = True
                if spans and reached < _IN_SPANS * point.a:
                    posed, point, is_safe = self._with_stations(posed, point, spans, gap)
                if reached < gap * point.a and is_safe and (limit := self._verified(posed, point, unit / load, gap)):
                    return limit
        return None

    def _with_stations(self, posed: _Posed, point: _Point, spans: Spans, gap: float) -> tuple[_Posed, _Point, bool]:
        """Pose the worst facet of each span that is nearer to yield than the others allow for. True if none yields."""
        scaled, mean = posed.scaled, point.s @ point.r / len(point.s)
        numbers, usages = spans.worst(self.forces(scaled, point.x), point.a)
        is_new = (numbers[:, None] != scaled.facets.numbers[len(self.numbers) :]).all(axis=1)
        is_new &= self.numbers[np.searchsorted(self.numbers, numbers) % len(self.numbers)] != numbers
        least = np.ones(len(self.skeleton.pieces.members))
        np.minimum.at(least, split_number(scaled.facets.numbers)[0], point.s * scaled.sizes)
        room = least[split_number(numbers)[0]]
        is_safe = bool((usages <= 1 + gap).all())
        if not (is_new := is_new & (1 - usages < 0.5 * room - 0.1 * gap)).any():
            return posed, point, is_safe
        more = self.scaled(scaled.facets.case, scaled.unit, numbers=numbers[is_new])
        slacks = np.maximum(np.abs(1 - usages), room)[is_new] / more.sizes
        point = point._replace(s=np.append(point.s, slacks), r=np.append(point.r, mean / slacks))
        return posed.joined(_Posed.of(more)), point, is_safe

    def _verified(self, posed: _Posed, point: _Point, factor: float, gap: float) -> Limit | None:
        scaled = posed.scaled
        power = scaled.loads @ point.y + scaled.offsets @ point.r
        rates = np.where(point.r > _YIELDING * point.r.max(), point.r, 0.0)
        optimum = Optimum(point.a, point.x, point.y / power, rates / power)
        return verified(self, scaled, optimum, factor, _SOLVED, 5 * gap)

    def _inverse_blocks(self, posed: _Posed, point: _Point) -> Array:
        """Parts x width x width: H^-1."""
        width, count = self.skeleton.width, len(point.s)
        entries = point.r / point.s, owners(self.skeleton, posed.scaled.facets.numbers), np.arange(count + 1)
        by_part = scipy.sparse.csc_array(entries, shape=(self.skeleton.part_count, count))
        blocks = (by_part @ posed.squares).reshape(-1, width, width)
        diagonal = np.einsum("pii->pi", blocks)
        diagonal += (_FREE if width == 1 else _FREE_IN_FRAMES) * np.mean(point.r)
        if width == 1:
            return 1 / blocks
        diagonal *= 1 + 1e-14
        roots = np.linalg.inv(np.linalg.cholesky(blocks))  # unlike a plain inverse, its square stays positive
        return roots.swapaxes(1, 2) @ roots

    def _by_blocks(self, blocks: Array) -> Callable[[Array], Array]:
        """Their product with the forces that exist."""
        whole = np.zeros(self.skeleton.force_count)

        def product(vector: Array) -> Array:
            whole[self.carried] = vector
            return np.einsum("pij,pj->pi", blocks, whole.reshape(len(blocks), -1)).ravel()[self.carried]

        return product

    def _linearised(self, posed: _Posed, point: _Point) -> Callable[[Array], _Point] | None:
        """The function that gives Newton's step for a wanted change of s r."""
        scaled, Et, Nt = posed.scaled, self._transposed, posed.scaled.normals.T
        E, F, N, B = self.equilibrium, scaled.loads, scaled.normals, scaled.offsets
        D = point.r / point.s
        try:
            blocks = self._inverse_blocks(posed, point)
        except np.linalg.LinAlgError:
            return None
        if (solve := self._band.factorise(blocks)) is None:
            return None
        over_H = self._by_blocks(blocks)
        unbalanced = E @ point.x - point.a * F
        excess = N @ point.x + point.a * B + point.s - scaled.limits
        misfit, surplus = Nt @ point.r - Et @ point.y, F @ point.y + B @ point.r - 1

        # The response to a unit change of a.
        coupling = Nt @ (D * B)
        x_by_a = over_H(coupling)
        loads = F + E @ x_by_a
        y_by_a = solve(loads)
        pivot = loads @ y_by_a + B @ (D * B) - coupling @ x_by_a

        def step_for(change: Array) -> _Point:
            known_rates = D * excess + change / point.s
            x = over_H(-misfit - Nt @ known_rates)
            y = solve(-unbalanced - E @ x)
            a = (-surplus - B @ known_rates - coupling @ x - loads @ y) / pivot
            y += a * y_by_a
            x += over_H(Et @ y) - a * x_by_a
            s = -excess - N @ x - a * B
            return _Point(a, x, s, y, (change - point.r * s) / point.s)

        return step_for


def _room(values: Array, changes: Array) -> float:
    """The part of a step that keeps positive values so."""
    return _REACH / max(float((-changes / values).max()), _REACH)


def _advanced(point: _Point, step_for: Callable[[Array], _Point], least_gap: float) -> _Point:
    """The predictor aims at mu = 0. How far it gets sets the corrector's aim.

    While stations are still being posed, a smaller gap than is needed would only take the room to meet them.
    """
    products = point.s * point.r
    step = step_for(-products)
    primal, dual = _room(point.s, step.s), _room(point.r, step.r)
    reached = (point.s + primal * step.s) @ (point.r + dual * step.r) / products.sum()
    step = step_for(max(reached**3 * products.sum(), least_gap) / len(products) - products - step.s * step.r)
    primal, dual = _room(point.s, step.s), _room(point.r, step.r)
    a, x, s = point.a + primal * step.a, point.x + primal * step.x, point.s + primal * step.s
    return _Point(a, x, s, point.y + dual * step.y, point.r + dual * step.r)
