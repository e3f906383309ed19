"""The load path told as an engineer would: which bar yields, which hinge forms, and which unloads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.sections import Sections
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import (
    CUTOFFS,
    LAST,
    Facets,
    bending_senses,
    face_rows,
    owners,
    places,
    split_number,
)
from trussrel.mechanics.path.tracer import Segment


@dataclass(frozen=True)
class Section:
    """A place that yields. A hinge stands at `node`, or in the span at `position`, from 0 at the start to 1."""

    member: str
    sense: str  # "tension", "compression", "hinge", "shear" or "torsion"
    node: str | None = None
    position: float | None = None
    buckles: bool = False
    joint: bool = False  # whether the hinge is in the joint, and not in the member

    @property
    def place(self) -> str:
        return self.node or f"{self.position:.2f} L"

    @property
    def what(self) -> str:
        """Such as "hinge at B", "buckles" or "yields in tension"."""
        if self.sense == "hinge":
            return f"{'joint yields' if self.joint else 'hinge'} at {self.place}"
        return "buckles" if self.buckles else f"yields in {self.sense}"


def describe_facets(skeleton: Skeleton, facets: Indices) -> list[Section]:
    pieces, stations, faces = split_number(facets)
    sections = Sections(skeleton, pieces, stations / LAST)
    is_hinge, is_shear = bending_senses(skeleton, facets) != 0, skeleton.shear_faces[face_rows(skeleton, facets)]
    is_torsion, described = skeleton.torsion_faces[face_rows(skeleton, facets)], []
    for i, (member, position) in enumerate(zip(sections.members.tolist(), sections.positions.tolist(), strict=True)):
        name = skeleton.members[member]
        node = skeleton.nodes[skeleton.ends[member, int(position)]] if position in (0, 1) else None
        if is_hinge[i]:
            described.append(Section(name, "hinge", node, round(position, 12), joint=bool(faces[i] >= CUTOFFS)))
        elif is_shear[i]:
            described.append(Section(name, "shear", node, round(position, 12)))
        elif is_torsion[i]:
            described.append(Section(name, "torsion"))
        elif faces[i]:
            described.append(Section(name, "compression", buckles=bool(skeleton.buckles[member])))
        else:
            described.append(Section(name, "tension"))
    return described


def changes(case: Case, segment: Segment, following: Segment | None) -> Iterator[tuple[Section, bool]]:
    """What happens at the end of a segment: each section, and whether it yields (True) or unloads.

    Going slack is no event, and neither is becoming taut again.
    """
    if math.isinf(segment.end):
        return
    before, now = segment.state.facets, segment.yielded_at_end
    after = now if following is None else following.state.facets
    for facets, others, yields in ((now, before, True), (np.intersect1d(before, now), after, False)):
        is_new = ~np.isin(places(case.skeleton, facets), places(case.skeleton, others))  # a moving hinge is no change
        changed = _in_order(case, facets[is_new & (Facets(case, facets).limits > 0)])
        yield from ((section, yields) for section in distinct_sections(case.skeleton, changed))


def distinct_sections(skeleton: Skeleton, facets: Indices) -> list[Section]:
    """The members' ends at one node are one hinge."""
    first: dict[str | int, Section] = {}
    for section, place in zip(describe_facets(skeleton, facets), places(skeleton, facets).tolist(), strict=True):
        is_shared = section.sense == "hinge" and not section.joint
        first.setdefault(section.node if section.node and is_shared else place, section)
    return list(first.values())


def _in_order(case: Case, numbers: Indices) -> Indices:
    """Of sections that change together, the one that took the most load from others first, whatever their names."""
    if len(numbers) < 2:
        return numbers
    elastic = Facets(case, numbers).utilisation(case.elastic_response[1])
    relative = elastic / (np.abs(elastic).max() or 1)
    return numbers[np.argsort(relative.round(8), kind="stable")]


@lru_cache(maxsize=1)
def _elastic_usage(nominal: Case, case: Case) -> tuple[Facets, Array]:
    every = Facets.every(case)
    return every, every.utilisation(nominal.system.respond(case.free_loads, case.strains)[1]) * every.limits


def yielding_members(nominal: Case, case: Case, facets: Indices) -> Mask:
    """The members that these facets belong to, and their twins: those that symmetry or a shared joint loads alike.

    Which of two twins yields is a matter of rounding, and strengthening only one gains nothing.
    """
    skeleton = case.skeleton
    if skeleton.slack.any():
        facets = facets[Facets(case, facets).limits > 0]
    result = np.bincount(owners(skeleton, facets), minlength=len(skeleton.members)) > 0
    own = case.capacities[:, result]
    if np.isin(own[np.isfinite(own)], case.capacities[:, ~result]).any():
        every, usage = _elastic_usage(nominal, case)
        marks = np.sort(usage[np.searchsorted(every.numbers, facets)])
        closeness = 1e-9 * np.abs(usage)
        nearest = marks[np.minimum(np.searchsorted(marks, usage - closeness), len(marks) - 1)]
        result[every.members[np.abs(usage - nearest) < closeness]] = True
    return result
