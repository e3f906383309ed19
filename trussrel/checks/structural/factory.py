"""The limit state of a structure, by what its solver and its loads allow."""

from functools import partial

from trussrel.arrays import Array
from trussrel.checks.structural.plastic import PlasticState
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.checks.structural.state import StructuralState
from trussrel.checks.structural.yielding import YieldState
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.model.solver import FAILURE, FIRST_YIELD
from trussrel.mechanics.solvers import solver_for
from trussrel.structures.assembly import Assembly


def limit_state(assembly: Assembly, monitored: Array | None = None, event: int = FAILURE) -> SampledStructure:
    solver = solver_for(assembly.nominal, monitored, event, assembly.extremes())
    if isinstance(solver, BatchSolver):
        return _plastic(assembly, solver)
    return StructuralState(assembly, solver, partial(_guide, assembly, monitored, event))


def _plastic(assembly: Assembly, solver: BatchSolver) -> SampledStructure:
    return YieldState(assembly, solver) if solver.event == FIRST_YIELD else PlasticState(assembly, solver)


def _guide(assembly: Assembly, monitored: Array | None, event: int) -> SampledStructure:
    """To first order and with ductile members, whatever the structure says."""
    solver = BatchSolver(assembly.nominal, monitored, event)
    solver.is_a_guide = True
    return _plastic(assembly, solver)
