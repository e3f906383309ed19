"""Hinge patterns: the mechanisms of bending alone, and what they become where axial force and moment interact.

Such a hinge also stretches or shortens, by one of several facets, and other sections turn a little to make room for
that. So one pattern stands for many mechanisms that are nearly alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.errors import AnalysisError
from trussrel.mechanics.mechanisms.flow import Flow
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.critical import Critical
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import Facets, facets_and_places

_ALIKE = 0.8  # the least cosine between the plastic deformations of a mechanism and those of its pattern


@dataclass(frozen=True, eq=False)
class Pattern:
    flow: Flow
    displacements: Array
    deformations: dict[int, float]  # by section
    facets: Indices  # all of those sections
    motion: bytes  # the same for patterns that differ only in which members turn with a joint

    @classmethod
    def of(cls, case: Case, mechanism: Solution) -> Self:
        skeleton, flow = case.skeleton, Flow.of(case, mechanism)
        deformations = _deformations(skeleton, flow)
        sections = np.array(list(deformations))
        in_spans = sections[Facets(case, sections).sections.positions % 1 != 0]
        translations = skeleton.translations(mechanism.displacements)
        if (size := np.abs(translations).max()) > 1e-6 * flow.unit * skeleton.typical_length:
            motion = ((translations / size).round(4) + 0.0).tobytes() + in_spans.tobytes()
        else:
            motion = (in_spans if len(in_spans) else sections).tobytes()
        numbers, places = facets_and_places(skeleton)
        return cls(flow, mechanism.displacements, deformations, numbers[np.isin(places, sections)], motion)


def _deformations(skeleton: Skeleton, flow: Flow) -> dict[int, float]:
    """Their sizes by section, with a sum of squares of 1."""
    sizes = np.hypot(flow.rotations * skeleton.typical_length, flow.elongations + flow.slips)
    sections, inverse = np.unique(flow.sections(skeleton), return_inverse=True)
    sums = np.bincount(inverse, sizes)
    return dict(zip(sections.tolist(), (sums / np.linalg.norm(sums)).tolist(), strict=True))


def pattern_of(skeleton: Skeleton, flow: Flow, patterns: list[Pattern]) -> Pattern | None:
    """Of those whose hinges a mechanism has, the one that it is most like. None if it is like none, as a squash is."""
    own = _deformations(skeleton, flow)

    def cosine(pattern: Pattern) -> float:
        return sum(size * own[section] for section, size in pattern.deformations.items())

    nearest = max((p for p in patterns if p.deformations.keys() <= own.keys()), key=cosine, default=None)
    return nearest if nearest and cosine(nearest) > _ALIKE else None


def collapses_by(cases: dict[Pattern, Case], stresses: Array) -> Iterator[tuple[Pattern, Critical]]:
    """The limit state of each case that collapses if only its pattern's sections can yield, on any of their facets.

        maximise f,  such that the forces  f * balancing forces + self-stresses' x  are within the facets

    The multipliers of the facets are the mechanism. No stiffness changes it, so that of the first case serves all.
    """
    import highspy

    first, program, solved = next(iter(cases.values())), highspy.Highs(), []
    program.silent()
    program.setOptionValue("presolve", "off")
    flows, width = np.zeros((len(cases), first.skeleton.force_count)), first.skeleton.width
    balancing = first.system.respond(np.column_stack([case.free_loads for case in cases.values()]), flows.T)[1].T
    for row, (pattern, case) in enumerate(cases.items()):
        facets, fields = Facets(case, pattern.facets), np.vstack([balancing[row], stresses])
        usage = np.einsum("pw,kpw->pk", facets.normals, fields.reshape(len(fields), -1, width)[:, facets.members])
        usage[:, 0] += facets.offsets
        if optimum := _maximise(program, usage, facets.limits):
            np.add.at(flows[row].reshape(-1, width), facets.members, optimum[1][:, None] * facets.normals)
            solved.append((row, pattern, float(optimum[0][0]), optimum[0] @ fields, optimum[1]))
    velocities = first.respond_to_flow(flows.T)[0].T
    for row, pattern, factor, forces, multipliers in solved:
        yields = multipliers > 1e-9 * multipliers.max()
        mechanism = Solution(velocities[row], 0 * forces, pattern.facets[yields], multipliers[yields])
        state = replace(mechanism, forces=forces)
        yield pattern, Critical(factor, cases[pattern].scaled(factor), state, mechanism, is_collapse=True)


def _maximise(program: Any, usage: Array, limits: Array) -> tuple[Array, Array] | None:
    """The x with `usage @ x <= limits` whose first entry is greatest, and the multipliers. None if it has no bound."""
    count, sizes = usage.shape[1], np.abs(usage).max(axis=0)
    units = np.array([sizes[0] or 1, *[sizes[1:].max(initial=0) or 1] * (count - 1)])
    starts, columns = count * np.arange(len(usage), dtype=np.int32), np.arange(usage.size, dtype=np.int32) % count
    program.clearModel()
    program.addVars(count, np.full(count, -np.inf), np.full(count, np.inf))
    program.changeColCost(0, -1.0)
    program.addRows(len(usage), limits - np.inf, limits, usage.size, starts, columns, (usage / units).ravel())
    program.run()
    if (status := program.getModelStatus().name) not in ("kOptimal", "kUnbounded"):
        raise AnalysisError("the limit program of a hinge pattern was not solved")
    solution = program.getSolution()
    return (solution.col_value / units, -np.array(solution.row_dual)) if status == "kOptimal" else None
