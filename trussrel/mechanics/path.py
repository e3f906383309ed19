"""The exact holonomic load path, and its inversion for the allowable load factor.

While the set of flowing planes stays the same, the state is linear in the load factor. The path is that parametric
complementarity problem, followed from one change of the set to the next. Being holonomic, a member returns to the
elastic range when its plastic deformation is back at zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from trussrel.arrays import Array, Indices
from trussrel.errors import AnalysisError
from trussrel.mechanics.case import Case
from trussrel.mechanics.convex import Solution
from trussrel.mechanics.gram import GramFactor
from trussrel.mechanics.planes import Planes, all_planes

_TIE = 1e-9  # relative: load factors this close are one event


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of the path on which everything is linear. The last one ends at collapse, or never."""

    start: float
    end: float
    state: Solution  # at the start
    rate: Solution  # per unit of load factor
    yielded_at_end: Indices

    def at(self, factor: float) -> Solution:
        step, state, rate = factor - self.start, self.state, self.rate
        return Solution(
            state.displacements + step * rate.displacements,
            state.forces + step * rate.forces,
            state.planes,
            state.multipliers + step * rate.multipliers,
        )


def load_path(case: Case) -> Iterator[Segment]:
    """The segments from zero load on. If the last one has a finite end, the structure collapses there."""
    return _Tracer(case).segments()


def first_crossing(case: Case, gauge: Array, limit: float) -> tuple[float, Solution, bool]:
    """The least load factor at which |gauge . displacements| reaches the limit or the structure collapses.

    It comes with the state there, and with whether that is collapse.
    """
    for segment in load_path(case):
        value, rate = gauge @ segment.state.displacements, gauge @ segment.rate.displacements
        if abs(value) >= limit:  # a part of the structure has moved at constant load
            return segment.start, segment.state, False
        if abs(rate) > 1e-13 * np.abs(segment.rate.displacements).max():
            factor = float(segment.start + (math.copysign(limit, rate) - value) / rate)
            if factor < segment.end * (1 - _TIE):
                return factor, segment.at(factor), False
    if math.isinf(segment.end):
        return segment.end, segment.state, False
    state = segment.at(segment.end)
    planes = np.concatenate([state.planes, np.setdiff1d(segment.yielded_at_end, state.planes)])
    multipliers = np.pad(state.multipliers, (0, len(planes) - len(state.planes)))
    return segment.end, Solution(state.displacements, state.forces, planes, multipliers), True


