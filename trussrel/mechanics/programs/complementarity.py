"""The holonomic analysis in the form of Miura et al.: a linear complementarity problem in dense matrices."""

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.yield_surface import Facets


def complementarity_matrices(facets: Facets) -> tuple[Array, Array, Array]:
    """R, B and D of

        s = R - a B - D lam >= 0,    lam >= 0,    s' lam = 0
        B = N' k C K^-1 F,    D = N' k C K^-1 C' k N - N' k N

    Each facet is in the units of its last resultant. So for a bar, N is 1 or -1, R is the capacity, and lam the plastic
    elongation or shortening.
    """
    last = facets.faces.shape[1] - 1 - np.argmax(facets.faces[:, ::-1] != 0, axis=1)
    units = facets.capacities[np.arange(len(last)), last]
    exists = np.isfinite(units)
    units = np.where(exists, units, 0.0)
    normals = facets.matrix.toarray().T * units
    elastic = units * facets.utilisation(facets.case.elastic_response[1])
    self_stresses = facets.case.respond_to_flow(normals)[1]
    return np.where(exists, units * facets.limits, np.inf), elastic, normals.T @ self_stresses
