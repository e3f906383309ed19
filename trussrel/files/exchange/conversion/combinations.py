"""From a design code's combinations to what really acts together: the loads without their partial factors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import islice, product

from trussrel.errors import InputError
from trussrel.files.exchange.model import Combination, Model, Term, unused_name

Factors = dict[str, float]  # by load case
PERMANENT = ("weight", "dead")
MOST_CHECKS = 200
_PSI_0 = {"imposed": 0.7, "snow": 0.5, "wind": 0.6, "temperature": 0.6, "other": 0.7}  # EN 1990, table A1.1
_GREATEST_PARTIAL_FACTOR = 1.75


def situations(model: Model, loaded: Collection[str]) -> dict[str, Factors]:
    """By the name of its check, each combination for strength, with only the `loaded` cases. Like ones count once."""
    combinations = [own for own in model.combinations if own.is_for_strength]
    if not combinations:
        combinations = [Combination("collapse", dict.fromkeys(model.cases, Term(1.0)), is_envelope=True)]
        model.findings.notes.append("The model has no combination for strength, so they are made from its cases.")
    combinations += [_of_sum(name, own) for name, own in model.sums.items() if not _is_in_any(own, combinations)]
    partial = _partial_factors(model, combinations)
    found: dict[str, Factors] = {}
    for combination in combinations:
        terms = {case: term for case, term in combination.terms.items() if case in loaded and all(term)}
        own = (
            _enveloped(model, combination.name, terms)
            if combination.is_envelope
            else [(combination.name, _unfactored(model, terms, partial))]
        )
        for name, factors in islice(own, 10 * MOST_CHECKS):
            if factors and factors not in found.values():
                found[unused_name(name, found)] = factors
            if len(found) > MOST_CHECKS:
                raise InputError(
                    f"would make over {MOST_CHECKS} checks; export only the combinations that may govern", "scatter"
                )
    for case in (case for case in model.cases if case in loaded and not any(case in own for own in found.values())):
        what = "load cases that are in no combination for strength, and so in no check"
        model.findings.warn(what, case, "add them to the cases of a check if they matter")
    if any(own.is_envelope for own in combinations) and any(
        model.cases[case].action not in PERMANENT for case in loaded
    ):
        model.findings.notes.append(
            "Each variable load leads once alone, and once with the others times psi_0 of EN 1990."
        )
    return found


def _of_sum(name: str, multipliers: Factors) -> Combination:
    return Combination(name, {case: Term(1.0, multiplier) for case, multiplier in multipliers.items()})


def _is_in_any(multipliers: Factors, combinations: Sequence[Combination]) -> bool:
    wanted = multipliers.items()
    return any(wanted <= {case: term.multiplier for case, term in own.terms.items()}.items() for own in combinations)


def _partial_factors(model: Model, combinations: Sequence[Combination]) -> Factors:
    """The greatest factor that each case has anywhere. One that is too great for a code belongs to the load."""
    greatest: Factors = defaultdict(float)
    for case, term in (pair for own in combinations if not own.is_envelope for pair in own.terms.items()):
        greatest[case] = max(greatest[case], abs(term.factor))
    for case in [case for case, factor in greatest.items() if factor > _GREATEST_PARTIAL_FACTOR]:
        what = "load cases whose factors are too great to be partial ones, and are kept"
        model.findings.warn(what, f"{case} ({greatest.pop(case):g})", "in the checks, take out any partial factor")
    return dict(greatest)


def _unfactored(model: Model, terms: dict[str, Term], partial: Factors) -> Factors:
    """A permanent load acts once. So does a variable one where it leads; elsewhere, in the ratio of its factors."""
    factors = {}
    for case, (factor, multiplier) in terms.items():
        action = model.cases[case].action
        if case in partial and action != "accidental":
            factor /= abs(factor) if action in PERMANENT else partial[case]
        factors[case] = float(f"{factor * multiplier:.4g}") if factor % 1 else factor * multiplier
    return factors


def _enveloped(model: Model, name: str, terms: dict[str, Term]) -> Iterator[tuple[str, Factors]]:
    """A load that accompanies may also be absent, as snow must be for the uplift of a roof."""
    permanent = {case: term.multiplier for case, term in terms.items() if model.cases[case].action in PERMANENT}
    groups: dict[tuple[str | None, str], list[str]] = defaultdict(list)
    for case in (case for case in terms if case not in permanent):
        rivals = model.cases[case].rivals
        groups[rivals, "" if rivals else case].append(case)
    if not groups:
        yield name, permanent
    for group, leading in ((group, case) for group, cases in groups.items() for case in cases):
        alone = permanent | {leading: terms[leading].multiplier}
        yield leading, alone
        others = [
            [case for case in cases if model.cases[case].action in _PSI_0]
            for key, cases in groups.items()
            if key != group
        ]
        for choice in product(*filter(None, others)):
            lesser = {case: round(_PSI_0[model.cases[case].action] * terms[case].multiplier, 10) for case in choice}
            yield f"{leading} with {', '.join(choice)}", alone | lesser
