"""One case's whole way to collapse: states at many load factors, closer together wherever something changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.incremental.failure_description import involved_facets
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.incremental.stop import Stop
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import owners, places, split_number
from trussrel.mechanics.path.events import Section, describe_facets, distinct_sections

_EVEN_STEPS = 16
_RESOLUTION = 1e-5  # of the load factor of an event
_BESIDE = 2e-7  # of a drop's factor: where the states before and after it are taken
_ENDLESS = 1e3  # times the loads: how far a structure that never collapses is followed


@dataclass(frozen=True, eq=False)
class Change:
    factor: float
    section: Section
    yields: bool  # or else it unloads
    residual: float | None  # if the bar drops
    displacements: Array


def trace(solver: IncrementalSolver, case: Case, end: Stop) -> list[Stop]:
    """States that stand, by rising factor, up to the end."""
    if math.isfinite(end.factor):
        factors = end.factor * (1 - _BESIDE) * (1 - np.linspace(1, 0, _EVEN_STEPS + 1)[1:] ** 1.5)
    else:
        factors = np.geomspace(0.1, _ENDLESS, _EVEN_STEPS + 1) * max(1.0, *end.drop_factors, 1.0)
    beside_drops = np.outer([1 - _BESIDE, 1 + _BESIDE], end.drop_factors).ravel()
    factors = np.concatenate([factors, factors[:1] / 1e3, beside_drops])
    wanted, stops = np.unique(factors[(factors > 0) & (factors < end.factor)]), list[Stop]()
    tried: set[float] = set()
    while len(wanted):
        tried.update(wanted.tolist())
        for rows in np.array_split(wanted, 1 + len(wanted) * len(case.values) // 1_000_000):
            found = solver.stops(np.tile(case.values, (len(rows), 1)), ceilings=rows)
            stops += [stop for stop in found if stop and stop.stands]
        stops.sort(key=lambda stop: stop.factor)
        middles = [
            (before.factor + after.factor) / 2
            for before, after in pairwise(stops)
            if after.factor - before.factor > _RESOLUTION * after.factor
            and not np.array_equal(_sections(case.skeleton, before), _sections(case.skeleton, after))
        ]
        wanted = np.array([middle for middle in middles if middle not in tried])
    return stops


def _sections(skeleton: Skeleton, stop: Stop) -> Indices:
    return np.unique(places(skeleton, involved_facets(skeleton, stop)))


def changes(skeleton: Skeleton, stops: list[Stop], end: Stop) -> Iterator[Change]:
    """Of the bars that drop together, the displacements are those before the first."""
    way = [*stops, end] if math.isfinite(end.factor) else stops
    for before, after in pairwise(way):
        known, moved = _sections(skeleton, before), before.state.displacements
        dropped = slice(len(before.state.dropped), None)
        for facet, factor in zip(after.state.dropped[dropped], after.drop_factors[dropped], strict=True):
            residual = float(skeleton.residuals[owners(skeleton, facet), split_number(facet)[2]])
            yield Change(float(factor), describe_facets(skeleton, facet[None])[0], True, residual, moved)
        factor = float(after.drop_factors[-1]) if len(after.state.dropped) > len(before.state.dropped) else after.factor
        now, earlier = involved_facets(skeleton, after), involved_facets(skeleton, before)
        begun = now[~np.isin(places(skeleton, now), np.append(known, places(skeleton, after.state.dropped)))]
        ended = earlier[~np.isin(places(skeleton, earlier), _sections(skeleton, after))]
        hinges = [{section.node for section in describe_facets(skeleton, own)} for own in (earlier, now)]
        for facets, yields, unchanged in ((begun, True, hinges[0]), (ended, False, hinges[1])):
            for section in distinct_sections(skeleton, facets):
                is_swap = section.node is not None and section.node in unchanged and len(begun) and len(ended)
                if not is_swap:
                    yield Change(factor, section, yields, None, moved if after is end else after.state.displacements)
