"""The exact holonomic load path.

While the set of flowing facets stays the same, the state is linear in the load factor. The path is that parametric
complementarity problem, followed from one change of the set to the next. Being holonomic, a member returns to the
elastic range when its plastic deformation is back at zero.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.errors import AnalysisError
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.rotation import Hinges
from trussrel.mechanics.model.yield_surface import MISFIT, Facets
from trussrel.mechanics.path.gram import GramFactor, least_flow
from trussrel.mechanics.programs.limit import solve_limit

_TIE = 1e-9  # relative: load factors this close are one event
_TRIFLE = 1e-3  # of the load factor
_MOST_TIED = 32  # facets that are taken together


@dataclass(frozen=True, eq=False)
class Segment:
    """A stretch of the path on which everything is linear. The last one ends at collapse, or never."""

    start: float
    end: float
    state: Solution  # at the start
    rate: Solution  # per unit of load factor
    yielded_at_end: Indices
    spent: int | None = None  # a facet of the hinge whose rotation capacity ends it

    def at(self, factor: float) -> Solution:
        step, state, rate = factor - self.start, self.state, self.rate
        return Solution(
            state.displacements + step * rate.displacements,
            state.forces + step * rate.forces,
            state.facets,
            state.multipliers + step * rate.multipliers,
        )


def load_path(case: Case) -> Iterator[Segment]:
    """The segments from zero load on. If the last one has a finite end, the structure collapses there."""
    for segment in _Tracer(case).segments():
        if case.skeleton.has_rotation_limits and (last := _until_spent(case, segment)):
            yield last
            return
        yield segment


def _until_spent(case: Case, segment: Segment) -> Segment | None:
    state = segment.state
    hinges = Hinges(case, state.facets)
    room, rates = hinges.capacities - hinges.weights @ state.multipliers, hinges.weights @ segment.rate.multipliers
    steps = np.divide(room, rates, out=np.full(len(room), np.inf), where=rates > 0)
    steps[room <= 0] = 0
    steps[(state.multipliers + segment.rate.multipliers == 0)[np.isin(state.facets, hinges.facets)]] = np.inf  # at rest
    if not steps.min(initial=np.inf) < segment.end - segment.start:
        return None
    end, spent = segment.start + float(steps.min()), int(hinges.facets[steps.argmin()])
    return replace(segment, end=end, yielded_at_end=state.facets, spent=spent)


class _Tracer:
    def __init__(self, case: Case) -> None:
        self.case, self.facets = case, Facets.every(case)
        self.normals, self.transposed = self.facets.matrix, self.facets.matrix.T.tocsr()
        self.limits, self.elastic = self.facets.limits, case.elastic_response
        self.demands = self.facets.utilisation(self.elastic[1])
        arms, squares = case.skeleton.force_arms, self.normals.power(2)
        self.stiffnesses, self.flow_sizes = squares @ case.system.moderate, squares @ arms**2
        locked = np.abs(case.system.moderate * case.strains / arms).max()
        largest_force = np.abs(self.elastic[1] / arms).max() + 1e-4 * locked
        # A rate of utilisation below this is rounding.
        self.noise = 1e-10 * (np.sqrt(self.flow_sizes) * largest_force + abs(self.demands))
        self.gram = GramFactor()
        self.active: list[int] = []
        self.multipliers: Array = np.zeros(0)
        self._latest: deque[Segment] = deque()  # within a trifle of the load so far
        self._couplings: dict[int, Array] = {}
        self._twins: dict[int, dict[int, float]] = {}  # for a facet at rest, the flow on others that undoes its own

    def _flow(self, facets: list[int] | Indices, multipliers: Array) -> tuple[Array, Array]:
        """The displacements and the self-stress that plastic flow on some facets causes."""
        spread = np.zeros(len(self.demands))
        spread[facets] = multipliers
        return self.case.respond_to_flow(self.transposed @ spread)

    def _field(self, factor: float, facets: list[int] | Indices, multipliers: Array) -> tuple[Solution, Array]:
        displacements, forces = self._flow(facets, multipliers)
        field = Solution(
            factor * self.elastic[0] + displacements,
            factor * self.elastic[1] + forces,
            self.facets.numbers[facets],
            multipliers,
        )
        return field, factor * self.demands + self.normals @ forces

    def segments(self) -> Iterator[Segment]:
        factor, usage, visited = 0.0, np.zeros(len(self.demands)), set[int]()
        for _ in range(50 * len(self.demands) + 50):
            rate, growth = self._rates()
            step, tied, leaving = self._next_change(factor, usage, growth, rates := rate.multipliers)
            self._find_couplings(tied := tied[:_MOST_TIED])
            entering = int(tied[0]) if len(tied) else -1
            if leaving is None and factor > 0 and step <= _TIE * factor and self._is_twin(entering):
                self.noise[entering] = 10 * growth[entering]
                continue
            if step > _TIE * factor:
                visited.clear()
            elif (state_key := hash((frozenset(self.active), entering, leaving))) not in visited:
                visited.add(state_key)
            elif self._is_at_limit_load(factor):
                return
            elif leaving is None:  # only rounding makes it grow
                self.noise[entering] = 10 * growth[entering]
                continue
            reached = usage + (step if math.isfinite(step) else 0.0) * growth
            # Only the first change at a load factor takes its ties along, so that the rest follow Murty's rule.
            if has_advanced := step > _TIE * factor:
                is_yielded = reached > self.limits - 100 * _TIE
                resting = (usage > self.limits - 100 * _TIE) & is_yielded
                resting &= np.abs(growth) <= self.noise if math.isinf(step) else True
                resting[self.active] = False
                state, rate = self._shared(factor, step, rate, np.flatnonzero(resting))
                self._latest.append(Segment(factor, factor + step, state, rate, self.facets.numbers[is_yielded]))
                while self._latest[0].end < (1 - _TRIFLE) * factor:
                    self._latest.popleft()
                yield self._latest[-1]
                if math.isinf(step):
                    return
            factor, usage = factor + step, reached
            self.multipliers = np.maximum(self.multipliers + step * rates, 0.0)
            if leaving is not None:
                is_spent = (rates < 0) & (self.multipliers <= -0.1 * _TIE * factor * rates) & has_advanced
                is_spent[leaving] = True
                for place in np.flatnonzero(is_spent)[::-1]:
                    self._release(place)
            elif self._engage(entering):
                self._engage_independent(tied[1:] if has_advanced else tied[:0])
            else:
                self._verify(factor)
                if not factor:  # slack members leave a mechanism from the start
                    nothing = self._field(0.0, self.active, self.multipliers)[0]
                    yield Segment(0.0, 0.0, nothing, nothing, self.facets.numbers[[*self.active, entering]])
                return
        raise AnalysisError("the load path keeps changing without advancing; vary a capacity slightly to break the tie")

    @cached_property
    def _limit_load(self) -> float:
        return solve_limit(self.case).factor

    def _is_at_limit_load(self, factor: float) -> bool:
        """Where very many mechanisms are nearly alike, rounding leads the facets in circles just short of collapse."""
        return self._limit_load <= factor * (1 + MISFIT)

    def _rates(self) -> tuple[Solution, Array]:
        """Per unit of load factor: the field, and the growth of each utilisation."""
        rates = self.gram.solve(self.demands[self.active])
        rate, growth = self._field(1.0, self.active, rates)
        if (np.abs(growth[self.active]) > self.noise[self.active]).any():
            rate, growth = self._field(1.0, self.active, rates + self.gram.solve(growth[self.active]))
        growth[self.active] = 0
        return rate, growth

    def _is_twin(self, facet: int) -> bool:
        """Whether the active facets fix this one's utilisation at its limit, so that only rounding makes it grow."""
        _, undoing, pivot = self._dependence(facet)
        limits = self.limits[self.active]
        dissipation, size = self.limits[facet] - undoing @ limits, self.limits[facet] + np.abs(undoing) @ limits
        return not pivot and abs(dissipation) < 1e-6 * size

    def _next_change(
        self, factor: float, usage: Array, growth: Array, rates: Array
    ) -> tuple[float, Indices, int | None]:
        """The step to the next change, with the facets that then yield or the place of the one that stops flowing."""
        rising = growth > self.noise
        room = np.maximum(self.limits - usage, 0)
        to_yield = np.divide(room, growth, out=np.full(len(usage), np.inf), where=rising)
        sizes = rates * np.sqrt(self.stiffnesses[self.active])
        falling = sizes < -1e-10 * np.abs(sizes).max(initial=0)
        to_release = np.divide(self.multipliers, -rates, out=np.full(len(rates), np.inf), where=falling)
        step = float(min(to_yield.min(initial=np.inf), to_release.min(initial=np.inf)))
        if math.isinf(step):
            return step, np.zeros(0, int), None
        # Among ties the facet of least number goes first, which rules out cycles (Murty's rule).
        entering = np.flatnonzero(to_yield <= step + 1e-13 * factor)
        leaving = min(np.flatnonzero(to_release <= step + 1e-13 * factor), key=self.active.__getitem__, default=None)
        if leaving is not None and (not len(entering) or self.active[leaving] < entering[0]):
            return step, entering[:0], int(leaving)
        others = np.flatnonzero(to_yield <= step + 0.1 * _TIE * factor)
        return step, np.append(entering[0], others[others != entering[0]]), None

    def _find_couplings(self, facets: Indices) -> None:
        """Keep these facets' columns of the Gram matrix, over all facets. Together they cost less than one by one."""
        if not self._couplings.keys() >= set(facets.tolist()):
            stresses = self.case.respond_to_flow(self.normals[facets].T.toarray())[1]
            self._couplings = dict(zip(facets.tolist(), -(self.normals @ stresses).T, strict=True))

    def _engage_independent(self, tied: Indices) -> None:
        """Of facets that have reached yield together, let those flow that still grow and complete no mechanism."""
        for facet in tied.tolist():
            half, undoing, pivot = self._dependence(facet)
            if pivot and self.demands[facet] - undoing @ self.demands[self.active] > 1e3 * self.noise[facet]:
                self._append(facet, half, pivot, 0.0)

    def _dependence(self, facet: int) -> tuple[Array, Array, float]:
        """A facet's Gram column, the flow on the active facets that best undoes its own, and the energy left."""
        self._find_couplings(np.array([facet]))
        coupling = self._couplings[facet]
        half = self.gram.forward(coupling[self.active])
        undoing = self.gram.backward(half)
        self.stiffnesses[facet] = max(self.stiffnesses[facet], coupling[facet])
        scale = self.stiffnesses[facet] + undoing**2 @ self.stiffnesses[self.active]
        flows = undoing**2 * self.flow_sizes[self.active]
        flow = self.flow_sizes[facet] + flows.sum()
        pivot = coupling[facet] - half @ half
        if pivot <= 1e-6 * scale:  # the difference has lost its digits, but the energy itself has not
            stress = self._flow([*self.active, facet], np.append(-undoing, 1.0))[1]
            strains = self.case.flexibility * stress
            misfit = np.sum((strains * self.case.skeleton.force_arms) ** 2)
            is_mechanism = misfit <= 1e-14 * flow or (strains @ stress <= 1e-14 * scale and misfit <= MISFIT**2 * flow)
            pivot = 0.0 if is_mechanism else strains @ stress
        undoing[flows < 1e-14 * flow] = 0
        return half, undoing, float(pivot)

    def _engage(self, facet: int) -> bool:
        """Let a facet flow. False if that completes a collapse mechanism."""
        multiplier = 0.0
        while True:
            half, undoing, pivot = self._dependence(facet)
            if pivot:
                self._append(facet, half, pivot, multiplier)
                return True
            if not (undoing > 0).any():
                return False
            # A mechanism that runs against the flow of some facet moves, at constant load, until that flow is undone.
            room = np.divide(self.multipliers, undoing, out=np.full(len(undoing), np.inf), where=undoing > 0)
            multiplier += room.min()
            self.multipliers = np.maximum(self.multipliers - room.min() * undoing, 0.0)
            self._release(int(room.argmin()))

    def _append(self, facet: int, half: Array, pivot: float, multiplier: float) -> None:
        self.gram.append(half, math.sqrt(pivot))
        self.active.append(facet)
        self.multipliers = np.append(self.multipliers, multiplier)

    def _release(self, place: int) -> None:
        self.gram.remove(place)
        del self.active[place]
        self.multipliers = np.delete(self.multipliers, place)

    def _shared(self, factor: float, step: float, rate: Solution, resting: Indices) -> tuple[Solution, Solution]:
        """The state and rate of a segment. Where facets at yield could trade flow freely, they share it.

        That is the limit of a vanishing hardening, and it keeps the response of a symmetric structure symmetric.
        """
        facets = np.concatenate([self.active, resting]).astype(int)
        start, rates = np.pad(self.multipliers, (0, len(resting))), np.pad(rate.multipliers, (0, len(resting)))
        trades = []
        places = {facet: place for place, facet in enumerate(self.active)}
        for place, facet in enumerate(resting, len(places)):
            if facet not in self._twins or not self._twins[facet].keys() <= places.keys():
                _, undoing, pivot = self._dependence(facet)
                if pivot:
                    continue
                self._twins[facet] = {self.active[i]: undoing[i] for i in np.flatnonzero(undoing)}
            trades.append(1.0 * (np.arange(len(facets)) == place))
            trades[-1][[places[twin] for twin in self._twins[facet]]] = [-size for size in self._twins[facet].values()]
        if trades:
            weights, reach = np.sqrt(self.stiffnesses[facets]), step if math.isfinite(step) else 1e6 * (factor or 1)
            first, last = (least_flow(flow, np.transpose(trades), weights) for flow in (start, start + reach * rates))
            start, rates = first, (last - first) / reach
        if len(resting):
            rate = self._field(1.0, facets, rates)[0]
        return self._state(factor, facets, start), rate

    def _state(self, factor: float, facets: Indices, multipliers: Array) -> Solution:
        """The end of the last segment serves without a solve, unless some flow has jumped since."""
        numbers = self.facets.numbers[facets]
        if self._latest:
            end = self._latest[-1].at(factor)
            _, places = np.unique(np.append(numbers, end.facets), return_inverse=True)
            jumps = np.bincount(places, np.append(multipliers, -end.multipliers))
            if np.abs(jumps).max(initial=0) <= 1e-12 * multipliers.max(initial=0):
                return Solution(end.displacements, end.forces, numbers, multipliers)
        return self._field(factor, facets, multipliers)[0]

    def _was_sound_until(self, factor: float) -> bool:
        """The last trifle of load may take the structure miles, through mechanisms that nearly form, and cost digits.

        Then the limit program has to give the same factor, and the state before that trifle has to hold.
        """
        level = (1 - _TRIFLE) * factor
        segment = next((own for own in self._latest if own.start <= level <= own.end), None)
        if segment is None or not math.isclose(factor, self._limit_load, rel_tol=1e-6):
            return False
        usage = level * self.demands + self.normals @ (segment.at(level).forces - level * self.elastic[1])
        return not (usage - self.limits > 1e-5 + level * self.noise).any()

    def _verify(self, factor: float) -> None:
        excess = self._field(factor, self.active, self.multipliers)[1] - self.limits
        excess[self.active] = np.abs(excess[self.active])
        if (excess > 1e-5 + factor * self.noise).any() and not self._was_sound_until(factor):
            raise self.case.system.beyond_reach("the load path lost its accuracy")
