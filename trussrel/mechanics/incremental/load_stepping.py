"""Raise the loads on a linear system, with its hinges and yielding bars, until something stops them."""

import math
from typing import Any

from trussrel.mechanics.incremental.data import FIRST_YIELD, PathState
from trussrel.mechanics.incremental.stop_criteria import read_criteria
from trussrel.mechanics.kernel.active_set import settle
from trussrel.mechanics.kernel.algebra import copy
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, STANDS, UNBOUNDED, BeamColumns, Model, Work
from trussrel.mechanics.kernel.first_yield import first_yield
from trussrel.mechanics.kernel.yielding import farthest_factor

LEAST_GAP = 1e-9  # the relative step in the load factor that tells two states apart
_WIDEST_GAP = 1e-3
_GROWTH = 1.1  # of the load factor while anything yields; a step too far would make many more yield for nothing
_LEAST_FACTOR = 1e-12


def try_factor(model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, factor: float) -> int:
    """Settle, and keep the state that stands, or the motion in which it gives way."""
    work.most_effort[0] = work.effort[0] + path.patience[0]
    status = settle(model, work, bow, values, factor)
    count = work.active[0]
    if status == STANDS:
        path.flowing[0] = count
        copy(path.facets, work.facets, count)
        copy(path.multipliers, work.multipliers, count)
        copy(path.displacements, work.displacements, len(work.displacements))
        copy(path.forces, work.forces, len(work.forces))
    elif status == COLLAPSES:
        path.cause[0] = work.facets[count]
        for i in range(len(path.motion)):
            path.motion[i] = -work.displacements[i]
    else:
        work.active[0] = 0
    return status


def next_stop(
    model: Model,
    work: Work,
    bow: BeamColumns,
    path: PathState,
    values: Any,
    safe: float,
    factor: float,
    growth: float,
    ceiling: float,
) -> tuple[int, float]:
    """Above a safe load factor, starting at `factor`. It is AT_LIMIT at a criterion, and STANDS at the ceiling.

    To second order, a failure far from the last state proves nothing: the facets may have come in the wrong order. So
    it COLLAPSES only when the smallest step from a state that stands fails.
    """
    if path.task[0] == FIRST_YIELD:
        return _to_first_yield(model, work, bow, path, values, ceiling)
    unsafe, has_stood, gap = math.inf, False, LEAST_GAP
    farthest = farthest_factor(model, work, values)
    for _ in range(400):
        path.gap[0] = gap
        status = try_factor(model, work, bow, path, values, factor)
        is_close = factor - safe <= 10 * gap * safe
        if status != STANDS:
            onset = bow.onset[0] if status == COLLAPSES else math.nan
            if status == COLLAPSES and ((is_close and has_stood) or not onset or factor < _LEAST_FACTOR):
                return COLLAPSES, safe
            if status == FAILED or factor <= safe:  # rounding hides the difference
                gap *= 10
                if gap > _WIDEST_GAP:
                    return FAILED, factor
            is_estimated = safe * (1 - gap) < onset <= factor
            unsafe, has_stood = onset if is_estimated else factor, False
            if is_estimated or is_close:
                factor = unsafe * (1 - gap)
                safe = min(safe, factor)
            else:
                factor = (safe + factor) / 2
            continue
        usage, target, behind = 0.0, math.inf, 0.0
        if path.is_monitored[0]:
            usage, target, behind = read_criteria(model, work, path, values, factor)
        if usage < 1 and not bow.is_on and safe * (1 + _WIDEST_GAP) < behind < factor:
            factor = behind  # the step may have leapt over the peak of a bar's force
            continue
        if abs(usage - 1) < gap or (usage > 1 and (is_close or factor < _LEAST_FACTOR)):
            return AT_LIMIT, factor
        has_stood = usage < 1
        if not has_stood:
            unsafe = factor
        elif factor >= ceiling:
            return STANDS, factor
        elif ceiling == math.inf and factor >= farthest and target > farthest * factor:
            return UNBOUNDED, math.inf
        else:
            safe = factor
            if safe >= unsafe:  # the failure there was none
                unsafe, gap = math.inf, min(10 * gap, _WIDEST_GAP)
        if unsafe == math.inf:
            factor = min(target, max(4 * factor, 4.0) if target < math.inf else factor * growth)
            growth = min(growth * growth, _GROWTH if work.active[0] and factor < 4 else 4.0)
        elif safe < target < unsafe:
            factor = target
        elif unsafe - safe <= 5 * gap * safe:
            factor = unsafe * (1 + gap)
        else:
            factor = (safe + unsafe) / 2
        factor = min(max(factor, safe * (1 + gap)), ceiling)
    return FAILED, factor


def _to_first_yield(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, ceiling: float
) -> tuple[int, float]:
    work.active[0], work.most_effort[0] = 0, work.effort[0] + path.patience[0]
    status, factor = first_yield(model, work, bow, values)
    if status in (COLLAPSES, FAILED):
        return status, 0.0
    path.cause[0], path.gap[0], work.active[0] = work.facets[0], LEAST_GAP, 0
    if try_factor(model, work, bow, path, values, min(factor * (1 - LEAST_GAP), ceiling)) != STANDS:
        return FAILED, factor
    return (AT_LIMIT, factor) if factor < ceiling else (STANDS, ceiling)
