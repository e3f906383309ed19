"""The load path told as an engineer would: which bar yields, which hinge forms, and which unloads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Indices, Mask
from trussrel.mechanics.case import COMPRESSION, MP_END, MP_START, TENSION, Case
from trussrel.mechanics.path import Segment
from trussrel.mechanics.planes import FACES, LAST, Planes, all_planes, places, split_number
from trussrel.mechanics.skeleton import Skeleton


@dataclass(frozen=True)
class Section:
    """A place that yields. A hinge stands at `node`, or in the span at `position`, from 0 at the start to 1."""

    member: str
    sense: str  # "tension", "compression" or "hinge"
    node: str | None = None
    position: float | None = None


def describe_plane(skeleton: Skeleton, plane: int) -> Section:
    member, station, face = map(int, split_number(np.array(plane)))
    if not FACES[face, 1]:
        return Section(skeleton.members[member], "compression" if face else "tension")
    node = None if station % LAST else skeleton.nodes[skeleton.ends[member, station // LAST]]
    return Section(skeleton.members[member], "hinge", node, station / LAST)


def changes(case: Case, segment: Segment, following: Segment | None) -> Iterator[tuple[Section, bool]]:
    """What happens at the end of a segment: each section, and whether it yields (True) or unloads."""
    if math.isinf(segment.end):
        return
    before, now = segment.state.planes, segment.yielded_at_end
    after = now if following is None else following.state.planes
    for planes, others, yields in ((now, before, True), (np.intersect1d(before, now), after, False)):
        seen = set()
        for plane in _in_order(case, _missing(planes, others)):
            section = describe_plane(case.skeleton, plane)
            if (key := section.node or (section.member,)) not in seen:  # the ends at one node are one hinge
                seen.add(key)
                yield section, yields


def _in_order(case: Case, numbers: Indices) -> list[int]:
    """Of sections that change together, the one that took the most load from others first, whatever their names."""
    if len(numbers) < 2:
        return numbers.tolist()
    planes = Planes(case, numbers)
    elastic = planes.matrix @ case.elastic_response[1] + planes.offsets
    return numbers[np.argsort((elastic / (np.abs(elastic).max() or 1)).round(8), kind="stable")].tolist()


def _missing(planes: Indices, others: Indices) -> Indices:
    """The planes whose section is not among those of the others. A span hinge that only moves is no change."""
    return planes[~np.isin(places(planes), places(others))]


def yielding_members(nominal: Case, case: Case, planes: Indices) -> Mask:
    """The members that these planes belong to, and their twins: those that symmetry or a shared joint loads alike.

    Which of two twins yields is a matter of rounding, and strengthening only one gains nothing.
    """
    skeleton = case.skeleton
    result = np.bincount(split_number(planes)[0], minlength=len(skeleton.members)) > 0
    capacities = case.table[[TENSION, COMPRESSION, MP_START, MP_END][: 4 if skeleton.is_frame else 2]]
    own = capacities[:, result]
    if np.isin(own[np.isfinite(own)], capacities[:, ~result]).any():
        forces = nominal.respond(case.nodal_loads[skeleton.free], case.fixed_end_forces)[1]
        every = Planes(case, all_planes(skeleton))
        usage = (every.slopes * every.section_forces(forces)).sum(axis=1)
        marks = np.sort(usage[np.searchsorted(every.numbers, planes)])
        nearest = marks[np.minimum(np.searchsorted(marks, usage - 1e-9 * np.abs(usage)), len(marks) - 1)]
        result[every.members[np.abs(usage - nearest) < 1e-9 * np.abs(usage)]] = True
    return result
