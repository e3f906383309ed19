"""The entry: follow each sample's loads, and let bars drop on the way.

An intact bar that can drop is elastic, and a meter watches it. Once it reaches its capacity it has the residual one for
good, and the structure is solved again at the same load. Then the most overloaded bar drops next.
"""

import math
from typing import Any

from trussrel.mechanics.following.data import (
    CAUSE,
    CEILING,
    FIRST_DAMAGE,
    FIRST_YIELD,
    FLOWING,
    GAUGE,
    IS_METERED,
    LOWER,
    MULTIPLE,
    REPLAY,
    TASK,
    UPPER,
    Course,
    Ends,
)
from trussrel.mechanics.following.meters import gauge_value, read_meters
from trussrel.mechanics.following.second_order import reach
from trussrel.mechanics.following.stops import LEAST_GAP, next_stop, try_factor
from trussrel.mechanics.kernel.algebra import copy, fill, scale
from trussrel.mechanics.kernel.bowing import bow_moment, mark_kinks
from trussrel.mechanics.kernel.data import (
    ACTIVE,
    AT_LIMIT,
    COLLAPSES,
    EFFORT,
    FAILED,
    STANDS,
    Bow,
    Model,
    Work,
)
from trussrel.mechanics.kernel.elastic import respond_to_loads, set_stiffness
from trussrel.mechanics.model.planes import FACE_SLOTS, LAST, STATIONS


def follow_samples(
    model: Model, work: Work, bow: Bow, course: Course, samples: Any, limits: Any, ends: Ends, start: int, stop: int
) -> None:
    """Solve some rows of `samples`. A row of `limits` has the first four of the course's numbers."""
    for row in range(start, stop):
        values, status, factor = samples[row], FAILED, math.nan
        copy(course.numbers, limits[row], CEILING + 1)
        if _begin(model, work, bow, course, values):
            if course.flags[TASK] == REPLAY:
                status, factor = _replay(model, work, bow, course, values, ends, row)
            else:
                status, factor = _follow(model, work, bow, course, values, ends, row)
        if status == AT_LIMIT and _is_squashed(model, course):
            status = COLLAPSES
            fill(course.motion, 0.0)
        ends.status[row], ends.factor[row], ends.cause[row] = status, factor, course.flags[CAUSE]
        ends.value[row], ends.effort[row] = gauge_value(course, course.displacements, factor), work.counts[EFFORT]
        if len(ends.count):
            _keep_fields(course, ends, row)
            if status == STANDS:
                _keep_bows(model, work, bow, course, values, ends, row)


def _begin(model: Model, work: Work, bow: Bow, course: Course, values: Any) -> bool:
    """Make the structure whole and unloaded."""
    work.counts[EFFORT] = work.counts[ACTIVE] = course.flags[FLOWING] = 0
    fill(course.displacements, 0.0)
    fill(course.forces, 0.0)
    fill(course.motion, 0.0)
    for piece in course.brittle:
        member = model.members[piece]
        for sense in range(2):
            may_drop = course.residuals[member, sense] < 1 and course.flags[TASK] != FIRST_YIELD
            model.limits[member, sense] = math.inf if may_drop else course.limits[member, sense]
            course.is_watched[member, sense] = may_drop and course.flags[TASK] != REPLAY
    course.numbers[MULTIPLE] = multiple = 1.0 if bow.is_on else set_stiffness(model, work, values)
    if multiple > 0 and not bow.is_on:
        respond_to_loads(model, work, values, multiple)
    return multiple > 0


def _advance(
    model: Model, work: Work, bow: Bow, course: Course, values: Any, safe: float, ceiling: float, is_metered: bool
) -> tuple[int, float]:
    """To the next stop of the structure as it now is."""
    has_gauge = course.numbers[LOWER] > -math.inf or course.numbers[UPPER] < math.inf
    course.flags[IS_METERED] = is_metered = is_metered and (has_gauge or len(course.brittle) + len(course.columns) > 0)
    if bow.is_on:
        status, factor = reach(model, work, bow, course, values, ceiling)
        return status, max(factor, safe)
    if safe == ceiling:
        status = try_factor(model, work, bow, course, values, ceiling)
        if status != FAILED:
            return status, ceiling
        safe = 0.0
    first = safe or min(ceiling, 1.0) * (1e-3 if is_metered else 1.0)
    return next_stop(model, work, bow, course, values, safe, first, 1.3, ceiling)


