"""The entry: follow each sample's loads, and let bars drop on the way.

An intact bar that can drop is elastic, and is watched. Once it reaches its capacity it has the residual one for
good, and the structure is solved again at the same load. Then the most overloaded bar drops next.
"""

import math
from typing import Any

from trussrel.mechanics.incremental.data import FIRST_DAMAGE, FIRST_YIELD, MONITORED, REPLAY, Ends, PathState
from trussrel.mechanics.incremental.load_stepping import LEAST_GAP, next_stop, try_factor
from trussrel.mechanics.incremental.second_order import reach
from trussrel.mechanics.incremental.stop_criteria import read_criteria
from trussrel.mechanics.kernel.algebra import copy, fill, scale
from trussrel.mechanics.kernel.beam_column import bow_moment, mark_kinks
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, SPENT, STANDS, BeamColumns, Model, Work
from trussrel.mechanics.kernel.elastic import respond_to_loads, set_stiffness
from trussrel.mechanics.model.solver import WELL_BELOW
from trussrel.mechanics.model.yield_surface import FACE_SLOTS, LAST, STATIONS

_LONG = 4  # drops


def solve_incrementally(
    model: Model,
    work: Work,
    bow: BeamColumns,
    path: PathState,
    samples: Any,
    limits: Any,
    ends: Ends,
    start: int,
    stop: int,
) -> None:
    """Solve some rows of `samples`. A row of `limits` has the path's lower and upper limit, drift and ceiling."""
    for row in range(start, stop):
        values, status, factor = samples[row], FAILED, math.nan
        path.lower[0], path.upper[0] = limits[row, 0], limits[row, 1]
        path.drift[0], path.ceiling[0] = limits[row, 2], limits[row, 3]
        if _begin(model, work, bow, path, values):
            if path.task[0] == REPLAY:
                status, factor = _replay(model, work, bow, path, values, ends, row)
            else:
                status, factor = _follow(model, work, bow, path, values, ends, row)
        if status == AT_LIMIT and _ends_it(model, path):
            status = SPENT if path.cause[0] % FACE_SLOTS >= 2 else COLLAPSES
            fill(path.motion, 0.0)
        ends.status[row], ends.factor[row], ends.cause[row] = status, factor, path.cause[0]
        ends.effort[row] = work.effort[0]
        if len(ends.count):
            _keep_fields(path, ends, row)
            if status == STANDS:
                _keep_bows(model, work, bow, path, values, ends, row)


def _begin(model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any) -> bool:
    """Make the structure whole and unloaded."""
    work.effort[0] = work.active[0] = path.flowing[0] = 0
    fill(path.displacements, 0.0)
    fill(path.forces, 0.0)
    fill(path.motion, 0.0)
    for piece in path.brittle:
        member = model.members[piece]
        for sense in range(2):
            may_drop = path.residuals[member, sense] < 1 and path.task[0] != FIRST_YIELD
            model.limits[member, sense] = math.inf if may_drop else path.limits[member, sense]
            path.is_watched[member, sense] = may_drop and path.task[0] != REPLAY
    path.multiple[0] = multiple = 1.0 if bow.is_on else set_stiffness(model, work, values)
    if multiple > 0 and not bow.is_on:
        respond_to_loads(model, work, values, multiple)
    return multiple > 0


def _advance(
    model: Model,
    work: Work,
    bow: BeamColumns,
    path: PathState,
    values: Any,
    safe: float,
    ceiling: float,
    is_monitored: bool,
) -> tuple[int, float]:
    """To the next stop of the structure as it now is."""
    has_limit = path.lower[0] > -math.inf or path.upper[0] < math.inf or model.has_rotation_limits
    path.is_monitored[0] = is_monitored = is_monitored and (has_limit or len(path.brittle) + len(path.columns) > 0)
    if bow.is_on:
        status, factor = reach(model, work, bow, path, values, ceiling)
        return status, max(factor, safe)
    if safe == ceiling:
        status = try_factor(model, work, bow, path, values, ceiling)
        if status != FAILED:
            return status, ceiling
        safe = 0.0
    first = safe or min(ceiling, 1.0) * (1e-3 if is_monitored else 1.0)
    return next_stop(model, work, bow, path, values, safe, first, 1.3, ceiling)


