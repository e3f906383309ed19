"""Refuse a structure that can move without straining any member."""

import numpy as np
import scipy

from trussrel.errors import InputError
from trussrel.mechanics.case import factorise
from trussrel.mechanics.skeleton import Skeleton

_LEAST_STRAIN = 2e-7  # of a unit motion; a lattice mast of 1,000 panels still has about 2e-6


def require_stable(skeleton: Skeleton) -> None:
    """Find the softest motion of the bare geometry by inverse iteration, and name its node if it is free."""
    if not len(skeleton.free):
        return
    by_force, by_dof = skeleton.lever_arms
    diagonal = scipy.sparse.diags_array
    strains = diagonal(by_force) @ skeleton.compatibility @ diagonal(1 / by_dof[skeleton.free])
    factors = factorise(strains.T @ strains + 2e-14 * scipy.sparse.eye_array(len(skeleton.free)))
    motion = np.random.default_rng(0).standard_normal(len(skeleton.free))
    for _ in range(6):
        motion = factors.solve(motion)
        motion /= np.linalg.norm(motion)
    if skeleton.redundancy >= 0 and np.linalg.norm(strains @ motion) > _LEAST_STRAIN:
        return
    sizes = np.abs(skeleton.expand(motion)).reshape(skeleton.held.shape)
    if skeleton.is_frame:
        sizes[:, 2] *= 1e-6  # a translation is easier to picture
    node, direction = np.unravel_index(np.argmax(sizes), sizes.shape)
    remedy = "add a member or a support" + (", or remove a hinge" if skeleton.is_frame else "")
    if skeleton.coordinates.shape[1] == 3 and not np.ptp(skeleton.coordinates, axis=0).all():
        remedy = "it is flat, so give each node two coordinates, x and y, to make it a plane truss"
    raise InputError(
        f'the structure is unstable: node "{skeleton.nodes[node]}" can move in {skeleton.directions[direction]} '
        f"without straining any member; {remedy}",
        f"nodes.{skeleton.nodes[node]}",
    )