def _is_squashed(model: Model, course: Course) -> bool:
    """Whether the meter that was reached is that of a column."""
    if course.flags[CAUSE] < 0 or course.flags[TASK] == FIRST_YIELD:
        return False
    member = model.members[course.flags[CAUSE] // (FACE_SLOTS * STATIONS)]
    return bool(course.residuals[member, course.flags[CAUSE] % FACE_SLOTS] == 1)


def _watch(model: Model, course: Course, plane: int, drops: bool) -> None:
    """Watch a bar, or let it drop."""
    member, sense = model.members[plane // (FACE_SLOTS * STATIONS)], plane % FACE_SLOTS
    course.is_watched[member, sense] = not drops
    if drops:
        model.limits[member, sense] = course.residuals[member, sense]


def _follow(model: Model, work: Work, bow: Bow, course: Course, values: Any, ends: Ends, row: int) -> tuple[int, float]:
    factor, count = 0.0, 0
    while True:
        status, factor = _advance(model, work, bow, course, values, factor, course.numbers[CEILING], True)
        while status == AT_LIMIT and course.flags[CAUSE] != GAUGE and course.flags[TASK] != FIRST_YIELD:
            if _is_squashed(model, course):
                break
            if count < ends.drops.shape[1]:
                ends.drops[row, count], ends.drop_factors[row, count] = course.flags[CAUSE], factor
                ends.drop_count[row] = count = count + 1
            if course.flags[TASK] == FIRST_DAMAGE:
                return AT_LIMIT, factor
            _watch(model, course, course.flags[CAUSE], True)
            status = _advance(model, work, bow, course, values, factor, factor, False)[0]
            if status == STANDS and read_meters(model, work, course, values, factor)[0] > 1 - LEAST_GAP:
                status = AT_LIMIT
        if status != STANDS or factor >= course.numbers[CEILING]:
            return status, factor


def _replay(model: Model, work: Work, bow: Bow, course: Course, values: Any, ends: Ends, row: int) -> tuple[int, float]:
    """The load factor at which each bar of a sequence drops if just those before it have, and then that of failure."""
    for step in range(ends.drop_count[row]):
        _watch(model, course, ends.drops[row, step], False)
        status, ends.drop_factors[row, step] = _advance(model, work, bow, course, values, 0.0, math.inf, True)
        if status == FAILED:
            return FAILED, math.nan
        _watch(model, course, ends.drops[row, step], True)
    return _advance(model, work, bow, course, values, 0.0, math.inf, True)


def _keep_fields(course: Course, ends: Ends, row: int) -> None:
    count = ends.count[row] = course.flags[FLOWING]
    copy(ends.planes[row], course.planes, count)
    copy(ends.multipliers[row], course.multipliers, count)
    copy(ends.displacements[row], course.displacements, len(course.displacements))
    copy(ends.forces[row], course.forces, len(course.forces))
    copy(ends.motion[row], course.motion, len(course.motion))
    scale(ends.multipliers[row], 1 / course.numbers[MULTIPLE])
    scale(ends.displacements[row], 1 / course.numbers[MULTIPLE])


def _keep_bows(model: Model, work: Work, bow: Bow, course: Course, values: Any, ends: Ends, row: int) -> None:
    copy(work.forces, course.forces, len(work.forces))
    mark_kinks(model, work, bow)
    for i in range(len(ends.bowed) * bow.per_member):
        column = ends.bowed[i // bow.per_member] * bow.per_member + i % bow.per_member
        for station in range(STATIONS):
            ends.bows[row, i, station] = bow_moment(model, work, bow, values, ends.factor[row], column, station / LAST)
