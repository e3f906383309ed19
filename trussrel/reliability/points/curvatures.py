"""The principal curvatures of a failure surface at a design point, within a budget.

They are the eigenvalues of K = T dn/ds, where n is the unit gradient of the margin and the rows of T span the tangent
plane. A positive one makes the failure domain smaller. Only the variables that the margin uses are turned.
"""

from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.probability.space import Space
from trussrel.reliability.limit_state import Mode
from trussrel.reliability.local_surface import LocalSurface, NoSorm

_STEP = 0.01  # in standard deviations: wider than the uncertainty of a design point, so that it spans a kink there
_ALIGNED = 0.999  # the least cosine between alpha and the normal of a smooth surface


@dataclass
class Budget:
    """Nominal microseconds. No clock is read, so results repeat."""

    left: float

    def affords(self, cost: float) -> bool:
        """If so, it is spent."""
        is_enough = cost <= self.left
        self.left -= cost * is_enough
        return is_enough


def curvatures(surface: LocalSurface, mode: Mode, space: Space, budget: Budget) -> Array | NoSorm:
    if not budget.affords(surface.overhead + 2 * surface.cost):
        return NoSorm.COST
    offset = _STEP * np.random.default_rng(0).standard_normal(space.size) / np.sqrt(space.size)
    normal, nearby = _normals(surface, mode.point + np.array([0 * offset, offset]))
    if not (-normal @ mode.alpha > _ALIGNED and np.isfinite(nearby).all()):
        return NoSorm.CORNER

    # A variable whose slope vanishes at the design point may still bend the surface, and shows nearby.
    slopes = np.abs(space.decorrelate(normal)) + np.abs(space.decorrelate(nearby))
    used = np.flatnonzero(slopes > 1e-10)
    algebra = 500 + 0.002 * len(used) ** 2 * space.size
    if not budget.affords(2 * surface.overhead + 2 * len(used) * surface.cost + algebra):
        return NoSorm.COST
    tangents = _tangents(space, used, normal)
    if not len(tangents):
        return np.zeros(0)

    matrix = tangents @ _turning(surface, mode.point, tangents, _STEP).T
    if not np.isfinite(matrix).all():
        return NoSorm.CORNER
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)

    # Across a kink the normal jumps, so the curvature that it feigns falls with the step.
    sharpest = np.abs(values).argmax()
    direction = vectors[:, sharpest] @ tangents
    wider = direction @ _turning(surface, mode.point, direction[None], 3 * _STEP)[0]
    is_smooth = abs(wider - values[sharpest]) < 0.1 * abs(values[sharpest]) + 1e-3
    return values if is_smooth else NoSorm.CORNER


def _normals(surface: LocalSurface, u: Array) -> Array:
    with np.errstate(all="ignore"):
        gradients = surface.gradients(u)
        return gradients / np.linalg.norm(gradients, axis=1, keepdims=True)


def _tangents(space: Space, used: Indices, normal: Array) -> Array:
    """Orthonormal rows that span the part of the tangent plane in which these variables change."""
    axes = np.zeros((len(used), space.size))
    axes[np.arange(len(used)), used] = 1.0
    spanning = space.correlate(axes)
    spanning = spanning - np.outer(spanning @ normal, normal)
    squares, mixtures = np.linalg.eigh(spanning @ spanning.T)
    kept = squares > 1e-9
    return (mixtures[:, kept] / np.sqrt(squares[kept])).T @ spanning


def _turning(surface: LocalSurface, point: Array, directions: Array, step: float) -> Array:
    """dn/ds along each direction, by central differences."""
    ahead, behind = np.split(_normals(surface, point + step * np.vstack([directions, -directions])), 2)
    return (ahead - behind) / (2 * step)
