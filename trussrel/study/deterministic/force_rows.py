"""A solved state as rows of plain values. None stands for what a member or a node does not have."""

import math
from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.yield_surface import tapered
from trussrel.mechanics.path.events import Section
from trussrel.structures.model import Structure
from trussrel.study.deterministic.diagrams import Diagrams, greatest

Rows: TypeAlias = dict[str, dict[str, Any]]  # by the name of a member or a node


def member_rows(structure: Structure, diagrams: Diagrams) -> Rows:
    """`N`, `V`, `M` and the like are those of greatest magnitude along each member."""
    skeleton = diagrams.case.skeleton
    axial = diagrams.axial[greatest(np.abs(diagrams.axial), diagrams.stations.members)]
    in_tension, in_compression = diagrams.case.table[skeleton.element.capacity_rows[0, :, 0], : len(skeleton.members)]
    capacities = np.where(skeleton.slack, 0.0, np.column_stack([in_tension, in_compression]))
    columns = {"length": skeleton.lengths, "N": axial}
    strengths = {"Nt": capacities[:, 0], "Nc": capacities[:, 1]}
    for plane in range(len(skeleton.bending_planes)):
        forces, plastic_moments = _bending(diagrams, plane)
        columns, strengths = columns | forces, strengths | plastic_moments
    if skeleton.element.torques:
        columns["T"] = diagrams.torques[greatest(np.abs(diagrams.torques), diagrams.stations.members)]
        has_limits = skeleton.has("Tp").any()
        strengths["Tp"] = diagrams.case.table[skeleton.row_of("Tp"), : len(axial)] if has_limits else np.nan * axial
    columns |= strengths
    columns["utilisation"] = diagrams.utilisations

    reached = defaultdict(list)
    for section in diagrams.at_capacity:
        reached[section.member].append(section)
    is_slack = skeleton.slack.any(axis=1) & (axial == 0)
    rows = {}
    for number, (name, member) in enumerate(structure.members.items()):
        words = {"section": member.section, "profile": member.properties.get("profile")}
        numbers = {key: _plain(column[number]) for key, column in columns.items()}
        state = "slack" if is_slack[number] else _state(reached[name])
        rows[name] = words | numbers | {"state": state}
    return rows


def _bending(diagrams: Diagrams, plane: int) -> tuple[dict[str, Array], dict[str, Array]]:
    """The columns of one bending plane, named after its moment; and its capacity where that moment is greatest."""
    skeleton, stations, spans = diagrams.case.skeleton, diagrams.stations, list(diagrams.spans())
    moment, shear, number = diagrams.moments[:, plane], diagrams.shears[:, plane], skeleton.bending_planes[plane]
    resultant, peaks = skeleton.element.resultants[number], greatest(np.abs(moment), stations.members)
    name, suffix = resultant.name, resultant.name[1:]
    start, end = diagrams.case.table[skeleton.element.capacity_rows[number, 0], : len(spans)]
    forces = {
        f"V{suffix}": shear[greatest(np.abs(shear), stations.members)],
        f"{name}_start": moment[[span.start for span in spans]],
        f"{name}_end": moment[[span.stop - 1 for span in spans]],
        name: moment[peaks],
        f"at{suffix}": np.where(moment[peaks] == 0, np.nan, stations.positions[peaks] * skeleton.lengths),
    }
    return forces, {resultant.positive: tapered(start, end, stations.positions[peaks])}


def _state(sections: list[Section]) -> str:
    return ", ".join(dict.fromkeys(section.what for section in sections))


def reaction_rows(diagrams: Diagrams) -> Rows:
    """The forces of the supports on the structure, by direction."""
    case, skeleton = diagrams.case, diagrams.case.skeleton
    reactions = diagrams.rounded(case.reactions(diagrams.solution.forces, diagrams.solution.sway), skeleton.dof_arms)
    values = skeleton.by_node(np.where(skeleton.reacts, reactions, np.nan))
    return {
        skeleton.nodes[node]: dict(zip(skeleton.directions, map(_plain, values[node]), strict=True))
        for node in skeleton.supports.nodes
    }


def displacement_rows(diagrams: Diagrams) -> Rows:
    skeleton, displacements = diagrams.case.skeleton, diagrams.solution.displacements
    sizes = np.abs(displacements * skeleton.dof_arms)
    rounded = np.where(sizes > 1e-10 * sizes.max(), displacements, 0.0)
    values = skeleton.by_node(np.where(skeleton.is_loose, np.nan, rounded))
    return {
        node: dict(zip(skeleton.directions, map(_plain, own), strict=True))
        for node, own in zip(skeleton.nodes, values, strict=True)
    }


def _plain(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None
