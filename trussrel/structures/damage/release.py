"""The force that a member sets free when it is lost at once.

Before the loss the member exerts R on its nodes, and after it they carry its loads H by the lever rule. So H - R is
set free. R is elastic, at the mean stiffness. It is linear in the loads, and by reciprocity its coefficients are the
response to a unit deformation of the member.
"""

from collections.abc import Iterator

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.mechanics.model.case import Case, Layout
from trussrel.structures.assembly import Assembly
from trussrel.structures.damage.shares import Share, at_ends, by_lever_rule, on_member, placed_alone
from trussrel.structures.loads.base import Load
from trussrel.structures.loads.placement import Placement
from trussrel.structures.members import goes_slack
from trussrel.structures.model import Structure
from trussrel.structures.tilts import any_tilt

_NOISE = 1e-11  # of a unit deformation, and of the force that would hold it


def elastic_intact(structure: Structure) -> Case:
    """The structure at its mean stiffness, if its elastic forces are linear in its loads."""
    for name, member in structure.members.items():
        if any(goes_slack(member.properties)):
            raise InputError(
                "may go slack, so the force that amplify sets free is not linear in the loads; leave amplify out, "
                "and put a factor on the loads instead",
                f"members.{name}",
            )
    try:
        return Assembly(any_tilt(structure), cases={}).nominal
    except InputError as error:
        error.message += ". amplify needs the elastic forces of the intact structure"
        raise


class Release:
    def __init__(self, structure: Structure, member: str) -> None:
        self._structure, self._member = structure, member
        intact = elastic_intact(structure)
        self._skeleton = skeleton = intact.skeleton
        number = skeleton.member_numbers[member]
        self._dofs, self._rows = skeleton.member_dofs[number], skeleton.basic_system.rows[number]
        own = number * skeleton.width + np.arange(skeleton.width)
        deformations = np.zeros((skeleton.force_count, skeleton.width))
        deformations[own, np.arange(skeleton.width)] = skeleton.carried[own]
        motions, stresses = intact.respond_to_flow(deformations)
        arms = skeleton.force_arms
        self._by_loads = _without_noise(motions, np.outer(1 / skeleton.dof_arms, arms[own]))
        self._by_strains = _without_noise(stresses, np.outer(arms, intact.stiffness[own] / arms[own]))

    def of(self, load: Load, factor: float) -> Iterator[Share]:
        """What is set free under one load, times a factor."""
        placement = self._leaning(placed_alone(self._structure, self._skeleton, load))
        yield from at_ends(placement, self._member, factor * self._forces(placement) @ self._rows)
        if load.is_force and self._member in load.target.among(self._structure.members):
            own = self._leaning(on_member(self._structure, self._skeleton, load, self._member))
            yield from at_ends(own, self._member, factor * self._clamping(own))

    def _leaning(self, placement: Placement) -> Placement:
        for axis, slope in self._structure.out_of_plumb.items():
            placement.lean(axis, slope)
        return placement

    def _forces(self, placement: Placement) -> Array:
        """Sources x the member's generalised forces."""
        skeleton, values = placement.finish()
        layout = Layout.of(skeleton)
        forces = values[:, layout.loads : layout.diagrams] @ self._by_loads
        if skeleton.is_strained:
            forces += values[:, layout.strains : layout.movements] @ self._by_strains
        return forces

    def _clamping(self, own: Placement) -> Array:
        """What held nodes exert on the member under its own loads, beyond the lever rule."""
        skeleton, values = own.finish()
        clamped = values[:, Layout.of(skeleton).loads + self._dofs].toarray()
        return by_lever_rule(own)[:, self._dofs] - clamped


def _without_noise(values: Array, sizes: Array) -> Array:
    return np.where(np.abs(values) > _NOISE * sizes, values, 0.0)
