"""The virtual field of a force or displacement, from which `sensitivity` gets all of its derivatives."""

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.yield_surface import Facets


def adjoint(case: Case, flowing: Indices, by_dof: Array, by_force: Array) -> Solution:
    """Of `by_dof . u + by_force . q`: the response to the first as loads and the second as deformations (Betti), while
    some facets flow freely and so take no force."""
    normals = Facets(case, flowing).matrix
    loads = np.zeros((case.skeleton.free_count, 1 + len(flowing)))
    loads[:, 0] = case.skeleton.restrict(by_dof)
    moves, forces = case.system.respond(loads, np.column_stack([by_force, normals.T.toarray()]))
    usage = normals @ forces
    sizes = np.sqrt(normals.power(2) @ case.system.moderate) + 1e-300
    scaled = np.linalg.lstsq(usage[:, 1:] / np.outer(sizes, sizes), -usage[:, 0] / sizes, rcond=1e-11)[0]
    weights = np.append(1.0, scaled / sizes)
    return Solution(case.skeleton.expand(moves @ weights), forces @ weights, flowing, weights[1:])
