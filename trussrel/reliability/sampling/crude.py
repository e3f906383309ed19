"""Plain Monte Carlo, for an event that is common and whose complement is of no interest."""

import math
from functools import partial

import numpy as np

from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import LimitState, Outcome
from trussrel.reliability.run import Run

_PILOT, _LEAST = 200, 1000
_COMMON = 0.15


def _hits(state: LimitState, size: int, rng: np.random.Generator) -> int:
    return int(state.fails(rng.standard_normal((size, state.space.size))).sum())


def crude_sampling(state: LimitState, run: Run) -> Outcome | None:
    """None if a pilot shows that the event is not common, or if it has an exact answer in one variable."""
    if state.space.size <= 1 or (share := _hits(state, _PILOT, run.rng("crude pilot")) / _PILOT) < _COMMON:
        return None
    wanted = min(max(1.3 * (1.02 - share) / (share * run.cov**2), _LEAST), run.budget(state.cost))
    size = min(state.batch_size(), math.ceil(wanted))
    batches = Batches(run, "sampling", partial(_hits, state, size)).extend_to(math.ceil(wanted / size))
    hits, count = sum(batches), size * len(batches)
    if not hits:
        return None
    cov = math.sqrt((count - hits + 1) / (count * hits))  # as if one more sample had missed
    return Outcome(Estimate.from_pf(hits / count, cov, Family.CRUDE.method(), count + _PILOT))