class _Tracer:
    def __init__(self, case: Case) -> None:
        self.case, self.planes = case, Planes(case, all_planes(case.skeleton))
        self.normals, self.transposed = self.planes.matrix, self.planes.matrix.T.tocsr()
        self.elastic = case.elastic_response
        self.demands = self.normals @ self.elastic[1] + self.planes.offsets
        self.stiffnesses = (self.normals @ case.stiffness).multiply(self.normals).sum(axis=1)
        by_force = case.skeleton.lever_arms[0]
        # A rate of utilisation below this is rounding.
        self.noise = 1e-10 * (
            abs(self.normals) @ by_force * np.abs(self.elastic[1] / by_force).max() + abs(self.demands)
        )
        self.gram = GramFactor()
        self.active: list[int] = []
        self.multipliers: Array = np.zeros(0)
        self._twins: dict[int, dict[int, float]] = {}  # for a plane at rest, the flow on others that undoes its own

    def _flow(self, planes: list[int] | Indices, multipliers: Array) -> tuple[Array, Array]:
        """The free displacements and the self-stress that plastic flow on some planes causes."""
        spread = np.zeros(len(self.demands))
        spread[planes] = multipliers
        return self.case.respond(np.zeros(len(self.elastic[0])), -(self.case.stiffness @ (self.transposed @ spread)))

    def _field(self, factor: float, planes: list[int] | Indices, multipliers: Array) -> tuple[Solution, Array]:
        displacements, forces = self._flow(planes, multipliers)
        field = Solution(
            self.case.skeleton.expand(factor * self.elastic[0] + displacements),
            factor * self.elastic[1] + forces,
            self.planes.numbers[planes],
            multipliers,
        )
        return field, factor * self.demands + self.normals @ forces

    def segments(self) -> Iterator[Segment]:
        factor, usage = 0.0, np.zeros(len(self.demands))
        for _ in range(50 * len(self.demands) + 50):
            rates = self.gram.solve(self.demands[self.active])
            rate, growth = self._field(1.0, self.active, rates)
            growth[self.active] = 0
            step, entering, leaving = self._next_change(factor, usage, growth, rates)
            reached = usage + (step if math.isfinite(step) else 0.0) * growth
            if step > _TIE * factor:
                resting = (usage > 1 - 100 * _TIE) & (reached > 1 - 100 * _TIE)
                resting[self.active] = False
                state, rate = self._shared(factor, step, rate, np.flatnonzero(resting))
                yield Segment(factor, factor + step, state, rate, self.planes.numbers[reached > 1 - 100 * _TIE])
                if math.isinf(step):
                    return
            factor, usage = factor + step, reached
            self.multipliers = np.maximum(self.multipliers + step * rates, 0.0)
            if leaving is not None:
                self._release(leaving)
            elif not self._engage(entering):
                self._verify(factor)
                return
        raise AnalysisError("the load path keeps changing without advancing; vary a capacity slightly to break the tie")

    def _next_change(self, factor: float, usage: Array, growth: Array, rates: Array) -> tuple[float, int, int | None]:
        """The step to the next change, with the plane that then yields or the place of the one that stops flowing."""
        rising = growth > self.noise
        to_yield = np.divide(np.maximum(1 - usage, 0), growth, out=np.full(len(usage), np.inf), where=rising)
        sizes = rates * np.sqrt(self.stiffnesses[self.active])
        falling = sizes < -1e-10 * np.abs(sizes).max(initial=0)
        to_release = np.divide(self.multipliers, -rates, out=np.full(len(rates), np.inf), where=falling)
        step = float(min(to_yield.min(initial=np.inf), to_release.min(initial=np.inf)))
        if math.isinf(step):
            return step, -1, None
        # Among ties the plane of least number goes first, which rules out cycles (Murty's rule).
        entering = np.flatnonzero(to_yield <= step + 1e-13 * factor)
        leaving = min(np.flatnonzero(to_release <= step + 1e-13 * factor), key=self.active.__getitem__, default=None)
        if leaving is not None and (not len(entering) or self.active[leaving] < entering[0]):
            return step, -1, int(leaving)
        return step, int(entering[0]), None

    def _dependence(self, plane: int) -> tuple[Array, Array, float]:
        """A plane's Gram column, the flow on the active planes that best undoes its own, and the energy left."""
        coupling = -(self.normals @ self._flow([plane], np.ones(1))[1])
        half = self.gram.forward(coupling[self.active])
        undoing = self.gram.backward(half)
        scale = self.stiffnesses[plane] + undoing**2 @ self.stiffnesses[self.active]
        pivot = coupling[plane] - half @ half
        if pivot < 1e-6 * scale:  # the difference has lost its digits, but the energy itself has not
            stress = self._flow([*self.active, plane], np.append(-undoing, 1.0))[1].reshape(
                -1, self.case.skeleton.width
            )
            pivot = np.einsum("mi,mij,mj->", stress, self.case.flexibility_blocks, stress)
        undoing[undoing**2 * self.stiffnesses[self.active] < 1e-14 * scale] = 0
        return half, undoing, float(pivot) if pivot > 1e-14 * scale else 0.0

    def _engage(self, plane: int) -> bool:
        """Let a plane flow. False if that completes a collapse mechanism."""
        multiplier = 0.0
        while True:
            half, undoing, pivot = self._dependence(plane)
            if pivot:
                self.gram.append(half, math.sqrt(pivot))
                self.active.append(plane)
                self.multipliers = np.append(self.multipliers, multiplier)
                return True
            if not (undoing > 0).any():
                return False
            # A mechanism that runs against the flow of some plane moves, at constant load, until that flow is undone.
            room = np.divide(self.multipliers, undoing, out=np.full(len(undoing), np.inf), where=undoing > 0)
            multiplier += room.min()
            self.multipliers = np.maximum(self.multipliers - room.min() * undoing, 0.0)
            self._release(int(room.argmin()))

    def _release(self, place: int) -> None:
        self.gram.remove(place)
        del self.active[place]
        self.multipliers = np.delete(self.multipliers, place)

    def _shared(self, factor: float, step: float, rate: Solution, resting: Indices) -> tuple[Solution, Solution]:
        """The state and rate of a segment. Where planes at yield could trade flow freely, they share it.

        That is the limit of a vanishing hardening, and it keeps the response of a symmetric structure symmetric.
        """
        planes = np.concatenate([self.active, resting]).astype(int)
        start, rates = np.pad(self.multipliers, (0, len(resting))), np.pad(rate.multipliers, (0, len(resting)))
        trades = []
        places = {plane: place for place, plane in enumerate(self.active)}
        for place, plane in enumerate(resting, len(places)):
            if plane not in self._twins or not self._twins[plane].keys() <= places.keys():
                _, undoing, pivot = self._dependence(plane)
                if pivot:
                    continue
                self._twins[plane] = {self.active[i]: undoing[i] for i in np.flatnonzero(undoing)}
            trades.append(1.0 * (np.arange(len(planes)) == place))
            trades[-1][[places[twin] for twin in self._twins[plane]]] = [-size for size in self._twins[plane].values()]
        if trades:
            weights, reach = np.sqrt(self.stiffnesses[planes]), step if math.isfinite(step) else 1e6 * factor
            first, last = (_least_flow(flow, np.transpose(trades), weights) for flow in (start, start + reach * rates))
            start, rates = first, (last - first) / reach
        if len(resting):
            rate = self._field(1.0, planes, rates)[0]
        return self._field(factor, planes, start)[0], rate

    def _verify(self, factor: float) -> None:
        usage = self._field(factor, self.active, self.multipliers)[1]
        if usage.max() > 1 + 1e-5 or np.abs(usage[self.active] - 1).max(initial=0) > 1e-5:
            raise AnalysisError("the load path lost its accuracy; look for stiffnesses of very unlike size")


def _least_flow(flow: Array, trades: Array, weights: Array) -> Array:
    """The shortest non-negative `flow + trades @ t`, as Lawson and Hanson's least-distance problem."""
    involved = np.flatnonzero(trades.any(axis=1))
    scaled = flow[involved] * weights[involved]
    size = np.linalg.norm(scaled)
    if not size:
        return flow
    basis = np.linalg.qr(trades[involved] * weights[involved, None])[0]
    shortest = (scaled - basis @ (basis.T @ scaled)) / size
    if shortest.min() < -1e-12:
        system, target = np.vstack([basis.T, -shortest - 1e-12]), np.eye(basis.shape[1] + 1)[-1]
        residual = system @ scipy.optimize.nnls(system, target, maxiter=100 * len(involved))[0] - target
        shortest = shortest - basis @ residual[:-1] / residual[-1]
    result = flow.copy()
    result[involved] = np.maximum(shortest, 0) * size / weights[involved]
    return result
