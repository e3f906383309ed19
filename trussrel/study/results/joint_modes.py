"""Joint design points and those of a period, as a result gives them."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from trussrel.reliability.local_surface import NoSorm
from trussrel.reliability.points.sorm import NAMES
from trussrel.reliability.systems.joint import Joint
from trussrel.reliability.systems.series import Part
from trussrel.study.results.modes import failure_mode, named_apart
from trussrel.study.results.partial_factors import PartialFactors
from trussrel.study.results.result import FailureMode

_NEGLIGIBLE = 28.0  # in beta squared: a millionth of the probability


def _listed(joints: Sequence[Joint], members: Container[str]) -> list[Joint]:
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
    return bool(np.allclose(one.by_variable()[1], other.by_variable()[1], atol=2e-3))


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
    joints = _listed(joints, members)
    words = [_words(joint, parts, members) for joint in joints]
    counts, seen, results = Counter(name for _, name, _ in words), Counter[str](), list[FailureMode]()
    for joint, (check, name, details) in zip(joints, words, strict=True):
        label = details.pop("label", "")
        seen[name] += 1
        if counts[name] == 1 and len(label) > 1 and not details.get("description"):
            details["description"] = label
        elif counts[name] > 1:
            name = label if "margin" in details else f"{name}{': ' if len(label) > 1 else ' '}{label or seen[name]}"
        failing = tuple(own for own in joint.sources if own in members)
        details |= {"checks": failing, "sorm": dict.fromkeys(NAMES), "sorm_omitted": NoSorm.JOINT}
        (values, alpha), factors = joint.by_variable(), PartialFactors(joint.episode.timeline.space)
        results.append(failure_mode(name, check, joint.mode.beta, alpha, values, factors, details))
    return named_apart(results)
