"""How facets that could trade plastic flow freely share it."""

import numpy as np
import scipy

from trussrel.arrays import Array


def least_flow(flow: Array, trades: Array, weights: Array) -> Array:
    """The shortest non-negative `flow + trades @ t`, as Lawson and Hanson's least-distance problem."""
    involved = np.flatnonzero(trades.any(axis=1))
    scaled = flow[involved] * weights[involved]
    size = np.linalg.norm(scaled)
    if not size:
        return flow
    basis = np.linalg.qr(trades[involved] * weights[involved, None])[0]
    shortest = (scaled - basis @ (basis.T @ scaled)) / size
    if shortest.min() < -1e-12:
        system = np.vstack([basis.T, -shortest - 1e-12])
        target = np.eye(basis.shape[1] + 1)[-1]
        residual = system @ scipy.optimize.nnls(system, target, maxiter=100 * len(involved))[0] - target
        shortest = shortest - basis @ residual[:-1] / residual[-1]
    result = flow.copy()
    result[involved] = np.maximum(shortest, 0) * size / weights[involved]
    return result
