"""The entries of [supports] and the heights of the diaphragms, and whether the model is plane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.files.exchange.conversion.parts import Parts
from trussrel.files.exchange.conversion.sections import rounded
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.model import DIRECTIONS, FREE, GLOBAL, RIGID, Model, Support
from trussrel.structures.floors import LEVEL

_ALIGNED = 1e-7


@dataclass
class Restraint:
    """Of one node, in global axes."""

    held: set[str] = field(default_factory=set)
    springs: dict[str, float] = field(default_factory=dict)
    along: Array | None = None


def out_of_plane(normal: int) -> set[str]:
    return {DIRECTIONS[normal], *(DIRECTIONS[3 + axis] for axis in range(3) if axis != normal)}


def restraints(model: Model) -> dict[str, Restraint]:
    """Several supports of one node add up."""
    by_node: dict[str, list[Support]] = defaultdict(list)
    for support in model.supports:
        by_node[support.node].append(support)
    return {node: _restraint(node, own, model.findings) for node, own in by_node.items()}


def _restraint(node: str, supports: Sequence[Support], findings: Findings) -> Restraint:
    found = Restraint()
    if all(own.axes == GLOBAL for own in supports):
        for direction, *each in zip(DIRECTIONS, *(own.stiffness for own in supports), strict=True):
            if sum(each) == RIGID:
                found.held.add(direction)
            elif sum(each) > FREE:
                found.springs[direction] = sum(each)
        return found
    for names, part in ((DIRECTIONS[:3], np.s_[:3]), (DIRECTIONS[3:], np.s_[3:])):
        axes = np.concatenate([own.axes for own in supports])
        sizes = np.concatenate([own.stiffness[part] for own in supports])
        held = axes[sizes == RIGID]
        projection = np.linalg.pinv(held, _ALIGNED) @ held if len(held) else np.zeros((3, 3))
        is_held = np.diag(projection) > 1 - _ALIGNED
        found.held |= {name for name, own in zip(names, is_held, strict=True) if own}
        skew = projection - np.diag(is_held * 1.0)
        springs = (axes.T * np.where(sizes == RIGID, 0.0, sizes)) @ axes * np.outer(~is_held, ~is_held)
        found.springs |= {
            name: size for name, size in zip(names, np.diag(springs), strict=True) if size > _ALIGNED * springs.max()
        }
        is_coupled = np.abs(np.triu(springs, 1)).max() > _ALIGNED * springs.max()
        if is_coupled or round(np.trace(skew)) > (names[0] == "x"):
            what = "supports in turned axes that are more than a roller on a slope"
            findings.refuse(what, node, "give them in global axes, or model them by short members")
        elif round(np.trace(skew)):
            found.along = skew[np.diag(skew).argmax()] / np.sqrt(np.diag(skew).max())
    return found


def support_entries(
    model: Model, found: dict[str, Restraint], nodes: Collection[str], directions: Collection[str]
) -> dict[str, Any]:
    """Of these nodes, in the `directions` that the structure has."""
    entries: dict[str, Any] = {}
    translations = [own for own in DIRECTIONS[:3] if own in directions]
    for node in (node for node in model.nodes if node in nodes and (node in found or model.inactive)):
        own = found.get(node, Restraint())
        held: Any = [name for name in DIRECTIONS if name in directions and name in own.held | model.inactive]
        springs = {name: rounded(size) for name, size in own.springs.items() if name in directions and name not in held}
        held = "pinned" if held == translations else "fixed" if len(held) == len(directions) else held
        along = None if own.along is None else [round(size, 10) + 0.0 for size in own.along.tolist()]
        entry = {key: value for key, value in (("held", held), ("springs", springs), ("along", along)) if value}
        if entry:
            entries[node] = held if entry.keys() == {"held"} else entry
    return entries


def diaphragm_heights(model: Model, parts: Parts) -> list[float]:
    """Here a diaphragm takes in every node at its height, so the other program's must be the whole floor."""
    names = [name for name in model.nodes if name in parts.nodes] if model.diaphragms else []
    points = np.reshape([model.nodes[name] for name in names], (-1, 3))
    reach = LEVEL * float(np.median([part.length for part in parts.all]))
    heights: list[float] = []
    for name, nodes in model.diaphragms:
        own = np.array([model.nodes[node] for node in nodes])
        height, is_level = float(np.median(own[:, 2])), np.ptp(own[:, 2]) <= reach
        is_other = (np.abs(points[:, 2] - height) <= reach) & ~np.isin(names, nodes)
        is_within = np.all((points >= own.min(axis=0) - reach) & (points <= own.max(axis=0) + reach), axis=1)
        if len(nodes) < 2:
            continue
        if not is_level or (is_other & ~is_within).any() or any(abs(height - other) <= reach for other in heights):
            what = "diaphragms that are not level, or are only a part of their floor"
            model.findings.refuse(what, name, "let one take in all nodes at its height, or replace it by braces")
        for node in np.array(names)[is_other].tolist():
            model.findings.warn(
                "nodes within a diaphragm that are not tied to it, and now are", node, "check that this is meant"
            )
        heights.append(rounded(height))
    return sorted(heights)
