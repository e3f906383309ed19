"""A field's plastic deformations and its shape, as results give them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import (
    LAST,
    MIDDLE,
    Facets,
    bending_senses,
    facet_number,
    places,
    signed_places,
    split_number,
)
from trussrel.mechanics.path.events import describe_facets

_CANCELS = 1e-3


@dataclass(frozen=True, eq=False)
class Flow:
    """The plastic deformation of each yielding section. Neighbouring stations of one span count as one."""

    facets: Indices  # one for each section
    elongations: Array
    rotations: Array  # their size, with the sign of the greatest part
    slips: Array  # by shear; or the twist, by torsion
    parts: Mapping[str, Array] = field(default_factory=dict)  # of those, by moment, if there are several

    @classmethod
    def of(cls, case: Case, solution: Solution, least: float = 0.0) -> Self:
        """Facets that deform by less than `least` times the most are left out, and so are members that are slack."""
        skeleton, facets = case.skeleton, Facets(case, solution.facets)
        deformations = solution.multipliers[:, None] * facets.slopes
        sizes = (np.abs(deformations) * facets.arms).sum(axis=1)
        is_kept = sizes >= least * sizes.max(initial=0)
        if (is_kept & (facets.limits > 0)).any():
            is_kept &= facets.limits > 0
        order = np.argsort(-np.abs(solution.multipliers))
        order = order[is_kept[order]]
        _, first, section = np.unique(places(skeleton, solution.facets[order]), return_index=True, return_inverse=True)
        sums = np.zeros((len(first), deformations.shape[1]))
        np.add.at(sums, section, deformations[order])
        is_shear = facets.is_shear[order][first]
        turns = sums * skeleton.element.is_bending * ~is_shear[:, None]
        numbers = solution.facets[order][first]
        if len(skeleton.bending_planes) > 1:
            return cls._in_space(case, numbers, sums, turns, is_shear)
        return cls(numbers, sums[:, 0], turns.sum(axis=1), sums.sum(axis=1) * is_shear)

    @classmethod
    def _in_space(cls, case: Case, facets: Indices, sums: Array, turns: Array, is_shear: Mask) -> Self:
        """Where the turns of a section's facets cancel, it only stretches or shortens, as a bar does."""
        skeleton, element = case.skeleton, case.skeleton.element
        sizes, piece = np.linalg.norm(turns, axis=1), split_number(facets)[0]
        is_bar = (bending_senses(skeleton, facets) != 0) & (
            sizes * skeleton.typical_length < _CANCELS * np.abs(sums[:, 0])
        )
        facets = np.where(is_bar, facet_number(skeleton.pieces.firsts[piece], MIDDLE, 1 * (sums[:, 0] < 0)), facets)
        facets, section = np.unique(facets, return_inverse=True)
        slips = np.where(is_shear, sums.sum(axis=1), sums[:, element.torques].sum(axis=1))
        merged = np.zeros((len(facets), 2 + turns.shape[1]))
        np.add.at(merged, section, np.column_stack([sums[:, 0], slips, turns * ~is_bar[:, None]]))
        elongations, slips, turns = merged[:, 0], merged[:, 1], merged[:, 2:]
        greatest = turns[np.arange(len(turns)), np.abs(turns).argmax(axis=1)]
        parts = {element.resultants[moment].name: turns[:, moment] for moment in element.bending_planes}
        return cls(facets, elongations, np.sign(greatest) * np.linalg.norm(turns, axis=1), slips, parts)

    @classmethod
    def at_first_yield(cls, facets: Indices) -> Self:
        return cls(facets, *np.zeros((3, len(facets))))

    def sections(self, skeleton: Skeleton) -> Indices:
        """The place of each, with the sense in which it mainly turns. A hinge right beside an end is at that end."""
        piece, station, face = split_number(self.facets)
        station = station - (station == 1) + (station == LAST - 1)
        turns = np.transpose(list(self.parts.values())) if self.parts else None
        senses = None if turns is None else turns * (np.abs(turns) > 0.5 * np.abs(self.rotations)[:, None])
        return signed_places(skeleton, facet_number(piece, station, face), senses)

    @property
    def unit(self) -> float:
        """What a textbook would call theta: the least rotation that is not negligible, or else the like elongation."""
        sizes = np.abs(self.rotations if self.rotations.any() else self.elongations + self.slips)
        return float(sizes[sizes >= 0.2 * sizes.max()].min())


def describe_flow(skeleton: Skeleton, flow: Flow, unit: float = 1.0, spent: int | None = None) -> dict[str, Any]:
    """The hinges, the yielded bars, and what yields in shear or torsion. `spent` is a facet of that hinge."""
    found: dict[str, list[dict[str, Any]]] = {"hinges": [], "bars": []}
    is_spent = places(skeleton, flow.facets) == (-1 if spent is None else places(skeleton, np.array([spent])))
    for i, section in enumerate(describe_facets(skeleton, flow.facets)):
        place = {"member": section.member, "node": section.node, "position": section.position}
        elongation = float(flow.elongations[i] / unit)
        if section.sense == "hinge":
            hinge: dict[str, Any] = place | {"rotation": float(flow.rotations[i] / unit), "elongation": elongation}
            if flow.parts:
                hinge["rotations"] = {name: float(own[i] / unit) for name, own in flow.parts.items()}
            marks = {"joint": section.joint, "spent": is_spent[i]}
            found["hinges"].append(hinge | {mark: True for mark, applies in marks.items() if applies})
        elif section.sense == "shear":
            found.setdefault("shears", []).append(place | {"slip": float(flow.slips[i] / unit)})
        elif section.sense == "torsion":
            found.setdefault("twists", []).append({"member": section.member, "twist": float(flow.slips[i] / unit)})
        else:
            how = {"member": section.member, "sense": section.sense, "buckles": section.buckles}
            found["bars"].append(how | {"elongation": elongation})
    return found


def describe_shape(skeleton: Skeleton, displacements: Array) -> dict[str, dict[str, float]]:
    """The motion of every node that moves."""
    sizes = np.abs(displacements * skeleton.dof_arms)
    shape = skeleton.by_node(np.where(sizes > 1e-7 * sizes.max(), displacements, 0.0))
    moving = np.flatnonzero(shape.any(axis=1))
    return {
        skeleton.nodes[node]: dict(zip(skeleton.directions, motion, strict=True))
        for node, motion in zip(moving.tolist(), shape[moving].tolist(), strict=True)
    }
