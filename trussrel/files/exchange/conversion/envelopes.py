"""The combinations that some load cases allow, where the model leaves them to be made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from trussrel.files.exchange.model import Action, Model

Factors = dict[str, float]  # by load case
_PSI_0 = {"imposed": 0.7, "snow": 0.5, "wind": 0.6, "temperature": 0.6, "other": 0.7}  # EN 1990, table A1.1


class _Load(NamedTuple):
    """A variable case, or a sum of cases of one type."""

    name: str
    action: Action
    multipliers: Factors


def of_all_cases(model: Model, loaded: Collection[str]) -> dict[str, Factors]:
    """What an envelope of the whole model is made of: the cases that act by themselves, and the sums of one type."""
    sums = {name: {case: own[case] for case in own if case in loaded} for name, own in model.sums.items()}
    sums = {name: own for name, own in sums.items() if len({model.cases[case].action for case in own}) == 1}
    summed = {case for own in sums.values() for case in own}
    alone = (name for name, case in model.cases.items() if name in loaded and (case.is_whole or name not in summed))
    return {name: {name: 1.0} for name in alone} | sums


def enveloped(model: Model, name: str, loads: Mapping[str, Factors]) -> Iterator[tuple[str, Factors]]:
    """Each type of load leads, with all its cases at once and with each by itself.

    The other types accompany it, or are absent, as snow must be for the uplift of a roof.
    """
    permanent: Factors = {}
    groups: dict[tuple[str, str], list[_Load]] = defaultdict(list)  # of which at most one acts
    for title, multipliers in loads.items():
        first = next(iter(multipliers))
        action, rivals, _ = model.cases[first]
        if action == "dead":
            permanent |= {case: max(own, permanent.get(case, 0.0), key=abs) for case, own in multipliers.items()}
        else:
            rivals = action if action == "accidental" else rivals
            groups[(rivals, "") if rivals else ("", first)].append(_Load(title, action, multipliers))
    if not groups:
        yield name, permanent
    for kind in dict.fromkeys(load.action for group in groups.values() for load in group):
        own = [[load for load in group if load.action == kind] for group in groups.values()]
        singles = [(load,) for group in own for load in group] if sum(map(bool, own)) > 1 else []
        others = [
            [load for load in group if load.action in _PSI_0]
            for group, mine in zip(groups.values(), own, strict=True)
            if not mine
        ]
        for leading in _choices(own, singles):
            alone = _added(permanent, leading, is_leading=True)
            yield _names(leading), alone
            for lesser in _choices(others):
                yield f"{_names(leading)} with {_names(lesser)}", _added(alone, lesser, is_leading=False)


def _choices(groups: Sequence[Sequence[_Load]], more: Iterable[tuple[_Load, ...]] = ()) -> Iterator[tuple[_Load, ...]]:
    """One of each group that has any."""
    if any(groups):
        yield from product(*filter(None, groups))
    yield from more


def _added(factors: Factors, loads: Sequence[_Load], is_leading: bool) -> Factors:
    return factors | {
        case: round(own * (1 if is_leading else _PSI_0[load.action]), 10)
        for load in loads
        for case, own in load.multipliers.items()
    }


def _names(loads: Sequence[_Load]) -> str:
    return " + ".join(load.name for load in loads)
