"""A mechanism as an engineer reads it: its kind and place, its hinges and yielded bars, and its shape."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.case import Case
from trussrel.mechanics.convex import Solution
from trussrel.mechanics.events import describe_plane
from trussrel.mechanics.planes import LAST, Planes, places, split_number
from trussrel.mechanics.skeleton import Skeleton


@dataclass(frozen=True, eq=False)
class Flow:
    """The plastic deformation of each yielding section. Neighbouring stations of one span count as one."""

    planes: Indices  # one for each section
    elongations: Array
    rotations: Array

    @classmethod
    def of(cls, case: Case, field: Solution, least: float = 0.0) -> Flow:
        """Planes that deform by less than `least` times the most are left out."""
        deformations = field.multipliers[:, None] * Planes(case, field.planes).slopes
        sizes = np.abs(deformations) @ [1.0, case.skeleton.lengths.mean()]
        order = np.argsort(-np.abs(field.multipliers))
        order = order[sizes[order] >= least * sizes.max(initial=0)]
        _, first, section = np.unique(places(field.planes[order]), return_index=True, return_inverse=True)
        sums = [np.bincount(section, column[order], len(first)).astype(float) for column in deformations.T]
        return cls(field.planes[order][first], *sums)

    @property
    def unit(self) -> float:
        """What a textbook would call theta: the least rotation that is not negligible, or else the like elongation."""
        sizes = np.abs(self.rotations if self.rotations.any() else self.elongations)
        return float(sizes[sizes >= 0.2 * sizes.max()].min())


def describe_flow(skeleton: Skeleton, flow: Flow, unit: float = 1.0) -> dict[str, list[dict[str, Any]]]:
    """The hinges and the yielded bars."""
    hinges: list[dict[str, Any]] = []
    bars: list[dict[str, Any]] = []
    for plane, elongation, rotation in zip(flow.planes, flow.elongations / unit, flow.rotations / unit, strict=True):
        section = describe_plane(skeleton, plane)
        if section.sense == "hinge":
            place = {"member": section.member, "node": section.node, "position": section.position}
            hinges.append(place | {"rotation": float(rotation), "elongation": float(elongation)})
        else:
            bars.append({"member": section.member, "sense": section.sense, "elongation": float(elongation)})
    return {"hinges": hinges, "bars": bars}


def describe_shape(skeleton: Skeleton, displacements: Array) -> dict[str, dict[str, float]]:
    """The motion of every node that moves."""
    sizes = np.abs(displacements * skeleton.lever_arms[1])
    shape = np.where(sizes > 1e-7 * sizes.max(), displacements, 0.0).reshape(skeleton.held.shape)
    return {
        skeleton.nodes[node]: dict(zip(skeleton.directions, shape[node].tolist(), strict=True))
        for node in np.flatnonzero(shape.any(axis=1))
    }


def name_mechanism(skeleton: Skeleton, flow: Flow, velocities: Array) -> str:
    """Such as "beam in b1, b2", "sway at A, B, D, E", "joint at B" or "yield of 7, 8"."""
    sections = [describe_plane(skeleton, plane) for plane in flow.planes]
    if not flow.rotations.any():
        order = np.argsort(-np.abs(flow.elongations).round(9), kind="stable")
        signs = {"tension": "+", "compression": "-"}
        return "yield of " + _listed(sections[i].member + signs[sections[i].sense] for i in order)
    members, stations, _ = split_number(flow.planes)
    in_span = members[(stations % LAST != 0) & (flow.rotations != 0)]
    motion = velocities.reshape(-1, 3)[:, :2]
    # Hinges that also shorten move everything a little; the kind is set by what they turn.
    noise = (
        1e-6 * np.abs(flow.rotations).max() * skeleton.lengths.mean()
        + 2 * np.abs(flow.elongations[flow.rotations != 0]).sum()
    )
    moving = np.union1d(np.flatnonzero((np.abs(motion).max(axis=1) > noise)[skeleton.ends].any(axis=1)), in_span)
    in_order = sorted(sections, key=lambda section: skeleton.node_numbers.get(section.node or "", len(skeleton.nodes)))
    where = _listed(section.node or section.member for section in in_order)
    if not len(moving):
        return f"joint at {where}"
    inner = _inner_nodes(skeleton)
    bends_a_run = len(in_span) > 0 or any(section.node in inner for section in sections)
    points = skeleton.coordinates[skeleton.ends[moving].ravel()]
    is_straight = np.linalg.svd(points - points[0], compute_uv=False)[-1] < 1e-6 * skeleton.lengths.mean()
    if is_straight and (bends_a_run or abs(skeleton.axes[moving[0], 0]) > 0.1):
        return "beam in " + _listed(skeleton.members[member] for member in moving)
    is_level = np.abs(motion[:, 1]).max() <= noise + 0.3 * np.abs(motion[:, 0]).max()
    kind = "sway" if is_level and not bends_a_run else "combined"
    if len(sections) <= 6:
        return f"{kind} at {where}"
    drift = np.abs(np.diff(motion[skeleton.ends, 0], axis=1)[:, 0])
    heights = skeleton.coordinates[
        skeleton.ends[drift > 0.05 * drift.max()] if drift.max() > noise else skeleton.ends[moving], 1
    ]
    return f"{kind} from y = {heights.min():g} to {heights.max():g}, {len(sections)} hinges"


def _inner_nodes(skeleton: Skeleton) -> set[str]:
    """The free nodes at which just two bending members meet in a straight line."""
    bends = ~skeleton.released.all(axis=1) | skeleton.has_span_load
    ends, outwards = skeleton.ends[bends].ravel(), (skeleton.axes[bends, None] * [[1], [-1]]).reshape(-1, 2)
    kinks = np.hypot(*(np.bincount(ends, part, len(skeleton.nodes)) for part in outwards.T))
    inner = (np.bincount(ends, minlength=len(kinks)) == 2) & (kinks < 2e-3) & ~skeleton.held.any(axis=1)
    return {skeleton.nodes[node] for node in np.flatnonzero(inner)}


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct) if len(distinct) <= 6 else f"{', '.join(distinct[:3])} and {len(distinct) - 3} more"
