"""The load path told as an engineer would: which bar yields, which hinge forms, and which unloads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Indices, Mask
from trussrel.mechanics.case import MP_END, MP_START, Case
from trussrel.mechanics.path import Segment
from trussrel.mechanics.planes import FACES, LAST, Planes, places, split_number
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


def yielding_members(case: Case, planes: Indices) -> Mask:
    """The members that these planes belong to. A hinge between just two members of equal strength is in both."""
    skeleton = case.skeleton
    members, stations, _ = split_number(planes)
    result = np.bincount(members, minlength=len(skeleton.members)) > 0
    if skeleton.is_frame:
        hinged = np.zeros(skeleton.ends.shape, bool)
        hinged[members[stations % LAST == 0], stations[stations % LAST == 0] // LAST] = True
        pairs = skeleton.paired_ends
        moments = case.table[[MP_START, MP_END]].T.ravel()[pairs]
        are_equal = np.isclose(moments[:, 0], moments[:, 1], rtol=1e-9, atol=0)
        result[pairs[hinged.ravel()[pairs].any(axis=1) & are_equal] // 2] = True
    return result
