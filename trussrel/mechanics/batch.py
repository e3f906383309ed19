"""Run the kernel on batches of samples, on all cores, and never let a sample that it could not solve pass."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError
from trussrel.machine import cores
from trussrel.mechanics.case import Case
from trussrel.mechanics.convex import Solution, solve_holonomic, solve_limit
from trussrel.mechanics.kernel import data, driver
from trussrel.mechanics.kernel.compiled import compiled_kernel, is_cached
from trussrel.mechanics.planes import MISFIT
from trussrel.mechanics.sensitivity import demand_gradient

_SMALL = 30  # generalised forces; up to here the kernel starts out uncompiled
# Samples times forces that it solves so: about what loading its machine code would cost, and what compiling it would.
_LOADING, _COMPILING = 8_000, 300_000
_MOST_FALLBACKS = 200
_PROGRAM_EFFORT = 600_000  # per generalised force: the kernel's effort that takes as long as the linear program
_EFFORT_PER_MICROSECOND = 2000


@dataclass(frozen=True, eq=False)
class Critical:
    """Where a multiple of a sample's loads first fails, and how."""

    factor: float
    case: Case  # under the loads times the factor
    state: Solution
    virtual: Solution  # the mechanism, or the adjoint of the displacement
    is_collapse: bool
    by_limit: float  # the derivative of the demand by the limit on the displacement

    def is_balanced(self, gradient: Array) -> bool:
        """Whether the loads do the work that the mechanism dissipates, as they must."""
        parts = gradient[gradient != 0] * self.case.values[gradient != 0]
        return bool(abs(parts.sum()) < 20 * MISFIT * np.abs(parts).sum())

    def gradient(self) -> Array:
        """The derivative of the demand by the entries of `case`."""
        return demand_gradient(self.case, self.state, self.virtual)


