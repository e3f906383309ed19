"""Make the axial forces that the stiffness is frozen at agree with those that the loads then cause.

The quick way moves the load factor and the axial forces together, to the fixed point at which a stop is reached. A
bifurcation or a smooth limit point is no such fixed point. And one load may have several equilibria, so the state is
accepted only if the loads lead to it as they grow. In all other cases they grow step by step, which is slower.
"""

import math
from typing import Any

from trussrel.mechanics.incremental import snap_through
from trussrel.mechanics.incremental.data import BUCKLING, FIRST_YIELD, UNCONVERGED, PathState
from trussrel.mechanics.incremental.geometric_stiffness import freeze
from trussrel.mechanics.incremental.load_stepping import next_stop, try_factor
from trussrel.mechanics.incremental.snap_through import LEAST_STRIDE, STRIDE
from trussrel.mechanics.incremental.stop_criteria import read_criteria
from trussrel.mechanics.kernel.active_set import resume
from trussrel.mechanics.kernel.algebra import add_multiple, copy, dot, fill, scale
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, STANDS, UNBOUNDED, BeamColumns, Model, Work
from trussrel.mechanics.kernel.elastic import respond

_FROM_ZERO, _HINTED, _PROBE = range(3)  # how an iteration starts
_QUICK_ROUNDS, _MOST_HALVINGS, _MOST_ROUNDS = 20, 4, 80
_MOST_REDISTRIBUTION = 0.25  # of the axial forces by second order; beyond it, a limit point may have been passed
_STRAYED = 0.1  # of a snap: the motion from which the quick way may have ended on another branch
_UNDECIDED = 1e-3  # the part of the load factor within which an iteration may fail to converge below a collapse
_LEAST_FACTOR, _MOST_FACTOR = 1e-9, 1e9


def reach(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, ceiling: float
) -> tuple[int, float]:
    """The first stop as the loads grow from zero, with the statuses of `next_stop`."""
    if path.hinted_factor[0]:
        path.flowing[0] = path.hinted_count[0]
        copy(path.facets, path.hinted_facets, path.hinted_count[0])
        copy(bow.axial, path.hinted_axial, len(bow.axial))
        status, factor = _iterate(model, work, bow, path, values, path.hinted_factor[0], ceiling, _HINTED)
        if status not in (FAILED, UNCONVERGED):
            return status, factor
        path.flowing[0] = 0
    fill(bow.axial, 0.0)
    status, factor = _iterate(model, work, bow, path, values, min(1.0, ceiling), ceiling, _FROM_ZERO)
    if status in (FAILED, UNCONVERGED) or not snap_through.is_on_path(model, work, bow, path, values, status, factor):
        return _step_by_step(model, work, bow, path, values, factor, ceiling)
    return status, factor


def _iterate(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, factor: float, ceiling: float, way: int
) -> tuple[int, float]:
    """From the present axial forces to the fixed point. A probe stays at its factor, and ends at the first failure."""
    relaxation, change, halvings, is_probe = 1.0, 1e-3 if way == _HINTED else 1.0, 0, way == _PROBE
    fill(path.changes, 0.0)
    for number in range(_MOST_ROUNDS if is_probe else _QUICK_ROUNDS):
        if not freeze(model, work, bow, values):
            halvings += 1
            if is_probe or halvings > _MOST_HALVINGS or not number:
                path.cause[0] = BUCKLING
                return COLLAPSES if is_probe else UNCONVERGED, factor
            add_multiple(bow.axial, 1.0, path.stable, len(bow.axial))
            scale(bow.axial, 0.5)
            fill(path.changes, 0.0)
            continue
        copy(path.stable, bow.axial, len(bow.axial))
        resume(model, work, bow, values, path.facets[: path.flowing[0]])
        if is_probe and path.task[0] != FIRST_YIELD:
            status, path.gap[0] = try_factor(model, work, bow, path, values, factor), 0.0
        else:
            is_first = way == _FROM_ZERO and not number
            top = min(ceiling, (1 if is_first else 4) * factor)
            first = 1e-3 * factor if path.is_monitored[0] and is_first else min(factor * (1 + 1e-7), top)
            growth = 1 + min(change, 0.1) + 1e-6
            status, stop = next_stop(model, work, bow, path, values, 0.0, first, growth, top)
            if not (is_first or stop):  # unstable without its slack or broken bars, but only under these axial forces
                return UNCONVERGED, factor
            factor = stop
        if status in (FAILED, UNBOUNDED) or (is_probe and status != STANDS) or not factor:
            return status, factor
        change, relaxation = _relax(model, work, bow, path, factor, relaxation)
        if way == _FROM_ZERO and _has_redistributed(model, path, factor, number):
            break
        if number and status == COLLAPSES and ceiling < math.inf and 5 * change < min(1 - factor / ceiling, 0.1):
            return COLLAPSES, factor  # well short of the ceiling, and no more is asked
        is_done = status != STANDS or factor == ceiling
        if is_done and change <= max(path.tolerance[0], 10 * path.gap[0]):
            if is_probe and path.is_monitored[0] and read_criteria(model, work, path, values, factor)[0] >= 1:
                return AT_LIMIT, factor
            return status, factor
    return UNCONVERGED, factor


