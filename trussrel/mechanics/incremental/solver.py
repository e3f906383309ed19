"""The solver for second order and loss of strength. It says so of each sample that does not converge."""

import math
from typing import Any

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array, Indices, Mask
from trussrel.errors import AnalysisError
from trussrel.mechanics.incremental import data, driver
from trussrel.mechanics.incremental.failure_description import describe_failure
from trussrel.mechanics.incremental.stop import Stop, by_member
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, SPENT, STANDS, UNBOUNDED
from trussrel.mechanics.kernel.runner import Runner
from trussrel.mechanics.model import geometric
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.cutting import cuts_for, varying_members
from trussrel.mechanics.model.solver import CLOSE, FINE, NO_LIMITS, ROUGH, Fields, StructuralSolver
from trussrel.mechanics.model.subdivision import Subdivision
from trussrel.mechanics.model.yield_surface import STATIONS
from trussrel.native.entry import EntryPoint

INCREMENTAL = EntryPoint(driver.solve_incrementally, "the solver for second order and loss of strength")
_PATIENCE = 60_000  # multiplications for one state, per generalised force
_NUDGE = 1e-7  # of each value, which undoes the exact ties that rounding cannot decide
_COST = {1: 2, 2: 8}  # by order
_EFFORT_PER_MICROSECOND = {1: 3000, 2: 700}
_MOST_DROPS = 2000  # that are listed