def _ends_it(model: Model, path: PathState) -> bool:
    """Whether the criterion that was reached is a collapse: a column is squashed, or a hinge is spent."""
    if path.cause[0] < 0 or path.task[0] == FIRST_YIELD:
        return False
    member = model.members[path.cause[0] // (FACE_SLOTS * STATIONS)]
    face = path.cause[0] % FACE_SLOTS
    return bool(face >= 2 or path.residuals[member, face] == 1)


def _watch(model: Model, path: PathState, facet: int, drops: bool) -> None:
    """Watch a bar, or let it drop."""
    member, sense = model.members[facet // (FACE_SLOTS * STATIONS)], facet % FACE_SLOTS
    path.is_watched[member, sense] = not drops
    if drops:
        model.limits[member, sense] = path.residuals[member, sense]


def _follow(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, ends: Ends, row: int
) -> tuple[int, float]:
    factor, count = 0.0, 0
    while True:
        status, factor = _advance(model, work, bow, path, values, factor, path.ceiling[0], True)
        while status == AT_LIMIT and path.cause[0] != MONITORED and path.task[0] != FIRST_YIELD:
            if _ends_it(model, path):
                break
            if count < ends.drops.shape[1]:
                ends.drops[row, count], ends.drop_factors[row, count] = path.cause[0], factor
                ends.drop_count[row] = count = count + 1
            if path.task[0] == FIRST_DAMAGE:
                return AT_LIMIT, factor
            _watch(model, path, path.cause[0], True)
            status = _advance(model, work, bow, path, values, factor, factor, False)[0]
            if status == STANDS and read_criteria(model, work, path, values, factor)[0] > 1 - LEAST_GAP:
                status = AT_LIMIT
        if status != STANDS or factor >= path.ceiling[0]:
            return status, factor


def _replay(
    model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, ends: Ends, row: int
) -> tuple[int, float]:
    """The load factor at which each bar of a sequence drops if just those before it have, and then that of failure.

    Late in a long sequence, a bar that drops well below the greatest factor so far is no condition, and gets 0.
    """
    greatest = 0.0
    for step in range(ends.drop_count[row]):
        _watch(model, path, ends.drops[row, step], False)
        lower, ends.drop_factors[row, step] = WELL_BELOW * greatest, 0.0
        follows = step >= _LONG and 0 < lower < math.inf and not bow.is_on
        if follows:
            follows = _advance(model, work, bow, path, values, lower, lower, False)[0] == STANDS
            follows = follows and read_criteria(model, work, path, values, lower)[0] >= 1 and path.cause[0] >= 0
        if not follows:
            status, ends.drop_factors[row, step] = _advance(model, work, bow, path, values, 0.0, math.inf, True)
            if status == FAILED:
                return FAILED, math.nan
            greatest = max(greatest, ends.drop_factors[row, step])
        _watch(model, path, ends.drops[row, step], True)
    return _advance(model, work, bow, path, values, 0.0, math.inf, True)


def _keep_fields(path: PathState, ends: Ends, row: int) -> None:
    count = ends.count[row] = path.flowing[0]
    copy(ends.facets[row], path.facets, count)
    copy(ends.multipliers[row], path.multipliers, count)
    copy(ends.displacements[row], path.displacements, len(path.displacements))
    copy(ends.forces[row], path.forces, len(path.forces))
    copy(ends.motion[row], path.motion, len(path.motion))
    scale(ends.multipliers[row], 1 / path.multiple[0])
    scale(ends.displacements[row], 1 / path.multiple[0])


def _keep_bows(model: Model, work: Work, bow: BeamColumns, path: PathState, values: Any, ends: Ends, row: int) -> None:
    copy(work.forces, path.forces, len(work.forces))
    mark_kinks(model, work, bow)
    for i in range(len(ends.bowed) * bow.per_member):
        column = ends.bowed[i // bow.per_member] * bow.per_member + i % bow.per_member
        for station in range(STATIONS):
            ends.bows[row, i, station] = bow_moment(model, work, bow, values, ends.factor[row], column, station / LAST)