def _relax(
    model: Model, work: Work, bow: BeamColumns, path: PathState, factor: float, relaxation: float
) -> tuple[float, float]:
    """Move the frozen forces towards the state's, by Aitken's factor. Returns their relative change, and that."""
    largest, size, along, squares = 0.0, 1e-6 * factor * work.load_size[0], 0.0, 0.0
    for force in range(len(bow.axial) * model.width if not size else 0):  # all loads are in spans between supports
        size = max(size, 1e-6 * abs(path.forces[force]) / model.arms[force])
    for member in range(len(bow.axial)):
        axial, before = path.forces[member * model.width], path.changes[member]
        change = axial - bow.axial[member]
        largest, size = max(largest, abs(change)), max(size, abs(axial))
        along += before * (change - before)
        squares += (change - before) * (change - before)
        path.changes[member] = change
    if along:
        estimate = -relaxation * along / squares
        relaxation = min(max(estimate, 0.1), 2 * relaxation) if estimate > 0 else 2 * relaxation  # or it diverges
    add_multiple(bow.axial, relaxation, path.changes, len(bow.axial))
    return largest / size if largest else 0.0, relaxation


def _has_redistributed(model: Model, path: PathState, factor: float, number: int) -> bool:
    """Whether the axial forces for a unit load are far from those of the first round, which is of first order."""
    largest, size = 0.0, 0.0
    for member in range(len(path.linear)):
        axial = path.forces[member * model.width] / factor
        if not number:
            path.linear[member] = axial
        largest, size = max(largest, abs(axial - path.linear[member])), max(size, abs(path.linear[member]))
    return largest > _MOST_REDISTRIBUTION * size


def _probe(model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, factor: float) -> int:
    """The state at one factor, from the last safe one."""
    _return_to_safe(bow, path, factor)
    return _iterate(model, work, bow, path, values, factor, factor, _PROBE)[0]


def _return_to_safe(bow: BeamColumns, path: PathState, factor: float) -> None:
    for member in range(len(bow.axial)):
        bow.axial[member] = factor * path.safe[member]
    path.flowing[0] = path.safe_count[0]
    copy(path.facets, path.safe_facets, path.safe_count[0])


def _has_leapt(model: Model, bow: BeamColumns, path: PathState, factor: float, allowed: float) -> bool:
    return (
        snap_through.leap_from_safe(model, bow, path, path.facets, path.flowing[0], path.displacements, factor)
        > allowed
    )


def _step_by_step(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, guess: float, ceiling: float
) -> tuple[int, float]:
    """No failure is trusted but the last, which is one of the smallest step."""
    safe, step, ending, cause, has_failed = 0.0, min(max(guess, 1e-3), 1.0, ceiling) / 2, FAILED, 0, False
    near = 0.3 * STRIDE
    fill(path.safe, 0.0)
    path.safe_count[0] = 0
    while step > 0.1 * path.tolerance[0] * safe:
        factor = min(safe + step, ceiling)
        status = _probe(model, work, bow, path, values, factor)
        stride = STRIDE * max(safe, 0.5 * min(guess, ceiling))
        has_leapt = status == STANDS and safe > 0 and _has_leapt(model, bow, path, factor, 1.0)
        if has_leapt and factor - safe <= LEAST_STRIDE * safe:
            status = snap_through.note_snap(path, factor)
        if status == STANDS and path.flowing[0] and factor - safe > 1.01 * stride:
            step = max((factor - safe) / 2, stride)  # it may have leapt over a limit point
        elif has_leapt and status == STANDS:
            step, has_failed = (factor - safe) / 3, True
        elif status == STANDS:
            if factor == ceiling or factor > _MOST_FACTOR:
                return (STANDS, factor) if factor == ceiling else (UNBOUNDED, math.inf)
            safe, step = factor, step if has_failed else 2 * step
            step, has_failed = min(step, stride) if path.flowing[0] else step, False
            snap_through.keep_safe(path, path.facets, path.flowing[0], path.displacements, factor)
            for member in range(len(bow.axial)):
                path.safe[member] = path.forces[member * model.width] / factor
        elif factor < _LEAST_FACTOR:
            return (status if status in (COLLAPSES, AT_LIMIT) else FAILED), 0.0
        else:
            ending, cause, step, has_failed = status, path.cause[0], (factor - safe) / (2 if safe else 8), True
            if factor - safe < near * safe:  # the quick way, which is seen if it strays
                near = (factor - safe) / safe / 8
                _return_to_safe(bow, path, safe)
                status, stop = _iterate(model, work, bow, path, values, safe, ceiling, _HINTED)
                is_between = status in (COLLAPSES, AT_LIMIT) and safe * (1 - 1e-6) <= stop <= factor
                if is_between and not _has_leapt(model, bow, path, stop, _STRAYED):
                    return status, stop
    margin = max(path.tolerance[0], 1e-6)
    while ending in (FAILED, UNCONVERGED) and margin < _UNDECIDED:
        margin *= 10
        ending = _probe(model, work, bow, path, values, safe * (1 + margin))
        cause = path.cause[0]
    if ending not in (COLLAPSES, AT_LIMIT):
        return FAILED, safe
    if _probe(model, work, bow, path, values, safe * (1 - 1e-6)) == STANDS and cause == BUCKLING:
        _find_buckled_shape(model, work, path)
    path.cause[0] = cause
    return ending, safe


def _find_buckled_shape(model: Model, work: Work, path: PathState) -> None:
    """Inverse iteration, with a stiffness that is all but singular."""
    motion = path.motion
    for i in range(len(motion)):
        motion[i] = (1 + 7919 * i * i) % 1009 / 1009 - 0.5
    for _ in range(3):
        for i in range(len(motion)):
            motion[i] *= 1 / (model.reaches[i] * model.reaches[i]) if model.reaches[i] else 0.0
        fill(work.forces, 0.0)
        respond(model, work, motion, work.forces)
        size = math.sqrt(dot(motion, motion, len(motion)))
        scale(motion, 1 / size if size else 0.0)
