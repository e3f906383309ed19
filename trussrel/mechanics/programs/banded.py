"""The matrix K = E W E' for a diagonal W, as a band. Other threads run while it is factorised."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

from trussrel.arrays import Array, Sparse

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
    def __init__(self, equilibrium: Sparse) -> None:
        """Each pair of entries within one column of E adds a term to K."""
        columns = equilibrium.tocsc()
        counts = np.diff(columns.indptr)
        forces = np.repeat(np.arange(len(counts)), counts**2)
        pair_numbers = np.arange(len(forces)) - (np.cumsum(counts**2) - counts**2)[forces]
        left, right = columns.indptr[forces] + np.divmod(pair_numbers, counts[forces])
        is_lower = columns.indices[left] >= columns.indices[right]
        left, right, self._forces = left[is_lower], right[is_lower], forces[is_lower]
        column = columns.indices[right].astype(np.int64)
        below = columns.indices[left] - column
        self.size, self.width = columns.shape[0], int(below.max(initial=0)) + 1
        self._places = column * self.width + below
        self._products = columns.data[left] * columns.data[right]

    def factorise(self, weights: Array) -> Callable[[Array], Array] | None:
        """The function that solves with K. None unless it is positive."""
        terms = self._products * weights[self._forces]
        band = np.asarray(np.bincount(self._places, terms, self.size * self.width), float)
        band[:: self.width] *= 1 + _SHIFT
        size, below, rows, fault = (ctypes.c_int(number) for number in (self.size, self.width - 1, self.width, 0))
        by = ctypes.byref
        _cholesky()(b"L", by(size), by(below), band.ctypes.data, by(rows), by(fault))
        factor = band.reshape(self.size, self.width).T
        return None if fault.value else lambda vector: scipy.linalg.lapack.dpbtrs(factor, vector, lower=1)[0]
