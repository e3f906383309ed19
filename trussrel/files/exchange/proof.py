"""Hold the imported model to the forces that the other program found.

Programs differ in the signs of shears and moments, so those are compared by magnitude. Where a section bends alike
about both axes, its axes mean nothing, and the resultants of the two count, if the file has both.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError
from trussrel.files.exchange.conversion.structure import Conversion
from trussrel.files.exchange.model import Forces
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.sections import Sections
from trussrel.structures.assembly import Assembly
from trussrel.structures.loads.cases import case_names, combination
from trussrel.structures.model import Structure

_NAMES = ("axial force", "shear", "shear", "torque", "moment", "moment")
_BESIDE = 1e-7  # of a member's length: at a point load, the other program's value may be that of either side
_TOO_MUCH = 0.05
_LEAST_ARM = 0.05  # of a usual member's length, so that the small moments of a truss count as small
_MOST_LOADINGS = 50


class Difference(NamedTuple):
    part: float  # of the greatest value of its kind
    size: float
    resultant: int
    place: Forces


def compare_forces(conversion: Conversion, structure: Structure) -> None:
    """Elastic and to first order. The outcome goes to the findings."""
    model, loaded = conversion.model, set(case_names(structure.loads))
    by_loading: dict[tuple[tuple[str, float], ...], list[Forces]] = defaultdict(list)
    for forces in model.forces:
        by_loading[forces.factors].append(forces)
    chosen = sorted(by_loading, key=len)[:_MOST_LOADINGS]
    differences = []
    for factors in chosen:
        acting = {case: factor for case, factor in factors if case in loaded}
        case = Assembly(structure, cases=combination(acting)).nominal
        differences += list(_differences(conversion, case, by_loading[factors]))
    count, worst = sum(len(by_loading[own]) for own in chosen), max(differences, key=lambda own: own.part)
    is_moment, name = worst.resultant >= 3, _NAMES[worst.resultant]
    text = (
        f"{worst.part:.2%} of the greatest {'moment' if is_moment else 'force'}, or {worst.size:.3g} "
        f"{'kN m' if is_moment else 'kN'}, in the {name} of {worst.place.beam} at {worst.place.distance:.4g} m "
        f"under {worst.place.loading}"
    )
    model.findings.notes.append(
        f"Against the forces of {model.program} at {count:,} sections, the largest difference is {text}."
    )
    if worst.part > _TOO_MUCH:
        remedy = "find the cause among the other warnings, or in shear deformation or second order, before you go on"
        model.findings.warn(f"the forces differ from those of {model.program}", text, remedy)


def _differences(conversion: Conversion, case: Case, results: list[Forces]) -> Iterator[Difference]:
    """The greatest among the forces, and among the moments."""
    if (state := BatchSolver(case).elastic_state(case)) is None:
        raise AnalysisError(f"it is a mechanism under {results[0].loading}, once its ties go slack")
    theirs = np.array([own.values for own in results], float)
    ours = np.array([_resultants(conversion, case, state.forces, results, side) for side in (-_BESIDE, _BESIDE)])
    theirs[:, 1:], ours[:, :, 1:] = np.abs(theirs[:, 1:]), np.abs(ours[:, :, 1:])
    is_even = np.array([_bends_alike(conversion, own.beam) for own in results])
    is_given = ~np.isnan(theirs)
    for first, second in ((1, 2), (5, 4)):
        rows = is_even & is_given[:, first] & is_given[:, second]
        for values in (theirs, *ours):
            values[rows, first] = np.hypot(values[rows, first], values[rows, second])
            values[rows, second] = 0
    gaps = np.where(is_given, np.abs(ours - theirs).min(axis=0), 0.0)
    if not np.isfinite(gaps).all():
        raise AnalysisError(f"its forces under {results[0].loading} were not found")
    greatest = np.fmax(np.abs(theirs), np.abs(ours[0])).max(axis=0)
    force = greatest[:3].max()
    moment = max(greatest[3:].max(), _LEAST_ARM * case.skeleton.typical_length * force)
    for first, scale in ((0, max(force, moment / case.skeleton.typical_length)), (3, moment)):
        row, column = np.unravel_index(gaps[:, first : first + 3].argmax(), (len(gaps), 3))
        gap = float(gaps[row, first + column])
        yield Difference(gap / scale if gap else 0.0, gap, first + int(column), results[row])


def _bends_alike(conversion: Conversion, beam: str) -> bool:
    own = conversion.sections.used[conversion.model.beams[beam].section].constants
    return math.isclose(own.I33 or 0, own.I22 or 0, rel_tol=1e-6)


def _resultants(conversion: Conversion, case: Case, forces: Array, results: list[Forces], side: float) -> Array:
    """Results x those along and about axes 1, 2 and 3, just to one side of each section."""
    skeleton, pieces = case.skeleton, case.skeleton.pieces
    members, positions, is_upright = [], [], []
    for own in results:
        length = conversion.parts.of[own.beam][-1].distances[1]
        distance = own.distance + side * length
        part = conversion.parts.at(own.beam, distance)
        members.append(skeleton.member_numbers[part.name])
        positions.append(min(max((distance - part.distances[0]) / part.length, _BESIDE), 1 - _BESIDE))
        is_upright.append(conversion.bends_upright(part))
    chosen = np.searchsorted(pieces.members + pieces.bounds[:, 1], np.add(members, positions))
    start, end = pieces.bounds[chosen].T
    sections = Sections(skeleton, chosen, (positions - start) / (end - start))
    values = sections.resultants(case, forces)
    slopes = replace(sections, is_slope=True).resultants(case, forces)
    found = np.zeros((len(results), 6))
    found[:, 0], found[:, 3] = values[:, 0], values[:, skeleton.element.torques].sum(axis=1)
    for number, plane in enumerate(skeleton.bending_planes):
        rows, is_about_3 = np.arange(len(results)), np.array(is_upright) == (number == 0)
        found[rows, np.where(is_about_3, 1, 2)] = slopes[:, plane]
        found[rows, np.where(is_about_3, 5, 4)] = values[:, plane]
    return found