class BatchSolver:
    """Solves samples of one skeleton, each a row in the layout of `Case.values`.

    `gauge` weighs the degrees of freedom into the displacement of interest. `compiled` forces or forbids machine code.
    """

    _effort = 0  # of all solvers in this process, so that a long study of a small model comes to compile too

    def __init__(self, nominal: Case, gauge: Array | None = None, compiled: bool | None = None) -> None:
        self.nominal, self.skeleton, self.compiled = nominal, nominal.skeleton, compiled
        self.gauge = np.zeros(self.skeleton.held.size) if gauge is None else gauge
        self._model = data.build_model(nominal)
        self._idle: list[data.Work] = []
        self._lock = threading.Lock()
        self._fallbacks = 0
        self.uses_program = False  # whether collapse is left to the linear program
        self.is_large = self.skeleton.redundancy > data.LARGE

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            BatchSolver,
            (self.nominal, self.gauge, self.compiled),
            {"uses_program": self.uses_program},
        )

    def measure(self, limits: Array) -> float:
        """Nominal microseconds for one ray, from the kernel's effort on that of the nominal case.

        Where a mechanism takes in so many members that the linear program is faster, it takes over from here on.
        """
        results = self._run(self.nominal.values[None], limits[None], with_fields=False)
        self.uses_program = bool(results.effort[0] > self._most_effort)
        return float(results.effort[0]) / _EFFORT_PER_MICROSECOND

    @property
    def _most_effort(self) -> int:
        return 2**62 if self.gauge.any() else _PROGRAM_EFFORT * max(len(self.skeleton.carried), 500)

    def _run(self, samples: Array, limits: Array | None, with_fields: bool) -> data.Results:
        results = data.allocate_results(self._model, len(samples), with_fields)
        if self.uses_program:
            return results
        samples, gauge = np.require(samples, float, ["C", "W"]), self.gauge[self.skeleton.free]
        limits = np.zeros((0, 2)) if limits is None else np.require(limits, float, ["C", "W"])
        forces = len(self.skeleton.carried)
        BatchSolver._effort += len(samples) * forces * (5 if len(limits) else 1)
        compiled = self.compiled
        if compiled is None:
            compiled = forces > _SMALL or self._effort > _COMPILING or (self._effort > _LOADING and is_cached())
        threads = min(cores(), len(samples)) if compiled and len(samples) * forces > 2000 else 1
        step = max(1, min(len(samples) // (4 * threads), 2_000_000_000 // forces**2))  # short enough for Ctrl-C
        starts = list(range(0, len(samples), step))

        def work_through() -> None:
            with self._lock:
                work = self._idle.pop() if self._idle else data.allocate_work(self._model)
            work.counts[data.MOST_EFFORT] = self._most_effort
            arguments = (self._model, work, samples, gauge, limits, results)
            try:
                while True:
                    with self._lock:
                        if not starts:
                            break
                        start = starts.pop()
                    with np.errstate(all="ignore"):
                        kernel(*arguments, start, min(start + step, len(samples)))
            finally:
                with self._lock:
                    starts.clear()
            self._idle.append(work)

        kernel: Callable[..., None] = driver.solve_samples
        if compiled:  # here, where Ctrl-C reaches it
            with self._lock:
                self._idle = self._idle or [data.allocate_work(self._model)]
                kernel = compiled_kernel(self._model, self._idle[0], samples, gauge, limits, results, 0, 0)
        if threads <= 1:
            work_through()
            return results
        with ThreadPoolExecutor(threads - 1) as pool:
            helpers = [pool.submit(work_through) for _ in range(threads - 1)]
            work_through()
            for helper in helpers:
                helper.result()
        return results

    def _fall_back(self, values: Array) -> Case:
        self._fallbacks += not self.uses_program
        if self._fallbacks > _MOST_FALLBACKS:
            raise AnalysisError(
                "the structural solver keeps losing its accuracy; look for stiffnesses or capacities of very "
                "unlike size, such as a huge area that stands for a rigid member"
            )
        return Case(self.skeleton, values)

    def displacements(self, samples: Array) -> Array:
        """The gauge's displacement in each sample; infinite where the structure collapses."""
        results = self._run(samples, None, with_fields=False)
        results.value[results.status == data.COLLAPSES] = np.inf
        for row in np.flatnonzero(results.status == data.FAILED):
            case = self._fall_back(samples[row])
            if self.gauge.any():
                state = solve_holonomic(case)
                results.value[row] = np.inf if state is None else self.gauge @ state.displacements
            else:
                results.value[row] = np.inf if solve_limit(case)[0] < 1 else 0.0
        return results.value

    def states(self, samples: Array) -> list[Solution | None]:
        """The holonomic state of each sample; None where the structure collapses."""
        results = self._run(samples, None, with_fields=True)
        return [
            solve_holonomic(self._fall_back(samples[row]))
            if status == data.FAILED
            else (self._fields(results, row)[0] if status == data.STANDS else None)
            for row, status in enumerate(results.status)
        ]

    def _fields(self, results: data.Results, row: int) -> tuple[Solution, Solution]:
        count, expand = results.count[row], self.skeleton.expand
        planes = results.planes[row, :count].copy()
        return (
            Solution(
                expand(results.displacements[row]), results.forces[row].copy(), planes, results.multipliers[row, :count]
            ),
            Solution(
                expand(results.virtual_displacements[row]),
                results.virtual_forces[row].copy(),
                planes,
                results.virtual_multipliers[row, :count].copy(),
            ),
        )

    def factors(self, samples: Array, limits: Array) -> Array:
        """The multiple of each sample's loads at which the gauge leaves its (lower, upper) limits, or it collapses."""
        results = self._run(samples, limits, with_fields=False)
        for row in np.flatnonzero(results.status == data.FAILED):
            critical = self._critical_by_definition(samples[row], limits[row])
            results.value[row] = critical.factor if critical else np.inf
        return results.value

    def criticals(self, samples: Array, limits: Array) -> list[Critical | None]:
        """As `factors`, with the state there; None where no multiple of the loads fails."""
        results = self._run(samples, limits, with_fields=True)
        found: list[Critical | None] = []
        for row, (status, factor) in enumerate(zip(results.status, results.value, strict=True)):
            if status == data.FAILED:
                found.append(self._critical_by_definition(samples[row], limits[row]))
            elif status == data.UNBOUNDED:
                found.append(None)
            else:
                case = Case(self.skeleton, samples[row]).scaled(factor)
                state, virtual = self._fields(results, row)
                if status == data.COLLAPSES:
                    found.append(Critical(factor, case, state, virtual, True, 0.0))
                else:
                    found.append(self._at_limit(factor, case, state, virtual, status == data.JUMPS))
        return found

    def _at_limit(self, factor: float, case: Case, state: Solution, adjoint: Solution, jumps: bool) -> Critical:
        if jumps:  # a part moves across the limit at constant load, and that motion is what governs
            before, after = self.states(np.array([case.scaled(1 + side * 1e-5).values for side in (-1, 1)]))
            if before and after:
                return _across_jump(factor, case, before, after)
        sign = math.copysign(1.0, self.gauge @ state.displacements)
        virtual = Solution(
            sign * adjoint.displacements, sign * adjoint.forces, state.planes, sign * adjoint.multipliers
        )
        return Critical(factor, case, state, virtual, False, -1.0)

    def _critical_by_definition(self, values: Array, limits: Array) -> Critical | None:
        case = self._fall_back(values)
        factor, mechanism = solve_limit(case)
        if np.isfinite(limits).any():
            state = solve_holonomic(case.scaled(factor * (1 - 1e-6))) if mechanism else None
            if state is None or not limits[0] < self.gauge @ state.displacements < limits[1]:
                raise AnalysisError(
                    "the structural solver lost its accuracy on the way to the displacement limit; look for "
                    "stiffnesses of very unlike size, such as a huge area that stands for a rigid member"
                )
        if mechanism is None:
            return None
        virtual = Solution(mechanism.displacements, 0 * mechanism.forces, mechanism.planes, mechanism.multipliers)
        return Critical(factor, case.scaled(factor), mechanism, virtual, True, 0.0)


def _across_jump(factor: float, case: Case, before: Solution, after: Solution) -> Critical:
    planes = np.union1d(before.planes, after.planes)
    flow = np.zeros(len(planes))
    flow[np.searchsorted(planes, after.planes)] += after.multipliers
    flow[np.searchsorted(planes, before.planes)] -= before.multipliers
    state = Solution(after.displacements, after.forces, planes, np.zeros(len(planes)))
    motion = Solution(after.displacements - before.displacements, 0 * after.forces, planes, flow)
    return Critical(factor, case, state, motion, False, 0.0)
