"""The matrix K = E W E' for a W of small blocks, as a band. Other threads run while it is factorised."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse

_SHIFT = 1e-14  # of each diagonal entry, which keeps a near-mechanism positive


@cache
def _cholesky() -> Callable[..., None]:
    """LAPACK's dpbtrf. scipy's own wrapper of it holds the interpreter's lock."""
    from scipy.linalg import cython_lapack

    capsule = cython_lapack.__pyx_capi__["dpbtrf"]
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    opener = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = opener(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6)(address)


class Band:
    def __init__(self, equilibrium: Sparse, forces: Indices, block: int) -> None:
        """The columns of E are these of all `forces`. Each pair of entries within one block adds a term to K."""
        columns, self.size = equilibrium.tocoo(), equilibrium.shape[0]
        by_force = np.argsort(columns.col, kind="stable")
        rows, values, owners = columns.row[by_force], columns.data[by_force], forces[columns.col[by_force]]
        counts = np.bincount(owners // block)
        parts = np.repeat(np.arange(len(counts)), counts**2)
        pair_numbers = np.arange(len(parts)) - (np.cumsum(counts**2) - counts**2)[parts]
        left, right = (np.cumsum(counts) - counts)[parts] + np.divmod(pair_numbers, counts[parts])

        self._order = _narrowest(rows[left], rows[right], self.size)
        self._ranks = np.argsort(self._order)
        rows = self._ranks[rows]
        is_lower = rows[left] >= rows[right]
        left, right = left[is_lower], right[is_lower]
        below = rows[left] - rows[right]
        self.width = int(below.max(initial=0)) + 1
        self._places, terms = np.unique(rows[right] * self.width + below, return_inverse=True)
        weights = owners[left] * block + owners[right] % block
        self._terms = scipy.sparse.csr_array((values[left] * values[right], (terms, weights)))

    def factorise(self, blocks: Array) -> Callable[[Array], Array] | None:
        """The function that solves with K. None unless it is positive."""
        band = np.zeros(self.size * self.width)
        band[self._places] = self._terms @ blocks.ravel()[: self._terms.shape[1]]
        band[:: self.width] *= 1 + _SHIFT
        size, below, rows, fault = (ctypes.c_int(number) for number in (self.size, self.width - 1, self.width, 0))
        by = ctypes.byref
        _cholesky()(b"L", by(size), by(below), band.ctypes.data, by(rows), by(fault))
        factor = band.reshape(self.size, self.width).T

        def solve(vector: Array) -> Array:
            return scipy.linalg.lapack.dpbtrs(factor, vector[self._order], lower=1)[0][self._ranks]

        return None if fault.value else solve


def _narrowest(rows: Indices, columns: Indices, size: int) -> Indices:
    """The given order, unless Cuthill and McKee's is narrower, as it is where floors come last."""
    links = scipy.sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    orders = [np.arange(size), scipy.sparse.csgraph.reverse_cuthill_mckee(links, symmetric_mode=True)]
    return min(orders, key=lambda order: (np.argsort(order)[rows] - np.argsort(order)[columns]).max(initial=0))
