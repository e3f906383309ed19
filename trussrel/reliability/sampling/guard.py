"""Samples that look for the modes to which line sampling is blind: those in other directions.

They are so wide that each variable reaches the leading index in about one of five. Along the lines' own axes they
stop short, since a failure in the known way would hide another.
"""

from collections.abc import Sequence

import numpy as np

from trussrel.arrays import Array
from trussrel.probability.space import Space
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.run import Run

_LEAST_PAIRS, _MOST_PAIRS = 16, 60
_SHORT = 0.7  # of the way to the leading design point
_WIDEST = 1.5  # spreads


def _points(space: Space, modes: Sequence[Mode], rng: np.random.Generator) -> Array:
    """Pairs of opposite points. In every other pair the copies of a variable also lie far apart."""
    pairs = int(np.clip(2 * len(space.variables), _LEAST_PAIRS, _MOST_PAIRS))
    u, spread = rng.standard_normal((pairs, space.size)), modes[0].beta + 1
    leading = space.leading(u)
    apart = u - space.from_leading(leading)
    apart[::2] *= spread / 2
    u = apart + space.from_leading(spread * np.clip(leading, -_WIDEST, _WIDEST))
    u = np.vstack([u, -u])
    for mode in modes[::-1]:
        u -= np.outer(np.maximum(u @ mode.alpha - _SHORT * mode.beta, 0), mode.alpha)
    return u


def look_around(state: LimitState, modes: Sequence[Mode], run: Run) -> bool:
    """Have the state learn from those that fail. False if one may belong to a mode that has no design point yet."""
    run.tell("looking for modes in other directions")
    u = _points(state.space, modes, run.rng("guard"))
    state.evaluations += len(u)
    state.learn(failures := u[state.fails(u)])
    if not (state.dead_ends and len(failures)):
        return True
    screened = state.screen(failures)
    return screened is not None and bool(screened[0].all())
