"""The index of a union of half-spaces whose distances move with a design, as a smooth function of that design.

Mode j fails where alpha_j . u > beta_j + s_j . x. The samples are fixed, and a part h of the scatter is integrated:

    pf(x) = E[ Phi( max_j (sqrt(1 - h^2) alpha_j . v - beta_j - s_j . x) / h ) ]

That is exact for one mode, and has exact derivatives. Its error for many is the caller's to correct by a true run.
"""

import math
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal

_INTEGRATED = 0.3
_SWITCH = 0.08  # in beta: the width over which one mode is taken to give way to the next, for the curvature


class Index(NamedTuple):
    beta: float
    gradient: Array
    curvature: Array  # minus the Hessian, roughly, and positive semidefinite
    shares: Array  # by mode, of the failure surface; they weight the modes' slopes in the gradient


class UnionSurrogate:
    """All distances are shifted alike until the least is at `level`, so it serves designs far from their target too."""

    def __init__(
        self, alphas: Array, betas: Array, slopes: Array, around: Array, level: float, rng: np.random.Generator
    ) -> None:
        self.betas, self.slopes, self.level = betas, slopes, level
        if len(betas) == 1:
            return
        count = int(np.clip(2.5e6 / len(betas), 5000, 40_000))
        centres = math.sqrt(1 - _INTEGRATED**2) * self._levelled(around)[0]
        shares = np.exp(0.5 * (normal.log_cdf(-centres) - normal.log_cdf(-centres.min())))
        shares /= shares.sum()
        chosen = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(count) + 0.5) / count)
        # Only the projections on the modes matter.
        basis = alphas if alphas.shape[1] <= len(alphas) else np.transpose(np.linalg.qr(alphas.T, mode="r"))
        basis = basis.astype(np.float32)
        v = rng.standard_normal((count, basis.shape[1]), np.float32) + (centres[chosen, None] * basis[chosen]).astype(
            np.float32
        )
        projections = v @ basis.T
        logs = projections * centres.astype(np.float32) + (np.log(shares + 1e-300) - centres**2 / 2).astype(np.float32)
        largest = logs.max(axis=1)
        self._weights = np.exp(-largest.astype(float)) / np.exp(logs - largest[:, None]).sum(axis=1) / count
        self._projections = projections * np.float32(math.sqrt(1 - _INTEGRATED**2))

    def _levelled(self, x: Array) -> tuple[Array, float]:
        betas = self.betas + self.slopes @ x
        shift = self.level - betas.min()
        return np.minimum(betas + shift, self.level + 20), float(shift)

    def at(self, x: Array) -> Index:
        betas, shift = self._levelled(x)
        if len(betas) == 1:
            return Index(self.level - shift, self.slopes[0], np.zeros((len(x), len(x))), np.ones(1))
        depths = self._projections - betas.astype(np.float32)
        rows, first = np.arange(len(depths)), depths.argmax(axis=1)
        deepest = depths[rows, first].astype(float)
        depths[rows, first] = -np.inf
        second = depths.argmax(axis=1)
        pf = self._weights @ normal.cdf(deepest / _INTEGRATED)
        beta = float(np.clip(-normal.log_quantile(math.log(min(max(pf, 1e-300), 0.99))), None, self.level))

        on_surface = self._weights * np.exp(-0.5 * (deepest / _INTEGRATED) ** 2) + 1e-300
        on_surface /= on_surface.sum()
        count = len(betas)
        shares = np.bincount(first, on_surface, count).astype(float)
        gradient = shares @ self.slopes
        spread = self.slopes - gradient
        nearness = np.exp((depths[rows, second] - deepest) / _SWITCH) / (2 * _SWITCH)
        switches = np.bincount(first * count + second, on_surface * nearness, count**2).reshape(count, count)
        switches = switches + switches.T
        # s' L s, with this Laplacian, is the sum of w_jk (s_j - s_k)^2 over the pairs of modes.
        laplacian = np.diag(switches.sum(axis=1)) - switches
        curvature = self.level * (spread.T * shares) @ spread + spread.T @ laplacian @ spread
        return Index(beta - shift, gradient, curvature, shares)
