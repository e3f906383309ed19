"""The modes of all checks in one list, with second-order estimates for as long as a small budget lasts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.probability.space import Space
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.local_surface import NoSorm
from trussrel.reliability.points.curvatures import Budget, curvatures
from trussrel.reliability.points.sorm import NAMES, second_order
from trussrel.reliability.systems.series import Part
from trussrel.study.definition.problem_definition import unused_name
from trussrel.study.results.partial_factors import PartialFactors
from trussrel.study.results.result import FailureMode

_MOST_COMBINED = 1000
_FREE, _SHARE = 1e5, 0.02  # for curvatures: nominal microseconds in any run, and of the nominal cost of the checks
APART = 5  # the modes that are listed of a check outside the system


@dataclass(eq=False)
class Ranked:
    checks: list[str]  # that fail by it; the first describes it
    mode: Mode
    alpha: Array  # in the space of the whole
    mechanism: bytes | None


def ranked(parts: Mapping[str, Part], before: Sequence[Ranked] = ()) -> list[Ranked]:
    """By rising beta. A mechanism that several checks share is listed once, under a collapse check if there is one.

    One that is among those listed `before` is left to them.
    """
    modes = [
        Ranked([name], mode, part.embedding.lift(mode.alpha), part.state.mechanism_of(mode))
        for name, part in parts.items()
        for mode in part.state.listed_modes()[:_MOST_COMBINED]
    ]
    kept: list[Ranked] = []
    mechanisms = [item for item in before if item.mechanism is not None]
    for own in sorted(modes, key=lambda item: not parts[item.checks[0]].state.is_collapse_alone):
        twin = _twin(own, mechanisms) if (len(parts) > 1 or before) and own.mechanism is not None else None
        if twin is not None:
            twin.checks += own.checks
            continue
        kept.append(own)
        if own.mechanism is not None:
            mechanisms.append(own)
    # Rounding must not decide between modes of equal index.
    kept.sort(key=lambda item: (round(item.mode.beta, 7), item.alpha[:20].round(5).tolist(), item.mechanism or b""))
    return kept[:_MOST_COMBINED]


def shown(in_system: int, apart: Sequence[Ranked], listed: int) -> list[int]:
    """The places of the system's leading modes, and after them of the first few of each check that stands apart."""
    counts, places = Counter[str](), list(range(min(in_system, listed)))
    for place, item in enumerate(apart, in_system):
        counts[item.checks[0]] += 1
        if counts[item.checks[0]] <= min(listed, APART):
            places.append(place)
    return places


def _twin(own: Ranked, mechanisms: Sequence[Ranked]) -> Ranked | None:
    """Another check's mode with the same design point; or nearly so, if only the place of a span hinge differs."""
    for other in mechanisms:
        gap = abs(other.mode.beta - own.mode.beta)
        if gap < 0.02 and own.checks[0] not in other.checks:
            angle = 1 - other.alpha @ own.alpha
            if (gap < 1e-4 and angle < 1e-6) or (angle < 1e-3 and other.mechanism == own.mechanism):
                return other
    return None


def described(
    modes: Sequence[Ranked], places: Iterable[int], states: Mapping[str, LimitState], space: Space, budget: Budget
) -> tuple[FailureMode, ...]:
    """Some of them, as a result gives them. The `budget` is for their curvatures."""
    factors, results = PartialFactors(space), list[FailureMode]()
    counts, seen = Counter(check for item in modes for check in item.checks), Counter[str]()
    for item in (modes[place] for place in places):
        check, beta = item.checks[0], item.mode.beta
        label, details = states[check].describe(item.mode)
        seen[check] += 1
        if counts[check] == 1:
            if len(label) > 1 and not details.get("description"):
                details["description"] = label
            label = check
        elif "margin" not in details:
            label = f"{check}{': ' if len(label) > 1 else ' '}{label or seen[check]}"
        details |= _second_order(states[check], item.mode, budget) | {"checks": tuple(item.checks)}
        results.append(failure_mode(label, check, beta, item.alpha, beta * item.alpha, factors, details))
    return tuple(named_apart(results))


def failure_mode(
    name: str, check: str, beta: float, alpha: Array, u: Array, factors: PartialFactors, details: Mapping[str, Any]
) -> FailureMode:
    """`u` has the values of the variables, which is beta alpha unless loads renew."""
    space = factors.space
    vectors = np.array([space.physical(u), beta * alpha, alpha, alpha**2]) + 0.0
    point, by_u, by_alpha, shares = (dict(zip(space.names, row, strict=True)) for row in vectors.tolist())
    pf, further = float(normal.cdf(-beta)), {**details, **factors.at(vectors[0], alpha)}
    return FailureMode(name, check, beta + 0.0, pf, point, by_u, by_alpha, shares, **further)


def named_apart(modes: Iterable[FailureMode]) -> list[FailureMode]:
    named: dict[str, FailureMode] = {}
    for mode in modes:
        name = unused_name(mode.name, named)
        named[name] = mode if name == mode.name else replace(mode, name=name)
    return list(named.values())


def governing(
    modes: Sequence[Ranked], listed: Mapping[int, FailureMode], parts: Mapping[str, Part], space: Space
) -> dict[str, FailureMode]:
    """The likeliest mode of each check that has one. `listed` are those described already, by their places."""
    found = {}
    for name, part in parts.items():
        own = [place for place, item in enumerate(modes) if name in item.checks]
        first = min(own, key=lambda place: round(modes[place].mode.beta, 7), default=-1)
        if first in listed:
            found[name] = listed[first]
        elif alone := ranked({name: part}):
            [found[name]] = described(alone, [0], {name: part.state}, space, Budget(0))
    return found


def budget_for(parts: Iterable[Part] = ()) -> Budget:
    return Budget(_FREE + _SHARE * sum(part.state.cost * part.outcome.estimate.evaluations for part in parts))


def _second_order(state: LimitState, mode: Mode, budget: Budget) -> dict[str, Any]:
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
