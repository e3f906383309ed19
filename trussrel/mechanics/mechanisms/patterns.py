"""Hinge patterns: the mechanisms of bending alone, and what they become where axial force and moment interact.

Such a hinge also stretches or shortens, by one of several facets, and other sections turn a little to make room for
that. So one pattern stands for many mechanisms that are nearly alike.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from trussrel.arrays import Array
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
        return cls(flow, mechanism.displacements, deformations, motion)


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


def collapse_by(pattern: Pattern, case: Case, stresses: Array) -> Critical | None:
    """The limit state if only the pattern's sections can yield, on any of their facets; None if nothing collapses.

        maximise f,  such that the forces  f * elastic forces + self-stresses' x  are within the facets

    The multipliers of the facets are the mechanism.
    """
    import highspy

    (numbers, sections), elastic = facets_and_places(case.skeleton), case.elastic_response[1]
    facets = Facets(case, numbers[np.isin(sections, list(pattern.deformations))])
    demands, by_stresses = facets.utilisation(elastic), facets.matrix @ stresses.T
    units = np.array([np.abs(demands).max(), *[np.abs(by_stresses).max(initial=0)] * len(stresses)])
    units[units == 0] = 1
    rows = scipy.sparse.csr_array(np.column_stack([demands, by_stresses]) / units)
    program, free = highspy.Highs(), np.full(len(units), np.inf)
    program.silent()
    program.setOptionValue("presolve", "off")
    program.addVars(len(units), -free, free)
    program.changeColCost(0, -1.0)
    program.addRows(len(demands), facets.limits - np.inf, facets.limits, rows.nnz, rows.indptr, rows.indices, rows.data)
    program.run()
    if program.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
        return None
    if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise AnalysisError("the limit program of a hinge pattern was not solved")
    solution = program.getSolution()
    (factor, *redundants), multipliers = solution.col_value / units, -np.array(solution.row_dual)
    flows = multipliers > 1e-9 * multipliers.max()
    velocities = case.respond_to_flow(facets.matrix.T @ multipliers)[0]
    mechanism = Solution(velocities, 0 * elastic, facets.numbers[flows], multipliers[flows])
    state = replace(mechanism, forces=factor * elastic + redundants @ stresses)
    return Critical(float(factor), case.scaled(factor), state, mechanism, is_collapse=True)
