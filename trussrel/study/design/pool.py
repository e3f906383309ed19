"""The modes of all rounds, since a step weakens exactly what has not been looked at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.reliability.systems.union_surrogate import Index, UnionSurrogate
from trussrel.study.design.survey import ALIKE, ModeSlopes, Survey, Target

_MOST_MODES, _LEAST_MERIT = 500, -9.0
_AFAR = 0.1
_STEP = 0.3  # of each size: a typical one
_LEVEL = 0.3  # above the target: where the weakest mode of an optimum is, roughly


@dataclass(eq=False)
class Prediction:
    """A target's index as a function of the step from one design: that of its modes' union, plus a correction."""

    target: Target
    modes: ModeSlopes
    seeds: np.random.SeedSequence
    correction: float = 0.0

    def __post_init__(self) -> None:
        self.centre_on(np.zeros(len(self.modes.x)))

    def centre_on(self, step: Array) -> None:
        """Sample afresh, around the modes that govern after this step."""
        modes, rng = self.modes, np.random.default_rng(self.seeds)
        self._union = UnionSurrogate(modes.alphas, modes.betas, modes.slopes, step, self.target.beta + _LEVEL, rng)

    def at(self, step: Array) -> Index:
        index = self._union.at(step)
        return index._replace(beta=index.beta + self.correction)


class Pool:
    """Of each round it keeps the modes that stand out, until they are found again."""

    def __init__(self) -> None:
        self._rounds: list[dict[str, ModeSlopes]] = []

    def add(self, survey: Survey) -> None:
        """A mode from afar that claims to govern here, and was not found here, has been carried too far."""
        for by_source in self._rounds:
            for name, own in list(by_source.items()):
                kept = ~_found_again(own, survey.modes.get(name))
                if np.abs(survey.x - own.x).max() > _AFAR:
                    least = survey.modes[name].betas.min() if name in survey.modes else np.inf
                    kept &= _carried(own, survey.x) > least - 0.01
                by_source[name] = own.only(kept)
        self._rounds.append({name: _outstanding(modes) for name, modes in survey.modes.items()})

    def modes(self, sources: Sequence[str], x: Array) -> ModeSlopes | None:
        """Carried over to a design."""
        parts = []
        for age, by_source in enumerate(reversed(self._rounds)):
            for own in (by_source[name] for name in sources if name in by_source):
                betas = _carried(own, x) if age else own.betas + own.slopes @ (x - own.x)
                parts.append((own.alphas, betas, own.slopes))
        if not any(len(betas) for _, betas, _ in parts):
            return None
        alphas, betas, slopes = (np.concatenate(part) for part in zip(*parts, strict=True))
        return _outstanding(ModeSlopes(alphas, betas, slopes, x))


def _found_again(old: ModeSlopes, new: ModeSlopes | None) -> Mask:
    """The old modes that a new one replaces: each is the other's nearest.

    Where an index is not concave, its old tangent cuts off safe designs, and would stop the search short of them.
    """
    if new is None or not len(old.betas):
        return np.zeros(len(old.betas), bool)
    distances = old.distances(new)
    nearest = distances.min(axis=1)
    is_mutual = nearest <= distances.min(axis=0)[distances.argmin(axis=1)] + 1e-6
    return is_mutual & (nearest < ALIKE)


def _carried(modes: ModeSlopes, x: Array) -> Array:
    """Their indices at another design, each raised by a bound on its error, lest it hold the design back."""
    step = x - modes.x
    change = modes.slopes @ step
    return modes.betas + change + 0.5 * np.abs(modes.slopes) @ step**2 + 0.15 * change**2 + 1e-3


def _outstanding(modes: ModeSlopes) -> ModeSlopes:
    """One by one, the mode that is likeliest to show from behind all those chosen, now or after a step.

    Two modes differ by a scatter sigma, from their directions and their slopes. On the surface of the likelier, the
    other lies deeper with a probability of about Phi(beta sigma / 2 - gap / sigma).
    """
    features = np.hstack([modes.alphas, _STEP * modes.slopes]).astype(np.float32)
    squares, betas = (features**2).sum(axis=1), modes.betas
    merits, chosen = np.full(len(betas), np.inf), [int(betas.argmin())]
    level = min(max(betas.min(), 2.0), 5.0)
    while len(chosen) < _MOST_MODES:
        last = chosen[-1]
        sigmas = np.sqrt(
            np.maximum(squares + squares[last] - 2 * np.einsum("ij,j->i", features, features[last]), 1e-12)
        )
        shows = np.minimum(level * sigmas / 2 - (betas - betas[last]) / sigmas, 0.0)
        merits = np.minimum(merits, np.log(np.minimum(sigmas, 1.0)) - shows**2 / 2)
        merits[last] = -np.inf
        if merits.max() < _LEAST_MERIT:
            break
        chosen.append(int(merits.argmax()))
    return ModeSlopes(modes.alphas[chosen], betas[chosen], modes.slopes[chosen], modes.x)
