"""The one place that chooses a structural solver."""

from trussrel.arrays import Array
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.solver import FAILURE, FIRST_YIELD, StructuralSolver


def solver_type(skeleton: Skeleton, event: int = FAILURE) -> type[StructuralSolver]:
    """No strength is lost before first yield."""
    is_incremental = skeleton.order == 2 or (skeleton.loses_strength and event != FIRST_YIELD)
    return IncrementalSolver if is_incremental else BatchSolver


def solver_for(
    nominal: Case, monitored: Array | None = None, event: int = FAILURE, extremes: Array | None = None
) -> StructuralSolver:
    """`extremes` are samples whose loads are as far from the nominal ones as any that it will get."""
    if solver_type(nominal.skeleton, event) is BatchSolver:
        return BatchSolver(nominal, monitored, event)
    return IncrementalSolver(nominal, monitored, event, extremes=extremes)
