"""A rule over checks, with every `not` moved inwards to the names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from trussrel.arrays import Array

_MOST_CUT_SETS = 200


@dataclass(frozen=True, order=True)
class Verdict:
    """That a check fails, or that it does not."""

    check: str
    fails: bool = True


@dataclass(frozen=True)
class AtLeast:
    """That so many of the terms hold: one for `or`, and all for `and`."""

    count: int
    terms: tuple[Rule, ...]


Rule: TypeAlias = Verdict | AtLeast
CutSet: TypeAlias = frozenset[Verdict]


def any_of(terms: Iterable[Rule]) -> Rule:
    return AtLeast(1, tuple(terms))


def all_of(*terms: Rule) -> Rule:
    return AtLeast(len(terms), terms)


def opposite(rule: Rule) -> Rule:
    """De Morgan's law: fewer than k of n hold exactly if at least n - k + 1 do not."""
    if isinstance(rule, Verdict):
        return Verdict(rule.check, not rule.fails)
    return AtLeast(len(rule.terms) - rule.count + 1, tuple(map(opposite, rule.terms)))


def is_monotone(rule: Rule) -> bool:
    """Whether it asks no check to hold."""
    return rule.fails if isinstance(rule, Verdict) else all(map(is_monotone, rule.terms))


def names_in(rule: Rule | None) -> list[str]:
    if rule is None or isinstance(rule, Verdict):
        return [rule.check] if rule else []
    return list(dict.fromkeys(name for term in rule.terms for name in names_in(term)))


def margin(rule: Rule, margins: Mapping[str, Array]) -> Array:
    """Negative exactly where the rule holds, from margins that are negative where their checks fail, and never zero."""
    if isinstance(rule, Verdict):
        return margins[rule.check] if rule.fails else -margins[rule.check]
    return np.sort([margin(term, margins) for term in rule.terms], axis=0)[rule.count - 1]


def expectation(rule: Rule, failed: Mapping[str, Array]) -> Array:
    """1 where the rule holds and 0 elsewhere, extended linearly in each check's indicator.

    So it is unbiased if the indicators are independent, unbiased estimates.
    """
    values = 1.0 * (margin(rule, {name: 0.5 - own for name, own in failed.items()}) < 0)
    is_open = np.ones(len(values), bool)
    for name, own in failed.items():
        if (rows := is_open & (own != 0) & (own != 1)).any():
            rest = {other: indicator[rows] for other, indicator in failed.items()}
            safe, failing = (expectation(rule, rest | {name: np.full(rows.sum(), value)}) for value in (0.0, 1.0))
            values[rows], is_open[rows] = safe + own[rows] * (failing - safe), False
    return values


def cut_sets(rule: Rule, log_chances: Mapping[Verdict, float]) -> tuple[list[CutSet], bool]:
    """The minimal sets of verdicts that make the rule hold, likeliest first, and whether those are all.

    A verdict that is certain is left out of its set, and a set with an impossible one is dropped.
    """
    is_complete = True

    def likeliest(sets: Iterable[CutSet]) -> list[CutSet]:
        nonlocal is_complete
        possible = [own for own in set(sets) if len({verdict.check for verdict in own}) == len(own)]
        possible.sort(key=lambda own: (-sum(log_chances.get(v, -1.0) for v in sorted(own)), len(own), sorted(own)))
        kept: list[CutSet] = []
        for own in possible:
            if len(kept) == _MOST_CUT_SETS:
                is_complete = False
                break
            if not any(other <= own for other in kept):
                kept.append(own)
        return kept

    def expand(term: Rule) -> list[CutSet]:
        if isinstance(term, Verdict):
            chance = log_chances.get(term, -1.0)
            is_certain = log_chances.get(Verdict(term.check, not term.fails)) == -np.inf
            return [] if chance == -np.inf else [frozenset() if is_certain else frozenset([term])]
        reached: dict[int, list[CutSet]] = {0: [frozenset()]}  # by how many of the terms so far hold
        for place, sets in enumerate(map(expand, term.terms), 1):
            needed = max(term.count - (len(term.terms) - place), 0)
            reached = {
                count: likeliest([*reached.get(count, ()), *(a | b for a in reached.get(count - 1, ()) for b in sets)])
                for count in range(needed, min(place, term.count) + 1)
            }
        return reached[term.count]

    return expand(rule), is_complete
