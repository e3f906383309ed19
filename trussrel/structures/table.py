"""The table of rigidities and capacities: from the members' properties, or made up where collapse alone matters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from trussrel.arrays import Array, any_of
from trussrel.errors import InputError, located
from trussrel.mechanics.elements.base import Element
from trussrel.mechanics.elements.section import Resultant
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.probability.expression import Expression, number
from trussrel.structures.layout import flexible_joints, springs_of
from trussrel.structures.model import Structure
from trussrel.structures.names import as_list, require_positive_mean

Column = list[Expression | None]  # by row of the table; None for what is absent
_MADE_UP_RANGE = 100.0  # either side of the median


def columns(structure: Structure, skeleton: Skeleton, elastic: bool) -> Iterator[tuple[str | None, Column]]:
    """Of each part, with its name if it is a member. Members with the same properties share the work."""
    known: dict[Any, Column] = {}
    needs = "displacements and the load path depend on it"
    if elastic and structure.needs_stiffness:
        needs = "with rules or a rotation capacity, even the collapse load depends on it"
    for name, member, acts in zip(
        structure.members, structure.members.values(), any_of(skeleton.joined, 1).tolist(), strict=True
    ):
        key = (*member.properties.items(), *acts)
        if key not in known:
            with located(f"members.{name}"):
                _require_positive(member.properties)
                by_name = {resultant.name: resultant for resultant in structure.element_of(member.given).resultants}
                own = [by_name.get(resultant.name) for resultant in structure.element.resultants]
                rigidities = _rigidities(own, member.properties, acts, needs) if elastic else [None] * len(acts)
                further = [member.properties.get(capacity) for capacity in skeleton.further_capacities]
                known[key] = [*rigidities, *_capacities(structure.element, own, member.properties), *further]
        yield name, known[key]
    for node, direction, stiffness in springs_of(structure, skeleton.directions):
        require_positive_mean(stiffness, f"supports.{node}.springs.{direction}")
        yield None, [stiffness if elastic else None] * len(structure.element.resultants)
    for owner, _, stiffness in flexible_joints(structure):
        yield skeleton.members[owner], [stiffness if elastic else None] * len(structure.element.resultants)


def _require_positive(properties: Mapping[str, Any]) -> None:
    """Where a plain 0 is not allowed, it has been refused before."""
    for key, value in properties.items():
        for part in as_list(value):
            if isinstance(part, Expression) and number(part) != 0:
                require_positive_mean(part, key)


def _rigidities(
    resultants: Sequence[Resultant | None], properties: Mapping[str, Any], acts: list[bool], needs: str
) -> Column:
    """None is for a resultant that the member's element lacks."""
    rigidities: Column = []
    for resultant, is_needed in zip(resultants, acts, strict=True):
        keys = resultant.rigidity if resultant else ()
        missing = [key for key in keys if key not in properties]
        if missing and is_needed:
            raise InputError(
                f"is missing, and {needs}; give it here or in the member's section",
                missing[0],
            )
        # One that has no use follows the axial one, so that all can still be multiples of one variable.
        rigidities.append(reduce(mul, (properties[key] for key in keys)) if keys and not missing else rigidities[0])
    return rigidities


def _capacities(widest: Element, resultants: Sequence[Resultant | None], properties: Mapping[str, Any]) -> Column:
    given = dict(properties)
    given.setdefault("Nc", given.get("Nt"))
    given = {key: value for key, value in given.items() if not (key in ("Nt", "Nc") and value and number(value) == 0)}
    column: Column = [None] * len(widest.capacities)
    for (place, sense, end), row in np.ndenumerate(widest.capacity_rows - len(resultants)):
        if resultant := resultants[place]:
            value = given.get((resultant.positive, resultant.negative)[sense])
            column[row] = value[end] if isinstance(value, tuple) else value
    return column


def made_up_rigidities(nominal: Case) -> Array:
    """Resultants x parts. In proportion to strength, which keeps the solver's equations well scaled."""
    skeleton = nominal.skeleton
    element, length = skeleton.element, skeleton.typical_length
    capacities = nominal.table[element.capacity_rows].mean(axis=2).min(axis=1) / skeleton.resultant_arms[:, None]
    in_bending = capacities[element.is_moment].min(axis=0, initial=math.inf)
    bends = np.isfinite(in_bending) & skeleton.carried.reshape(-1, skeleton.width)[:, 1:].any(axis=1)
    strengths = np.where(bends, in_bending, capacities[0])
    limited = np.isfinite(strengths)
    typical = np.quantile(strengths[limited], 0.5, method="lower") if limited.any() else 1.0
    strengths = np.clip(strengths, typical / _MADE_UP_RANGE, typical * _MADE_UP_RANGE)
    strengths = np.where(limited, strengths, 3 * strengths[limited].max(initial=typical))
    rigidities = strengths * np.where(element.is_moment[:, None], length**2 / 10, np.where(bends, 30, 1))
    rigidities[:, len(skeleton.members) :] *= skeleton.dof_arms[skeleton.springs] ** 2 / length
    return rigidities


def slack_unit(nominal: Case) -> float:
    """The size of the loads. In the sense in which a member goes slack, it stands in the table as a unit of force."""
    skeleton = nominal.skeleton
    sizes = np.abs(nominal.nodal_loads / skeleton.dof_arms), np.abs(nominal.stiffness * nominal.strains)
    return float(sizes[0].max() or sizes[1].max() or 1.0)
