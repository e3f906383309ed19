"""A structure's masses, lumped at its nodes."""

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.mechanics.skeleton import Skeleton
from trussrel.structures.assembly import value_at_means
from trussrel.structures.model import Structure


def lumped_masses(structure: Structure, skeleton: Skeleton) -> Array:
    """By free degree of freedom, and zero at the others. Each end of a member has half of its mass; none turns."""
    by_node = np.array([structure.masses.get(node, 0.0) for node in skeleton.nodes])
    per_length = [
        value_at_means(m.properties["mass"]) if "mass" in m.properties else 0 for m in structure.members.values()
    ]
    np.add.at(by_node, skeleton.ends, (per_length * skeleton.lengths / 2)[:, None])
    masses = (by_node[:, None] * (np.array(skeleton.directions) != "rz") * ~skeleton.held).ravel()
    if not masses.any():
        raise InputError("no free node has a mass; add [masses], or give the members a mass per length", "masses")
    return masses