class IncrementalSolver(StructuralSolver):
    """Follows the loads from zero, with the skeleton's order and residual strengths.

    Members whose axial force varies are solved in segments, as finely as the nominal loads need it up to collapse, and
    the rows of `extremes` as they are. Samples and results are by member all the same.
    """

    is_convex = False

    def __init__(
        self,
        nominal: Case,
        monitored: Array | None = None,
        event: int = data.FAILURE,
        compiled: bool | None = None,
        extremes: Array | None = None,
    ) -> None:
        super().__init__(nominal, monitored, event)
        self._extremes, self.relative_cost = extremes, _COST[self.skeleton.order]
        self._parts: Subdivision | None = None
        self._set_up(nominal, compiled)
        if self.skeleton.order == 2 and len(varying_members(self.skeleton)):
            with nonconvergence.counting():  # it decides no result: a factor that is unknown gives the finest cuts
                factor = float(self.factors(nominal.values[None], NO_LIMITS)[0])
            axial = nominal.elastic_response[1][:: self.skeleton.width]
            if cuts := cuts_for(nominal, axial, factor, extremes):
                self._parts = Subdivision(self.skeleton, cuts)
                self._set_up(self._parts.case(nominal), compiled)

    def _set_up(self, solved: Case, compiled: bool | None) -> None:
        solved.system.require_accurate()
        self._solved, skeleton = solved, solved.skeleton
        self._from_unknowns = solved.system.from_unknowns
        self._dofs = self._parts.dofs if self._parts else np.arange(skeleton.dof_count)
        self._chords = geometric.chords(skeleton) if skeleton.order == 2 else None
        self._model = model = data.build_model(solved)
        own_weights = self._from_unknowns[self._dofs].T @ self.monitored
        self._runner = Runner(INCREMENTAL, lambda: data.allocate(solved, model, own_weights), len(model.arms), compiled)
        self._most_drops = min(int((skeleton.residuals < 1).sum()), _MOST_DROPS)

    def __reduce__(self) -> tuple[Any, ...]:
        return IncrementalSolver, (self.nominal, self.monitored, self.event, self._runner.compiled, self._extremes)

    def _movements(self, samples: Array) -> Array:
        """Of the supports, with the zeros of the nodes between segments."""
        movements = np.zeros((len(samples), self._solved.skeleton.dof_count))
        if self.skeleton.is_strained:
            movements[:, self._dofs] = samples[:, self.nominal.layout.movements :]
        return movements

    def _solve(
        self, samples: Array, limits: Array, ends: data.Ends, task: int, tolerance: float, hint: Stop | None
    ) -> None:
        drifts, skeleton, hint = np.zeros(len(samples)), self._solved.skeleton, hint and (hint.divided or hint)
        samples = self._parts.samples(samples) if self._parts else samples
        if skeleton.is_strained:
            movements = samples[:, self._solved.layout.movements :]
            drifts = movements[:, self._dofs] @ self.monitored
            if self._chords is not None:  # the chords' strains follow those of the skeleton's own forces
                samples = np.hstack([samples[:, : self._solved.layout.movements], -movements @ self._chords.T])
        rows = np.column_stack([limits[:, :2], drifts, limits[:, 2]])

        def prepare(*memory: Any) -> None:
            path = memory[-1]
            path.task[0], path.tolerance[0] = task, tolerance
            path.patience[0] = _PATIENCE * max(skeleton.force_count, 500)
            path.hinted_factor[0] = 0.0 if hint is None else hint.factor
            if hint is not None:
                path.hinted_count[0] = count = len(hint.state.facets)
                path.hinted_facets[:count] = hint.state.facets
                path.hinted_axial[:] = hint.state.forces[:: skeleton.width][: len(skeleton.members)]

        weight = 100 if self.skeleton.order == 2 else 15
        arguments = np.require(samples, float, ["C", "W"]), np.require(rows, float, ["C", "W"]), ends
        self._runner.run(arguments, len(samples), weight, prepare)

    def _run(
        self,
        samples: Array,
        limits: Array,
        ceilings: Array | float,
        tolerance: float,
        *,
        drops: Indices | None = None,
        with_fields: bool = False,
        lists_drops: bool = False,
        bowed: Indices | None = None,
        hint: Stop | None = None,
    ) -> data.Ends:
        """With `drops`, that sequence is replayed. A sample that does not converge gets a second try."""
        task, bowed = self.event if drops is None else data.REPLAY, np.zeros(0, int) if bowed is None else bowed
        if self._parts:
            bowed, drops = self._parts.segments_of(bowed), None if drops is None else self._parts.divided_facets(drops)
        limits = np.column_stack([np.broadcast_to(limits, (len(samples), 2)), np.broadcast_to(ceilings, len(samples))])

        def attempt(values: Array, own_limits: Array) -> data.Ends:
            listed = len(drops) if drops is not None else self._most_drops if lists_drops else 0
            ends = data.allocate_ends(self._model, len(values), listed, with_fields, bowed, self.skeleton)
            if drops is not None:
                ends.drops[:], ends.drop_count[:] = drops, len(drops)
            self._solve(values, own_limits, ends, task, tolerance, hint)
            return ends

        ends = attempt(samples, limits)
        if len(rows := np.flatnonzero(ends.status == FAILED)):
            nudges = 1 + _NUDGE * np.sin(np.arange(samples.shape[1]) ** 2.0)
            again = attempt(samples[rows] * nudges, limits[rows])
            for name, field in ends._asdict().items():
                if name != "bowed" and len(field):
                    field[rows] = getattr(again, name)
            ends.factor[ends.status == FAILED] = math.nan
            nonconvergence.add(int(np.sum(again.status == FAILED)))
        return ends

    def verdicts(self, samples: Array, limits: Array) -> tuple[Mask, Mask]:
        status = self._run(samples, limits, 1.0, ROUGH).status
        return status != STANDS, status == FAILED

    def cost_of(self, samples: Array, limits: Array) -> float:
        with nonconvergence.counting():  # it decides no result
            effort = float(self._run(samples, limits, 1.0, ROUGH).effort.mean())
        return effort / _EFFORT_PER_MICROSECOND[self.skeleton.order]

    def factors(self, samples: Array, limits: Array, tolerance: float = ROUGH) -> Array:
        return self._run(samples, limits, math.inf, tolerance).factor

    def event_factors(self, samples: Array, limits: Array, like: Stop, is_near: bool = False) -> Array:
        drops, tolerance = like.state.dropped, CLOSE if is_near else FINE
        if not len(drops):
            replayed = None if not self.skeleton.loses_strength or self.event == data.FIRST_YIELD else drops
            ends = self._run(samples, limits, math.inf, tolerance, drops=replayed, hint=like if is_near else None)
            return ends.factor[:, None]
        ends = self._run(samples, limits, math.inf, tolerance, drops=drops)
        factors = np.column_stack([ends.drop_factors, ends.factor])[:, : 1 if self.event == data.FIRST_DAMAGE else None]
        return np.where((ends.status == FAILED)[:, None], math.nan, factors)

    def failures(
        self, samples: Array, limits: Array, after: Stop | None = None, tolerance: float = ROUGH
    ) -> list[Stop | None]:
        if after is None or not self.skeleton.loses_strength or self.event != data.FAILURE:
            return self.stops(samples, limits, tolerance=tolerance)
        return self.stops(samples, limits, drops=after.state.dropped, tolerance=tolerance)

    def describe(self, case: Case, failure: Stop) -> tuple[str, dict[str, Any]]:
        return describe_failure(case, failure, self.monitored if self.monitored.any() else None, self.event)

    def state(self, case: Case) -> Solution | None:
        stop = self.require_stop(case, ceiling=1.0)
        return stop.state if stop.stands else None

    @classmethod
    def defined_state(cls, case: Case, program: str | None) -> Solution | None:
        return cls(case).state(case)

    @classmethod
    def defined_factor(
        cls, case: Case, program: str | None, monitored: Array | None = None, limit: float = np.inf
    ) -> float:
        return cls(case, monitored).require_stop(case, np.array([-limit, limit])).factor

    def stops(
        self,
        samples: Array,
        limits: Array = NO_LIMITS,
        ceilings: Array | float = math.inf,
        *,
        drops: Indices | None = None,
        tolerance: float = FINE,
        with_bows: bool = False,
    ) -> list[Stop | None]:
        """None for a sample that does not converge. With `drops`, the structure has that damage."""
        bowed = (
            np.flatnonzero(geometric.bowing_members(self.skeleton)) if with_bows and self._chords is not None else None
        )
        ends = self._run(
            samples, limits, ceilings, tolerance, drops=drops, with_fields=True, lists_drops=True, bowed=bowed
        )
        movements = self._movements(samples)
        return [
            None if status == FAILED else self._by_member(self._stop(ends, row, movements[row]), samples[row])
            for row, status in enumerate(ends.status)
        ]

    def require_stop(self, case: Case, limits: Array = NO_LIMITS, ceiling: float = math.inf) -> Stop:
        [stop] = self.stops(case.values[None], limits, ceiling, with_bows=True)
        if stop is None:
            raise AnalysisError(f"the iteration on the way to collapse does not converge; {nonconvergence.REMEDY}")
        return stop

    def fields(self, samples: Array, bowed: Indices) -> Fields:
        bowed = bowed if self._chords is not None else bowed[:0]
        ends = self._run(samples, NO_LIMITS, 1.0, FINE, with_fields=True, bowed=bowed)
        displacements = (self._from_unknowns @ ends.displacements.T).T + self._movements(samples)
        forces, across = np.split(ends.forces, [self._solved.skeleton.force_count], axis=1)
        sway, bows = np.zeros(displacements.shape) if self._chords is None else across @ self._chords, self._bows(ends)
        if self._parts:
            forces = forces - self._parts.clamped_forces(samples)
            bows = self._parts.bows(bowed, forces, bows)
            forces, sway = self._parts.gathered(forces, sway)
        return Fields(
            displacements[:, self._dofs],
            forces,
            ends.status == STANDS,
            sway,
            bows if len(bowed) else None,
        )

    def _bows(self, ends: data.Ends) -> Array:
        return np.reshape(ends.bows, (len(ends.bows), len(ends.bowed), len(self.skeleton.bending_planes), STATIONS))

    def _by_member(self, stop: Stop, values: Array) -> Stop:
        return stop if self._parts is None else by_member(self._parts, stop, values)

    def _stop(self, ends: data.Ends, row: int, movements: Array) -> Stop:
        status, factor = ends.status[row], float(ends.factor[row])
        flowing, dropped = ends.count[row], ends.drop_count[row]
        forces, across = np.split(ends.forces[row], [self._solved.skeleton.force_count])
        bows = None
        if len(ends.bowed) and status == STANDS:
            bows = np.zeros((len(self._solved.skeleton.members), len(self.skeleton.bending_planes), STATIONS))
            bows[ends.bowed] = self._bows(ends)[row]
        state = Solution(
            self._from_unknowns @ ends.displacements[row] + (0.0 if status == UNBOUNDED else factor) * movements,
            forces.copy(),
            ends.facets[row, :flowing].copy(),
            ends.multipliers[row, :flowing].copy(),
            dropped=ends.drops[row, :dropped].copy(),
            sway=None if self._chords is None else across @ self._chords,
            bows=bows,
        )
        return Stop(
            factor=factor,
            stands=status == STANDS,
            is_collapse=status in (COLLAPSES, SPENT),
            spent=int(ends.cause[row]) if status == SPENT else None,
            cause=int(ends.cause[row]) if status in (COLLAPSES, AT_LIMIT) else data.MONITORED,
            drop_factors=ends.drop_factors[row, :dropped].copy(),
            state=state,
            motion=self._from_unknowns @ ends.motion[row],
        )
