"""The sense of an imperfection that is worst for a check, and the warning for a known tilt that helps one."""

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from trussrel.checks.base import Check
from trussrel.probability.space import Correlations
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import estimate_after_search, search
from trussrel.reliability.systems.combiners import correlation_of, ditlevsen
from trussrel.structures.model import Structure
from trussrel.structures.tilts import helping_tilt, leaning_back, tilted

# A run that searches for the worst tilt of each check; or those tilts by check, with any for a check that is left out.
Tilts = Run | Mapping[str, str]
ANY_TILT: Tilts = {}

C = TypeVar("C", bound=Check)
_ROUGH_COV = 0.05
_MOST_MODES = 50
_NOTICEABLE = 0.02  # in beta


def on_structure(check: C, structure: Structure) -> C:
    moved = copy.copy(check)
    moved.structure = structure
    return moved


def leaning(name: str, check: Check, correlations: Correlations, tilts: Tilts) -> Check:
    """The check on its structure as that leans for it."""
    if check.structure is None or check.structure.imperfection is None:
        return check
    senses = {tilt: on_structure(check, structure) for tilt, structure in tilted(check.structure).items()}
    if isinstance(tilts, Run):
        return min(senses.values(), key=lambda own: _safety(own.prepare(correlations)[0], tilts.named(name)))
    return senses[tilts.get(name, next(iter(senses)))]


def _safety(state: LimitState, run: Run) -> tuple[float, float]:
    """The first-order index of the union of its modes, or else a sampled one. The load factor decides a tie."""
    run.tell("searching for the worst tilt")
    search(state, run)
    modes = sorted(state.listed_modes(), key=lambda mode: mode.beta)[:_MOST_MODES]
    if modes and not state.has_lost_modes:
        correlation = correlation_of([mode.alpha for mode in modes])
        beta = ditlevsen([mode.beta for mode in modes], correlation)[1].beta
    else:
        beta = estimate_after_search(state, replace(run, cov=max(run.cov, _ROUGH_COV))).estimate.beta
    return round(beta, 6) if math.isfinite(beta) else beta, state.factor_at_means()


def tilts_of(states: Mapping[str, LimitState]) -> dict[str, str]:
    assemblies = {name: getattr(state, "assembly", None) for name, state in states.items()}
    return {name: own.structure.tilt for name, own in assemblies.items() if own and own.structure.tilt}


def tilt_warnings(check: Check, state: LimitState, correlations: Correlations) -> Iterator[str]:
    """At the governing design point, by how far the failure surface moves if the known tilt is reversed."""
    if check.structure is None or check.structure.imperfection is not None or not check.has_surface or not state.modes:
        return
    governing = min(state.modes, key=lambda mode: mode.beta)
    for structure in leaning_back(check.structure):
        other = on_structure(check, structure).prepare(correlations)[0]
        if other.space.names == state.space.names:
            change = float(LimitState.sensitivity_of(state, [governing]).towards(other)[0])
            if change < -_NOTICEABLE:
                yield helping_tilt(f"beta would be about {-change:.2f} lower")
                return
