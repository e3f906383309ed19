"""Solve batches of samples with the kernel, and never let a sample that it could not solve pass."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.mechanics.kernel import data, driver
from trussrel.mechanics.kernel.large import LargeLimits
from trussrel.mechanics.kernel.runner import Runner
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.critical import Critical
from trussrel.mechanics.model.solver import FAILURE, FIRST_YIELD, ROUGH, Fields, StructuralSolver
from trussrel.mechanics.path.crossing import allowable_factor, crossing_on_path, first_yield_on_path, spent_hinge
from trussrel.mechanics.path.tracer import load_path
from trussrel.mechanics.programs.holonomic import solve_holonomic
from trussrel.mechanics.programs.limit import solve_limit
from trussrel.mechanics.programs.optimum import Limit
from trussrel.native.entry import EntryPoint

SOLVER = EntryPoint(driver.solve_samples, "the structural solver")
JUMP = 1e-5  # the part of the load within which a motion counts as one at constant load
_MOST_FALLBACKS, _AT_A_TIME = 200, 16
_EFFORT_PER_MICROSECOND = 2000


class BatchSolver(StructuralSolver):
    """The fast path of the programs. `compiled` forces or forbids machine code."""

    is_convex = True
    is_a_guide = False  # whether its failures are only starts, so that one which the kernel leaves may be dropped

    def __init__(
        self, nominal: Case, monitored: Array | None = None, event: int = FAILURE, compiled: bool | None = None
    ) -> None:
        super().__init__(nominal, monitored, event)
        self._compiled = compiled
        self._fallbacks = 0
        self._is_by_limit_load = not (self.monitored.any() or self.skeleton.has_rotation_limits)
        self.uses_program = False  # whether collapse is left to the linear program
        self.is_large = self.skeleton.redundancy > data.LARGE

    @cached_property
    def _model(self) -> data.Model:
        """Made only when it is needed, since a design builds many structures that it never solves."""
        self.nominal.system.require_accurate()
        return data.build_model(self.nominal)

    @cached_property
    def _runner(self) -> Runner:
        model = self._model
        return Runner(SOLVER, lambda: (model, data.allocate_work(model)), len(model.arms), self._compiled)

    @cached_property
    def _programs(self) -> LargeLimits:
        return LargeLimits(self.skeleton, self._model)

    @cached_property
    def _own_weights(self) -> Array:
        return self.nominal.system.from_unknowns.T @ self.monitored

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.nominal, self.monitored, self.event, self._compiled
        return BatchSolver, arguments, {"uses_program": self.uses_program}

    def measure(self, limits: Array) -> float:
        """Nominal microseconds for one ray, from the kernel's effort on that of the nominal case.

        Where a mechanism takes in so many members that the linear program is faster, it takes over from here on.
        """
        self.uses_program |= self._is_by_limit_load and self._programs.is_surely_faster(self.nominal)
        effort = self._run(self.nominal.values[None], limits[None], with_fields=False).effort[0]
        self.uses_program |= bool(effort > self._most_effort)
        return float(self._programs.own_effort if self.uses_program else effort) / _EFFORT_PER_MICROSECOND

    @property
    def _most_effort(self) -> int:
        """For one sample. Where the program has taken over, the kernel still answers for those with little flow."""
        if not self._is_by_limit_load:
            return 2**62
        return self._programs.effort // 10 if self.uses_program else self._programs.effort

    def _drifts(self, samples: Array) -> Array:
        """What the movements of the supports add to the monitored displacement."""
        if not self.skeleton.is_strained:
            return np.zeros(len(samples))
        return samples[:, self.nominal.layout.movements :] @ self.monitored

    def _run(self, samples: Array, limits: Array | None, with_fields: bool, task: int = data.STATE) -> data.Results:
        """The displacements come back by degree of freedom."""
        results = data.allocate_results(self._model, len(samples), with_fields)
        if not self.uses_program or limits is None:
            rays = np.zeros((0, 3)) if limits is None else np.column_stack([limits, self._drifts(samples)])
            task = task if limits is None else data.RAY

            def prepare(_: data.Model, work: data.Work) -> None:
                work.task[0], work.most_effort[0] = task, self._most_effort

            samples, rays = (np.require(array, float, ["C", "W"]) for array in (samples, rays))
            self._runner.run((samples, self._own_weights, rays, results), len(samples), 5 if len(rays) else 1, prepare)
        return results._replace(
            displacements=self._by_dof(results.displacements),
            virtual_displacements=self._by_dof(results.virtual_displacements),
        )

    def _by_dof(self, rows: Array) -> Array:
        return np.ascontiguousarray((self.nominal.system.from_unknowns @ rows.T).T) if len(rows) else rows

    def _fall_back(self, values: Array, effort: int = 0) -> Case:
        """A sample that only took too much effort says nothing against the kernel's accuracy."""
        self._fallbacks += not self.uses_program and effort <= self._most_effort
        if self._fallbacks > _MOST_FALLBACKS:
            raise self.nominal.system.beyond_reach("the structural solver keeps losing its accuracy")
        return Case(self.skeleton, values)

    def _limit_loads(self, samples: Array, efforts: Indices, tolerance: float) -> Iterator[tuple[Case, Limit]]:
        """Of samples that the kernel has left. A few at a time, since each holds a mechanism."""
        for start in range(0, len(samples), _AT_A_TIME):
            rows = slice(start, start + _AT_A_TIME)
            cases = list(map(self._fall_back, samples[rows], efforts[rows].tolist()))
            yield from zip(cases, self._programs.solve(cases, tolerance), strict=True)

    def verdicts(self, samples: Array, limits: Array) -> tuple[Mask, Mask]:
        # A large structure stops where the limit is reached: beyond, all would yield.
        if self.event == FIRST_YIELD or (self.monitored.any() and self.is_large):
            return self.factors(samples, limits) <= 1, np.zeros(len(samples), bool)
        return np.abs(self.displacements(samples)) >= limits[:, 1], np.zeros(len(samples), bool)

    def displacements(self, samples: Array) -> Array:
        """The monitored displacement in each sample; infinite where the structure collapses."""
        results = self._run(samples, None, with_fields=False)
        values = np.where(results.status == data.COLLAPSES, np.inf, results.value + self._drifts(samples))
        rows = np.flatnonzero(results.status == data.FAILED)
        if not self._is_by_limit_load:
            states = (self.defined_state(self._fall_back(samples[row])) for row in rows)
            values[rows] = [np.inf if state is None else self.monitored @ state.displacements for state in states]
        else:
            limits = self._limit_loads(samples[rows], results.effort[rows], ROUGH)
            values[rows] = [np.inf if limit.factor < 1 else 0.0 for _, limit in limits]
        return values

    def states(self, samples: Array) -> list[Solution | None]:
        """The holonomic state of each sample; None where the structure collapses."""
        results = self._run(samples, None, with_fields=True)
        return [self._state_or_none(results, row, Case(self.skeleton, own)) for row, own in enumerate(samples)]

    def _state_or_none(self, results: data.Results, row: int, case: Case) -> Solution | None:
        if results.status[row] == data.FAILED:
            return self.defined_state(self._fall_back(case.values))
        return self._state(results, row, case) if results.status[row] == data.STANDS else None

    def state(self, case: Case) -> Solution | None:
        return self.states(case.values[None])[0]

    @classmethod
    def defined_state(cls, case: Case, program: str | None = None) -> Solution | None:
        spent = spent_hinge(case)
        return None if spent and spent.factor < 1 else solve_holonomic(case, program)

    @classmethod
    def defined_factor(
        cls, case: Case, program: str | None, monitored: Array | None = None, limit: float = np.inf
    ) -> float:
        if monitored is None and not case.skeleton.has_rotation_limits:
            return solve_limit(case, program).factor
        weights = np.zeros(case.skeleton.dof_count) if monitored is None else monitored
        return allowable_factor(case, weights, limit, program).factor

    def fields(self, samples: Array, bowed: Indices) -> Fields:
        results = self._run(samples, None, with_fields=True)
        displacements, stands = results.displacements.reshape(-1, len(self.monitored)), results.status == data.STANDS
        if self.skeleton.is_strained:
            displacements += samples[:, self.nominal.layout.movements :]
        for row in np.flatnonzero(results.status == data.FAILED):
            if (state := self.defined_state(self._fall_back(samples[row]))) is not None:
                displacements[row], results.forces[row], stands[row] = state.displacements, state.forces, True
        return Fields(displacements, results.forces, stands)

    def first_yields(self, samples: Array) -> tuple[Array, Indices]:
        """The multiple of each sample's loads at which a section first yields, and its facet; -1 if there is none."""
        results = self._run(samples, None, with_fields=False, task=data.FIRST_YIELD)
        for row in np.flatnonzero(results.status == data.FAILED):
            results.value[row], results.facet[row] = first_yield_on_path(self._fall_back(samples[row]))
        return results.value, results.facet

    def elastic_state(self, case: Case) -> Solution | None:
        """The state if nothing yields, with the facets of the members that are slack. None if that is a mechanism."""
        if not self.skeleton.slack.any():
            return Solution(*case.elastic_response, np.zeros(0, int), np.zeros(0))
        first = next(load_path(case))
        return first.at(1.0) if first.end else None

    def _state(self, results: data.Results, row: int, case: Case) -> Solution:
        count = results.count[row]
        return Solution(
            results.displacements[row] + case.movements,
            results.forces[row].copy(),
            results.facets[row, :count].copy(),
            results.multipliers[row, :count].copy(),
        )

    def _virtual(self, results: data.Results, row: int, sign: float) -> Solution:
        count = results.count[row]
        return Solution(
            sign * results.virtual_displacements[row],
            sign * results.virtual_forces[row],
            results.facets[row, :count].copy(),
            sign * results.virtual_multipliers[row, :count],
        )

    def factors(self, samples: Array, limits: Array, tolerance: float = ROUGH) -> Array:
        if self.event == FIRST_YIELD:
            return self.first_yields(samples)[0]
        results = self._run(samples, limits, with_fields=False)
        for row, critical in self._left_over(results, samples, limits, tolerance):
            results.value[row] = critical.factor if critical else np.inf
        return results.value

    def failures(
        self, samples: Array, limits: Array, after: Any = None, tolerance: float = ROUGH
    ) -> list[Critical | None]:
        results = self._run(samples, limits, with_fields=True)
        left_over = dict(self._left_over(results, samples, limits, tolerance))
        return [
            left_over[row] if row in left_over else self._critical(results, row, own) for row, own in enumerate(samples)
        ]

    def _left_over(
        self, results: data.Results, samples: Array, limits: Array, tolerance: float
    ) -> Iterator[tuple[int, Critical | None]]:
        rows = np.flatnonzero(results.status == data.FAILED)
        if self.is_a_guide and not self.uses_program and len(rows) < len(samples):
            yield from ((row, None) for row in rows.tolist())
            return
        solved = self._limit_loads(samples[rows], results.effort[rows], tolerance)
        for row, (case, limit) in zip(rows.tolist(), solved, strict=True):
            yield row, self._critical_by_definition(case, limit, limits[row])

    def _critical(self, results: data.Results, row: int, values: Array) -> Critical | None:
        status, factor = results.status[row], float(results.value[row])
        if status == data.UNBOUNDED:
            return None
        case = Case(self.skeleton, values).scaled(factor)
        state = self._state(results, row, case)
        if status == data.COLLAPSES:
            return Critical(factor, case, state, self._virtual(results, row, 1.0), is_collapse=True)
        if status == data.SPENT:
            return Critical(factor, case, state, self._virtual(results, row, 1.0), False, spent=int(results.facet[row]))
        if status == data.JUMPS:  # a part moves across the limit at constant load, and that motion is what governs
            before, after = self.states(np.array([case.scaled(1 + side * JUMP).values for side in (-1, 1)]))
            if before and after:
                return _across_jump(factor, case, before, after)
        sign = math.copysign(1.0, self.monitored @ state.displacements)
        return Critical(factor, case, state, self._virtual(results, row, sign), False, sign * self.monitored)

    def _critical_by_definition(self, case: Case, limit: Limit, limits: Array) -> Critical | None:
        mechanism, spent = limit.mechanism, spent_hinge(case)
        if np.isfinite(limits).any():
            state = spent.state if spent else mechanism and solve_holonomic(case.scaled(limit.factor * (1 - 1e-6)))
            if state is None or not limits[0] < self.monitored @ state.displacements < limits[1]:
                return crossing_on_path(case, self.monitored, limits)
        if spent or mechanism is None:
            return spent
        virtual = Solution(mechanism.displacements, 0 * mechanism.forces, mechanism.facets, mechanism.multipliers)
        return Critical(limit.factor, case.scaled(limit.factor), mechanism, virtual, is_collapse=True)


def _across_jump(factor: float, case: Case, before: Solution, after: Solution) -> Critical:
    facets = np.union1d(before.facets, after.facets)
    flow = np.zeros(len(facets))
    flow[np.searchsorted(facets, after.facets)] += after.multipliers
    flow[np.searchsorted(facets, before.facets)] -= before.multipliers
    state = Solution(after.displacements, after.forces, facets, np.zeros(len(facets)))
    motion = Solution(after.displacements - before.displacements, 0 * after.forces, facets, flow)
    return Critical(factor, case, state, motion, is_collapse=False, before_jump=before.facets)
