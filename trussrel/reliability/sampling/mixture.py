"""The density that importance samples are drawn from: a mixture of normals, fitted to what is known of failure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.probability import normal
from trussrel.probability.space import Space
from trussrel.reliability.limit_state import Mode

SLICES = 20


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each component has unit variance, except for its `spread` along the leading directions of the space."""

    space: Space
    centres: Array
    spreads: Array
    shares: Array

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        u = rng.standard_normal((count, self.space.size))
        return self._placed(u, self._components(rng.random(count)))

    def draw_in_pairs(self, rng: np.random.Generator, pairs: int) -> Array:
        """Two rows after another from each of so many strata of equal probability: a multiple of `SLICES`.

        The strata are a grid, of the components by slices along the direction of each one's centre. Failure depends
        mostly on that coordinate, so this takes out much of the variance. What is left shows within the pairs.
        """
        bands, slices = np.divmod(np.arange(2 * pairs) // 2, SLICES)
        chosen = self._components((bands + rng.random(2 * pairs)) * SLICES / pairs)
        within = np.clip((slices + rng.random(2 * pairs)) / SLICES, 1e-16, 1 - 1e-16)
        u, directions = rng.standard_normal((2 * pairs, self.space.size)), self._directions[chosen]
        directions *= (normal.log_quantile(np.log(within)) - np.einsum("ij,ij->i", u, directions))[:, None]
        u += directions
        return self._placed(u, chosen)

    def _components(self, marks: Array) -> Indices:
        """The one in whose share each mark lies, from 0 to 1."""
        return np.searchsorted(np.cumsum(self.shares)[:-1], marks)

    @cached_property
    def _directions(self) -> Array:
        lengths = np.linalg.norm(self.centres, axis=1, keepdims=True)
        return np.divide(self.centres, lengths, out=np.zeros(self.centres.shape), where=lengths > 0)

    def _placed(self, u: Array, chosen: Indices) -> Array:
        """Turn standard normal rows into those of the chosen components, in place."""
        wide = np.flatnonzero(self.spreads[chosen] != 1)
        u[wide] += self.space.from_leading((self.spreads[chosen[wide], None] - 1) * self.space.leading(u[wide]))
        u += self.centres[chosen]
        return u

    @cached_property
    def _coefficients(self) -> tuple[Array, Array, Array]:
        """log(component / standard normal) = u . linear + square * |leading u|^2 + constant."""
        leading, square = self.space.leading(self.centres), 0.5 * (1 - self.spreads**-2.0)
        linear = self.centres - self.space.from_leading(2 * square[:, None] * leading)
        constant = square * (leading**2).sum(axis=1) - 0.5 * (self.centres**2).sum(axis=1)
        return linear.T.copy(), square, constant - leading.shape[1] * np.log(self.spreads)

    def log_ratios(self, u: Array) -> Array:
        """The log of each component's density over the standard normal one: samples x components."""
        linear, square, constant = self._coefficients
        ratios, wide = u @ linear + constant, np.flatnonzero(square)
        ratios[:, wide] += np.outer((self.space.leading(u) ** 2).sum(axis=1), square[wide])
        return ratios

    def log_weights(self, u: Array) -> Array:
        """The log of the standard normal density over the mixture's."""
        ratios = self.log_ratios(u)
        largest = ratios.max(axis=1, initial=-np.inf)
        ratios -= largest[:, None]
        return -largest - np.log(np.exp(ratios, out=ratios) @ self.shares)


def blend(parts: Sequence[tuple[float, Mixture]]) -> Mixture:
    parts = [(share, part) for share, part in parts if len(part.shares)]
    shares = np.concatenate([share * part.shares / part.shares.sum() for share, part in parts])
    centres, spreads = np.vstack([p.centres for _, p in parts]), np.concatenate([p.spreads for _, p in parts])
    return Mixture(parts[0][1].space, centres, spreads, shares / shares.sum())


def _merged(centres: Array, shares: Array) -> tuple[Array, Array]:
    """Of many centres, one that lies close to a likelier one is left to it."""
    if len(shares) < 50:
        return centres, shares
    squares, owners = (centres**2).sum(axis=1), np.full(len(shares), -1)
    for row in range(len(shares)):
        if owners[row] < 0:
            owners[(owners < 0) & (squares + squares[row] - 2 * centres @ centres[row] < 0.6)] = row
    counts = np.bincount(owners, minlength=len(shares))
    return centres[counts > 0], (shares * counts**0.2)[counts > 0]  # close modes mostly fail together


def _rank(mode: Mode) -> tuple[float, list[float]]:
    """Twins in a symmetric structure go by their directions. Their last digits depend on the version of numpy."""
    return round(mode.beta, 9), (-mode.alpha).round(6).tolist()


def around(space: Space, modes: Sequence[Mode], exploring: bool) -> Mixture:
    """Components at the design points, wider ones at the leading few, and wide ones at the origin.

    The wide ones reach failures that no known mode leads to, and keep their weights within bounds. While exploring,
    they and the lesser modes get more of the samples.
    """
    modes = sorted(modes, key=_rank)
    betas = np.maximum([mode.beta for mode in modes], 0)
    log_pf = normal.log_cdf(-betas)
    relative = np.exp(log_pf - log_pf.max(initial=-np.inf))
    count = int(np.sum(np.cumsum(relative[::-1]) > 1e-4 * relative.sum()))
    centres = np.array([beta * mode.alpha for beta, mode in zip(betas[:count], modes, strict=False)])
    centres, shares = _merged(centres.reshape(count, space.size), relative[:count] ** (0.4 if exploring else 0.75))
    count = len(shares)
    dimensions = len(space.variables)
    reach = max(betas[0], 2.0) if modes else 4.0
    wide = np.sqrt(1 + np.array([0, 1, 2.5]) * reach**2 / dimensions)
    widened = np.full(min(count, 12), math.sqrt(1 + 2 / math.sqrt(dimensions)))
    return blend(
        [
            (0.6 if exploring else 0.8, Mixture(space, centres, np.ones(count), shares)),
            (0.15 if exploring else 0.12, Mixture(space, centres[:12], widened, shares[:12])),
            (0.25 if exploring else 0.08, Mixture(space, np.zeros((3, space.size)), wide, np.array([1.0, 4.0, 2.0]))),
        ]
    )


def fitted(prior: Mixture, failures: Array, weights: Array, share: float = 0.1) -> Mixture:
    """Add components where the failures lie, with this share, and move shares towards those that account for them."""
    space, weights = prior.space, weights / weights.sum()
    leading = space.leading(failures)
    mean = weights @ leading
    spread = math.sqrt(max(weights @ ((leading - mean) ** 2).mean(axis=1), 0.6))
    centres, spreads = [mean, mean], [1.0, spread]
    if leading.shape[1] <= 12:  # beyond that, one failure says little about where others are
        picks = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(16) + 0.5) / 16)
        stray = np.argsort(prior.log_weights(failures) + np.log(weights + 1e-300))[-8:]
        chosen = np.union1d(picks, stray)
        centres, spreads = [*centres, *leading[chosen]], spreads + [1.0] * len(chosen)
    added = Mixture(space, space.from_leading(np.array(centres)), np.array(spreads), np.ones(len(spreads)))
    return reweighted(blend([(1 - share, prior), (share, added)]), failures, weights)


def reweighted(start: Mixture, failures: Array, weights: Array) -> Mixture:
    """Move shares towards the components that account for the failures, the further the more failures there are."""
    ratios, weights = start.log_ratios(failures), weights / weights.sum()
    ratios = np.exp(ratios - ratios.max(axis=1, keepdims=True))
    shares = start.shares
    for _ in range(8):  # expectation-maximisation, stopped early so as not to chase single samples
        shares = shares * ((weights / (ratios @ shares + 1e-300)) @ ratios)
    trust = min(0.7, 1 / (weights @ weights) / 200)
    return replace(start, shares=trust * shares / shares.sum() + (1 - trust) * start.shares)
