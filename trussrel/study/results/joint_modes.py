"""Joint design points and those of a period, as a result gives them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from trussrel.probability import normal
from trussrel.reliability.local_surface import NoSorm
from trussrel.reliability.points.sorm import NAMES
from trussrel.reliability.systems.joint import Joint
from trussrel.reliability.systems.series import Part
from trussrel.study.definition.problem_definition import unused_name
from trussrel.study.results.partial_factors import PartialFactors
from trussrel.study.results.result import FailureMode

_NEGLIGIBLE = 28.0  # in beta squared: a millionth of the probability


def listed(joints: Sequence[Joint], members: Container[str]) -> list[Joint]:
    """Those that were found on the checks themselves, and that say something of the `members`."""
    kept: list[Joint] = []
    for joint in joints:
        is_twin = any(_are_alike(joint, other) for other in kept)
        if joint.settled and not is_twin and any(verdict.check in members for verdict in joint.cut_set):
            kept.append(joint)
    return [joint for joint in kept if max(joint.mode.beta, 0) ** 2 < max(kept[0].mode.beta, 0) ** 2 + _NEGLIGIBLE]


def _are_alike(one: Joint, other: Joint) -> bool:
    if one.cut_set != other.cut_set or abs(one.mode.beta - other.mode.beta) > 1e-3:
        return False
    return bool(np.allclose(_by_variable(one)[1], _by_variable(other)[1], atol=2e-3))


def _by_variable(joint: Joint) -> tuple[Any, Any]:
    """Each variable's value at the instant at which it matters most, and its alpha over all instants."""
    places = np.array([own for _, own in joint.episode.instants])
    chosen = places[np.abs(joint.mode.alpha[places]).argmax(axis=0), np.arange(places.shape[1])]
    squares = [np.sum(joint.mode.alpha[np.unique(column)] ** 2) for column in places.T]
    return joint.values[chosen], np.sign(joint.mode.alpha[chosen]) * np.sqrt(squares)


def _words(joint: Joint, parts: Mapping[str, Part], members: Container[str]) -> tuple[str, str, dict[str, Any]]:
    """Its check, its name, and what else is to be said."""
    verdicts = sorted((own for own in joint.cut_set if own.check in members), key=lambda v: (not v.fails, v.check))
    told = {
        name: parts[name].state.describe(mode) if mode in parts[name].state.modes else ("", {})
        for name, mode in joint.sources.items()
        if name in members
    }
    name = " and ".join("not " * (not verdict.fails) + verdict.check for verdict in verdicts)
    if len([names for names, _ in joint.episode.instants if names]) > 1:
        name += ", in different intervals"
    if len(verdicts) == 1 and told:
        [(label, details)] = told.values()
        return verdicts[0].check, name, {"label": label} | details
    ways = [f"{check}: {label}" for check, (label, _) in told.items() if len(label) > 1]
    return verdicts[0].check, name, {"description": f"{name} ({'; '.join(ways)})"} if ways else {}


def described(joints: Sequence[Joint], parts: Mapping[str, Part], members: Container[str]) -> list[FailureMode]:
    words = [_words(joint, parts, members) for joint in joints]
    counts, seen, results = Counter(name for _, name, _ in words), Counter[str](), dict[str, FailureMode]()
    for joint, (check, name, details) in zip(joints, words, strict=True):
        label, space, beta = details.pop("label", ""), joint.episode.timeline.space, joint.mode.beta + 0.0
        seen[name] += 1
        if counts[name] == 1 and len(label) > 1 and not details.get("description"):
            details["description"] = label
        elif counts[name] > 1:
            name = label if "margin" in details else f"{name}{': ' if len(label) > 1 else ' '}{label or seen[name]}"
        values, alpha = _by_variable(joint)
        vectors = np.array([space.physical(values), beta * alpha, alpha, alpha**2]) + 0.0
        point, by_u, by_alpha, shares = (dict(zip(space.names, row, strict=True)) for row in vectors.tolist())
        details |= PartialFactors(space).at(vectors[0], alpha)
        details |= {"sorm": dict.fromkeys(NAMES), "sorm_omitted": NoSorm.JOINT}
        name, failing = unused_name(name, results), tuple(own for own in joint.sources if own in members)
        pf = float(normal.cdf(-beta))
        results[name] = FailureMode(name, check, beta, pf, point, by_u, by_alpha, shares, checks=failing, **details)
    return list(results.values())
