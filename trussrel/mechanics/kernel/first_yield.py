"""The multiple of a sample's loads at which any section first reaches its capacity."""

import math
from typing import Any

from trussrel.mechanics.kernel.active_set import settle
from trussrel.mechanics.kernel.algebra import copy, scale
from trussrel.mechanics.kernel.data import AT_LIMIT, FAILED, STANDS, UNBOUNDED, BeamColumns, Model, Work
from trussrel.mechanics.kernel.yielding import find_exceeded, limit_of


def first_yield(model: Model, work: Work, bow: BeamColumns | None, values: Any) -> tuple[int, float]:
    """The status and the factor. The facet is left as the first of the work's.

    Up to first yield the response is proportional to the loads, slack members or not. So one small factor settles
    which are slack.
    """
    factor = 1.0
    copy(work.forces, work.elastic_forces, len(work.forces))
    if model.has_slack:
        factor = 1e-3 / max(most_used(model, work, bow, values, 1.0)[0], 1.0)
        status = settle(model, work, bow, values, factor)
        if status != STANDS:
            return status, 0.0
        for i in range(work.active[0]):
            if work.limits[i]:
                return FAILED, 0.0
    usage, facet = most_used(model, work, bow, values, factor)
    if not usage:
        return UNBOUNDED, math.inf
    work.facets[0] = facet
    return AT_LIMIT, factor / usage


def most_used(model: Model, work: Work, bow: BeamColumns | None, values: Any, factor: float) -> tuple[float, int]:
    """The greatest utilisation and its facet. The work's forces are raised until some facet is exceeded."""
    boost, usage, facet, rounds = 1.0, 0.0, -1, 0
    while boost < 1e15:
        for i in range(find_exceeded(model, work, bow, values, boost * factor)):
            if limit_of(model, work.candidates[i]) and (1 + work.excesses[i]) / boost > usage:
                usage, facet = (1 + work.excesses[i]) / boost, work.candidates[i]
        if facet >= 0:
            rounds += 1
            if rounds == 2 or not len(model.others):
                break
        # Along a tapered member, the worst station is found only at the level at which it yields.
        step = 1 / (usage * boost) if facet >= 0 else 2.0 if boost < 4 else 32.0
        boost *= step
        scale(work.forces, step)
    return usage, facet
