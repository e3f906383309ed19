"""Small vibrations about the static state. To second order, the stiffness is that under its axial forces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError
from trussrel.mechanics.elastic.buckling import Softening, critical_factor, in_segments
from trussrel.mechanics.elastic.modal import natural_modes
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.system import ElasticSystem

_OUT_OF_REACH = 1e6  # times the capacities, so that nothing yields


@dataclass(frozen=True, eq=False)
class Vibration:
    """The static state, and a row for each natural mode at unit modal mass."""

    static: Solution
    omega: Array
    displacements: Array
    forces: Array
    bows: Array | None = None


def vibration(case: Case, masses: Array, count: int) -> Vibration:
    """The lowest modes of (K(N) - omega^2 M) u = 0, with `masses` by degree of freedom. To first order, N = 0."""
    if case.skeleton.order == 1:
        static = Solution(*case.elastic_response, np.zeros(0, int), np.zeros(0))
        return Vibration(static, *natural_modes(case.system, masses, count))
    static, members = _second_order_state(case), np.arange(len(case.skeleton.members))
    factor = critical_factor(case, static.forces, np.zeros(len(members), bool))
    if factor <= 1:
        raise _buckles(factor)
    parts, divided, axial = in_segments(case, static.forces[:: case.skeleton.width][members], factor)
    softening, plain = Softening(divided, axial), divided.system
    system = ElasticSystem(divided.skeleton, plain.stiffness, plain.ratios, softening.matrix())
    omega, displacements, forces = natural_modes(
        system, np.pad(masses, (0, divided.skeleton.dof_count - len(masses))), count
    )
    forces, bows = softening.with_bowing(forces)
    if parts:
        forces, bows = parts.gathered(forces, np.zeros(displacements.shape))[0], parts.bows(members, forces, bows)
    return Vibration(static, omega, displacements[:, : len(masses)], forces, bows)


def _second_order_state(case: Case) -> Solution:
    """The elastic one, whatever the capacities."""
    elastic = Case(case.skeleton, case.values.copy())
    elastic.capacities[:] *= _OUT_OF_REACH
    stop = IncrementalSolver(elastic).require_stop(elastic, ceiling=1.0)
    if not stop.stands:
        raise _buckles(stop.factor)
    return stop.state


def _buckles(factor: float) -> AnalysisError:
    return AnalysisError(
        f"the structure buckles elastically at {factor:.3g} times its mean loads, and so has no natural modes; "
        "stiffen it, or choose the loads with cases"
    )
