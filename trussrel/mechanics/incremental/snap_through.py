"""Tell when a stride of the loads may have leapt over a limit point, and landed where the structure came to rest.

A snap unloads some hinge, and moves the structure. So a stride is sound if it adds at most one facet and unloads none,
or if the structure moves by less than a snap that would count as collapse.
"""

import math
from typing import Any

from trussrel.mechanics.incremental.data import BUCKLING, FIRST_YIELD, PathState
from trussrel.mechanics.incremental.geometric_stiffness import freeze
from trussrel.mechanics.kernel.active_set import largest_flow, resume, settle
from trussrel.mechanics.kernel.algebra import copy, fill, scale
from trussrel.mechanics.kernel.data import COLLAPSES, STANDS, BeamColumns, Model, Work
from trussrel.mechanics.kernel.first_yield import most_used

STRIDE, LEAST_STRIDE = 0.05, 1e-4  # of the load factor, while anything yields
_SOFT = 0.03  # of a facet's own stiffness


def keep_safe(path: PathState, facets: Any, count: int, displacements: Any, factor: float) -> None:
    """Take a state as the last that is known to be on the path."""
    path.safe_count[0] = count
    copy(path.safe_facets, facets, count)
    copy(path.safe_displacements, displacements, len(displacements))
    scale(path.safe_displacements, 1 / factor)


def leap_from_safe(
    model: Model, bow: BeamColumns, path: PathState, facets: Any, count: int, displacements: Any, factor: float
) -> float:
    """The motion since the safe state, beyond what is in proportion to the loads. Above 1 it may be a snap."""
    is_plain = 0 <= count - path.safe_count[0] <= 1
    for i in range(path.safe_count[0] if is_plain else 0):
        is_plain = is_plain and facets[i] == path.safe_facets[i]
    largest = 0.0
    for i in range(0 if is_plain else len(displacements)):
        if model.reaches[i]:
            arm = 1.0 if model.reaches[i] == 1 else 0.25 / model.reaches[i]  # an end's rotation stands for a sag
            largest = max(largest, arm * abs(displacements[i] - factor * path.safe_displacements[i]))
    return largest / bow.snap


def note_snap(path: PathState, factor: float) -> int:
    """Have the path's state, which lies beyond a snap, tell how the structure gives way. Returns the status."""
    path.cause[0] = path.facets[path.flowing[0] - 1] if path.flowing[0] else BUCKLING
    for i in range(len(path.motion)):
        path.motion[i] = path.displacements[i] - factor * path.safe_displacements[i]
    return COLLAPSES


def is_on_path(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, status: int, factor: float
) -> bool:
    """Whether loads that grow in short strides lead to the path's state. The stiffness stays frozen as it is there.

    That is the softest on the way, so what stands here stands on the true path too, unless plastic flow has relieved a
    member of its compression. So a large flow is not accepted, and a near mechanism has to stand without the relief.
    """
    if not (path.flowing[0] and 0 < factor < math.inf) or path.task[0] == FIRST_YIELD:
        return True
    work.active[0], work.most_effort[0] = 0, work.effort[0] + path.patience[0]
    top = factor if status == STANDS else factor * (1 - 1e-6)
    copy(work.forces, work.elastic_forces, len(work.forces))
    part = max(1 / (most_used(model, work, bow, values, 1.0)[0] * top + 1e-300), 0.2)
    keep_safe(path, work.facets, 0, work.elastic_displacements, 1.0)
    fill(path.safe, math.inf)
    _keep_least_axial(model, path, work.elastic_forces, 1.0)
    stride = STRIDE
    while True:
        trial = min(part + stride, 1.0)
        if settle(model, work, bow, values, trial * top) != STANDS:
            return False
        leap = leap_from_safe(model, bow, path, work.facets, work.active[0], work.displacements, trial * top)
        if leap > 1:
            if trial - part < LEAST_STRIDE:
                return False
            stride = (trial - part) / 3
            resume(model, work, bow, values, path.safe_facets[: path.safe_count[0]])
        elif trial == 1:
            break
        else:
            part, stride = trial, min(stride / max(1.25 * leap, 0.5), STRIDE)
            keep_safe(path, work.facets, work.active[0], work.displacements, trial * top)
            _keep_least_axial(model, path, work.forces, trial * top)
    largest, size = 0.0, 0.0
    for i in range(len(work.displacements)):
        if model.reaches[i]:
            largest = max(largest, abs(work.displacements[i] - path.displacements[i]) / model.reaches[i])
            size = max(size, abs(path.displacements[i]) / model.reaches[i])
    if largest > 0.01 * size or not largest_flow(model, work) < bow.large_flow:
        return False
    return not _is_nearly_a_mechanism(work) or _stands_unrelieved(model, work, bow, path, values, top)


def _keep_least_axial(model: Model, path: PathState, forces: Any, factor: float) -> None:
    for member in range(len(path.safe)):
        path.safe[member] = min(path.safe[member], forces[member * model.width] / factor)


def _is_nearly_a_mechanism(work: Work) -> bool:
    """Whether some active facet has next to nothing left of its own stiffness."""
    for i in range(work.active[0]):
        if _SOFT * work.stiffnesses[i] * work.cholesky[i, i] * work.cholesky[i, i] > 1:
            return True
    return False


def _stands_unrelieved(model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, factor: float) -> bool:
    """Whether the hinges are stable under each member's greatest compression on the way, too."""
    copy(path.stable, bow.axial, len(bow.axial))
    for member in range(len(bow.axial)):
        bow.axial[member] = min(bow.axial[member], factor * path.safe[member])
    if not freeze(model, work, bow, values):
        return False
    resume(model, work, bow, values, path.facets[: path.flowing[0]])
    if work.active[0] < path.flowing[0]:
        return False
    copy(bow.axial, path.stable, len(bow.axial))
    freeze(model, work, bow, values)
    resume(model, work, bow, values, path.facets[: path.flowing[0]])
    return settle(model, work, bow, values, factor) == STANDS
