"""The algebra of the flowing facets: their Gram matrix as a Cholesky factor, and how those that trade flow share it."""

import numpy as np
import scipy

from trussrel.arrays import Array


class GramFactor:
    """G = U'U, with U stored by packed columns so that growing it copies nothing."""

    def __init__(self) -> None:
        self.size = 0
        self._packed: Array = np.zeros(64)

    def _triangular(self, vector: Array, transposed: bool) -> Array:
        if not self.size:
            return np.zeros(0)
        return scipy.linalg.blas.dtpsv(self.size, self._packed, vector, trans=int(transposed))

    def forward(self, vector: Array) -> Array:
        """Solve U' x = vector."""
        return self._triangular(vector, True)

    def backward(self, vector: Array) -> Array:
        """Solve U x = vector."""
        return self._triangular(vector, False)

    def solve(self, vector: Array) -> Array:
        """Solve G x = vector."""
        return self.backward(self.forward(vector))

    def append(self, column: Array, diagonal: float) -> None:
        start = self.size * (self.size + 1) // 2
        self.size += 1
        if start + self.size > len(self._packed):
            self._packed = np.pad(self._packed, (0, start + self.size))
        self._packed[start : start + self.size] = np.append(column, diagonal)

    def remove(self, place: int) -> None:
        """The columns after it move up, and Givens rotations make their corner triangular again."""
        start, count = place * (place + 1) // 2, self.size - place
        is_stored = np.tri(count, self.size, place, dtype=bool)
        columns = np.zeros(is_stored.shape)
        columns[is_stored] = self._packed[start : self.size * (self.size + 1) // 2]
        self.size -= 1
        if count > 1:
            corner = scipy.linalg.qr_delete(np.eye(count, order="F"), columns[:, place:].T, 0, which="col")[1]
            kept = np.hstack([columns[1:, :place], corner[:-1].T])[is_stored[:-1, :-1]]
            self._packed[start : start + len(kept)] = kept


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
