"""Second-order estimates for the listed modes, the likeliest first, for as long as a small budget lasts."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.local_surface import NoSorm
from trussrel.reliability.points.curvatures import Budget, curvatures
from trussrel.reliability.points.sorm import NAMES, second_order
from trussrel.reliability.systems.series import Part

_FREE = 1e5  # nominal microseconds that any run may spend
_SHARE = 0.02  # of the nominal cost of the checks


def budget_for(parts: Iterable[Part] = ()) -> Budget:
    return Budget(_FREE + _SHARE * sum(part.state.cost * part.outcome.estimate.evaluations for part in parts))


def estimates_of(state: LimitState, mode: Mode, budget: Budget) -> dict[str, Any]:
    """The fields `sorm` and `sorm_omitted` of a listed mode."""
    found = _curvatures(state, mode, budget)
    if isinstance(found, NoSorm):
        return {"sorm": dict.fromkeys(NAMES), "sorm_omitted": found}
    estimates = second_order(mode.beta, found)
    return {"sorm": estimates, "sorm_omitted": None if all(estimates.values()) else NoSorm.CURVATURE}


def _curvatures(state: LimitState, mode: Mode, budget: Budget) -> Array | NoSorm:
    if state.space.size == 1:
        return np.zeros(0)
    surface = state.local_surface_of(mode)
    return surface if isinstance(surface, NoSorm) else curvatures(surface, mode, state.space, budget)
