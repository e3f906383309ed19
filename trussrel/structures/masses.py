"""A structure's masses, lumped at its nodes."""

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.structures.members import goes_slack
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means


def require_linear(structure: Structure, key: str) -> None:
    """Refuse vibration of a structure whose stiffness depends on the sense in which it moves."""
    for name, member in structure.members.items():
        if any(goes_slack(member.properties)):
            raise InputError(f'vibration is linear, and "{name}" may go slack; give it a capacity both ways', key)


def lumped_masses(structure: Structure, skeleton: Skeleton) -> Array:
    """By free degree of freedom, and zero at the others. Each end of a member has half of its mass; none turns."""
    by_node = np.array([structure.masses.get(node, 0.0) for node in skeleton.nodes])
    per_length = [
        value_at_means(m.properties["mass"]) if "mass" in m.properties else 0 for m in structure.members.values()
    ]
    np.add.at(by_node, skeleton.ends, (per_length * skeleton.lengths / 2)[:, None])
    is_translation = np.isin(skeleton.directions, skeleton.axes.translations)
    is_free = np.diff(skeleton.motions.indptr) > 0
    masses = skeleton.by_dof(np.outer(skeleton.crossings.handed_on(by_node), is_translation)) * is_free
    if not masses.any():
        raise InputError("no free node has a mass; add [masses], or give the members a mass per length", "masses")
    return masses
