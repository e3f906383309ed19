"""From a design code's combinations to what really acts together: the loads without their partial factors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from trussrel.errors import InputError, listed
from trussrel.files.exchange.conversion.envelopes import Factors, enveloped, of_all_cases
from trussrel.files.exchange.model import Combination, Model, Term, unused_name

MOST_CHECKS = 200
_LEAST_PARTIAL_FACTOR, _GREATEST_PARTIAL_FACTOR = 0.8, 1.75


def situations(model: Model, loaded: Collection[str]) -> dict[str, Factors]:
    """By the name of its check, each combination for strength, with only the `loaded` cases. Like ones count once."""
    found: dict[str, Factors] = {}
    most_candidates, remedy = 100 * MOST_CHECKS, "export only the combinations that may govern"
    for count, (source, name, factors) in enumerate(_candidates(model, loaded), 1):
        if count > most_candidates:
            raise InputError(f"finds over {most_candidates:,} combinations; {remedy}", "scatter")
        if factors and factors not in found.values():
            found[unused_name(f"{source}: {name}" if name in found else name, found)] = factors
        if len(found) > MOST_CHECKS:
            raise InputError(f"would make over {MOST_CHECKS} checks; {remedy}", "scatter")
    for case in (case for case in model.cases if case in loaded and not any(case in own for own in found.values())):
        what = "load cases that are in no combination for strength, and so in no check"
        model.findings.warn(what, case, "add them to the cases of a check if they matter")
    return found


def _candidates(model: Model, loaded: Collection[str]) -> Iterator[tuple[str, str, Factors]]:
    """Each with the name of the combination that it comes from, and its own."""
    given = [own for own in model.combinations if own.is_for_strength]
    made = {} if given else of_all_cases(model, loaded)
    sums = [_of_sum(name, own) for name, own in model.sums.items() if name not in made and not _is_in_any(own, given)]
    partial = _partial_factors(model, given)
    if made:
        model.findings.notes.append("The model has no combination for strength, so they are made from its cases.")
        yield from (("collapse", *own) for own in enveloped(model, "collapse", made))
    for combination in (*given, *sums):
        name = combination.name
        terms = {case: own for case, own in combination.terms.items() if case in loaded and all(own)}
        if combination.is_envelope:
            loads = {case: {case: term.multiplier} for case, term in terms.items()}
            yield from ((name, *own) for own in enveloped(model, name, loads))
        else:
            yield name, name, _unfactored(model, terms, partial if combination in given else {})
    is_enveloped = bool(made) or any(own.is_envelope for own in given)
    if is_enveloped and any(model.cases[own].action != "dead" for own in loaded):
        note = "Each type of variable load leads once alone, and once with the others times psi_0 of EN 1990."
        model.findings.notes.append(note)
        rivals = [name for name, own in model.cases.items() if own.rivals and name in loaded]
        model.findings.notes += [f"No two of a group meet, among {listed(rivals, 8)}."] * (len(rivals) > 1)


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
        is_a_share = action == "dead" and abs(factor) < _LEAST_PARTIAL_FACTOR
        if case in partial and action != "accidental" and not is_a_share:
            factor /= abs(factor) if action == "dead" else partial[case]
        factors[case] = float(f"{factor * multiplier:.4g}") if factor % 1 else factor * multiplier
    return factors
